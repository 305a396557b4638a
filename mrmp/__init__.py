"""Safe, time-efficient motion for teams of robots, in continuous space and time."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mrmp.runtime.siblings import work_round as _work_round

if TYPE_CHECKING:
    from mrmp.deployment.errors import ExportError
    from mrmp.deployment.exporting import export
    from mrmp.deployment.simulating import simulate
    from mrmp.importers import import_scenario
    from mrmp.model import (
        Model,
        MrmpError,
        OptionError,
        Plan,
        PlanError,
        Scenario,
        ScenarioError,
        Trajectory,
        load_plan,
        load_scenario,
        register_model,
    )
    from mrmp.pictures import plot
    from mrmp.planners.drake import STGCSMICP, STGCSDrake, STGCSRelaxation
    from mrmp.planners.lattice.planner import Lattice
    from mrmp.planners.sampling.cbot import CBOT
    from mrmp.planners.sampling.rrt import RRT
    from mrmp.planners.stgcs import STGCS
    from mrmp.refining.smoothing import smooth
    from mrmp.solving.building_blocks import conflicts, graph_query
    from mrmp.solving.pipeline import solve
    from mrmp.solving.replanning import replan
    from mrmp.teams.clot import CLOT
    from mrmp.teams.coordinators import KCBS, PBS, PP, STLKCBS, Repair
    from mrmp.teams.corrt import CoRRT
    from mrmp.verification import verify

# Names load on first use, so that `mrmp --help` does not wait for Numba, Drake and matplotlib.
# Any name that is not listed here is in mrmp.model.
_NAMES_IN = {
    "mrmp.deployment.errors": "ExportError",
    "mrmp.deployment.exporting": "export",
    "mrmp.deployment.simulating": "simulate",
    "mrmp.importers": "import_scenario",
    "mrmp.pictures": "plot",
    "mrmp.planners.drake": "STGCSDrake STGCSMICP STGCSRelaxation",
    "mrmp.planners.lattice.planner": "Lattice",
    "mrmp.planners.sampling.cbot": "CBOT",
    "mrmp.planners.sampling.rrt": "RRT",
    "mrmp.planners.stgcs": "STGCS",
    "mrmp.refining.smoothing": "smooth",
    "mrmp.solving.building_blocks": "conflicts graph_query",
    "mrmp.solving.pipeline": "solve",
    "mrmp.solving.replanning": "replan",
    "mrmp.teams.clot": "CLOT",
    "mrmp.teams.coordinators": "KCBS PBS PP Repair STLKCBS",
    "mrmp.teams.corrt": "CoRRT",
    "mrmp.verification": "verify",
}
_HOMES = {name: module for module, names in _NAMES_IN.items() for name in names.split()}
__all__ = [
    "CBOT",
    "CLOT",
    "KCBS",
    "PBS",
    "PP",
    "RRT",
    "STGCS",
    "STGCSMICP",
    "STLKCBS",
    "CoRRT",
    "ExportError",
    "Lattice",
    "Model",
    "MrmpError",
    "OptionError",
    "Plan",
    "PlanError",
    "Repair",
    "STGCSDrake",
    "STGCSRelaxation",
    "Scenario",
    "ScenarioError",
    "Trajectory",
    "conflicts",
    "export",
    "graph_query",
    "import_scenario",
    "load_plan",
    "load_scenario",
    "plot",
    "register_model",
    "replan",
    "simulate",
    "smooth",
    "solve",
    "verify",
]

_work_round()


def __getattr__(name: str) -> Any:
    if name in ("demos", "protocols"):
        return import_module(f"mrmp.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'mrmp' has no attribute {name!r}")
    if (home := _HOMES.get(name, "mrmp.model")) not in sys.modules:
        _work_round()  # again, since a notebook may have changed its folder, or a script `sys.path`
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return __all__
