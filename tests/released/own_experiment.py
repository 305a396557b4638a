"""A user's experiment that holds every public method and planner, and all else that a recipe can name.

Release 0.1.0 stored its trials in v1/trials.jsonl. Add methods under new labels, and change none.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import benchmarks
import hardware
import mrmp
import stgcs
from stl.parser import parse

SCENARIO = mrmp.load_scenario(Path(__file__).parent / "v1" / "scenario.yaml")


@dataclass
class Holding:
    """A class of the user's, whose argument may be any of our objects."""

    argument: object


class Subclass(mrmp.STGCS):
    pass


def made_for(instance):
    return mrmp.PBS(mrmp.STGCS(), window=instance.size)


PATH = mrmp.Trajectory([0, 1], [[0, 0], [1, 0]])
METHODS = {
    "name": "pbs+stgcs",
    "clot": mrmp.CLOT(),
    "corrt": mrmp.CoRRT(),
    "kcbs": mrmp.KCBS(mrmp.RRT()),
    "stl-kcbs": mrmp.STLKCBS(mrmp.CBOT()),
    "repair": mrmp.Repair(mrmp.Lattice()),
    "pbs": mrmp.PBS(mrmp.STGCS(), window="auto"),
    "drake": mrmp.PP(mrmp.STGCSDrake()),
    "micp": mrmp.PP(mrmp.STGCSMICP()),
    "relaxation": mrmp.PP(mrmp.STGCSRelaxation()),
    "subclass": mrmp.PP(Subclass(weight=2)),
    "varying": made_for,
    "nested": Holding({"name": [mrmp.Lattice(), (mrmp.RRT,)]}),
    "functions": Holding([mrmp.solve, mrmp.replan, partial(mrmp.smooth, max_accel=2), stgcs.fast_search]),
    "classes": Holding([mrmp.protocols.Context, mrmp.protocols.NoPlan, mrmp.protocols.Query, stgcs.Query]),
    "member": Holding(mrmp.protocols.Context.tick),
    "formula": Holding(parse("G[0,1] (x > 0 & !F abs(y) < 1)")),
    "format": Holding(hardware.Csv(rate=5)),
    "trajectory": Holding(PATH),
    "reservation": Holding(mrmp.protocols.Reservation(SCENARIO.robots[0], PATH)),
    "shapes": Holding(list(SCENARIO.obstacles)),
}
EXPERIMENT = benchmarks.Experiment.of("own", {"mixed": SCENARIO}, METHODS)
