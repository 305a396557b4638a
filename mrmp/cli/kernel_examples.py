"""Tiny problems that between them call every kernel of every package, with every signature that it gets.

Numba compiles a kernel for the types of its arguments, which a real call gives most surely. A new kernel
that none of these calls needs an example; tests/mrmp/cli/test_compile.py fails until it has one.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable

import numpy as np

import mrmp
from mrmp.protocols import Context, Query
from mrmp.runtime.compilation import announcing
from mrmp.teams.clot.planning import CLOTOptions, CLOTSearch
from mrmp.world.corridor import corridor
from mrmp.world.kernels.douglas_peucker import simplify
from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import Layout, free_space
from stgcs.geometry.robot import RoundedBox, SpeedLimit
from stgcs.geometry.rounding import Accuracy
from stgcs.reachability.tours import Tour, TourLeg, TravelTimes
from stgcs.reachability.warm_up import warm_up as plan_among_traffic
from stl.monitor import robustness
from stl.monitor import warm_up as monitor
from stl.parser import parse


def _round_a_post(**keys: object) -> mrmp.Scenario:
    """A unicycle's trip, unless `keys` give another model."""
    robot = {"name": "a", "start": [1, 1], "goal": [5, 1], "radius": 0.2, "goal_tolerance": 0.3}
    return mrmp.Scenario(
        bounds={"min": [0, 0], "max": [6, 4]},
        obstacles=[{"type": "box", "min": [2.8, 0], "max": [3.2, 1.2]}],
        robots=[robot | {"max_speed": 1} | (keys or {"model": "unicycle", "max_yaw_rate": 1})],
    )


def _drive(planner: mrmp.Lattice | mrmp.CBOT | mrmp.RRT, **keys: object) -> None:
    """Not by `solve`, which would first wait for the kernels of another example."""
    scenario = _round_a_post(**keys)
    robot = scenario.robots[0]
    planner.plan([Query(robot, robot.start_state, 0.0, effort="quick")], [], Context(scenario))


def _cbot() -> None:
    _drive(mrmp.CBOT())
    learned = mrmp.CBOT().cost_map(_round_a_post(), "a")
    learned.at(learned.low)


def _rrt() -> None:
    """For a registered model, Python itself calls a kernel that is otherwise part of the search's."""
    mrmp.register_model("example", mrmp.Model(lambda _, u: u, controls=[(-0.7, 0.7)] * 2, lipschitz=1))
    _drive(mrmp.RRT(), model="example")


def _along_a_line() -> mrmp.Scenario:
    robot = {"name": "a", "start": [1], "goal": [2], "radius": 0.1, "max_speed": 1}
    return mrmp.Scenario(bounds={"min": [0], "max": [3]}, robots=[robot])


def _corridor() -> None:
    paths = {"a": mrmp.Trajectory([0, 1], [[1], [2]])}
    corridor(mrmp.Plan(scenario=_along_a_line(), status="solved", trajectories=paths), "a")


def _clot() -> None:
    context = Context(_along_a_line())
    CLOTSearch(context, CLOTOptions(prior="straight", iterations=1, batch=1, steps=2), None).run()


def _monitor() -> None:
    """A comparison by `==` holds its value between samples, and signals that jump have their own kernels."""
    monitor()
    signals = {"x": [1.0, -1.0, 2.0], "mode": [0.0, 1.0, 1.0]}
    robustness(parse("G[0,1](mode == 1 | x > 0) & (x > 0 U[0,1] mode == 1)"), [0.0, 1.0, 2.0], signals)


def _chords() -> None:
    simplify(np.zeros(1), np.zeros((1, 1)), 0.0, np.ones(1, bool), np.zeros(0))


def _tour() -> None:
    start, place = np.ones(1), Convex.box([2], [3])
    space = free_space(Layout(start[None], Convex.box([0], [4])), RoundedBox(0.5), Accuracy())
    tour = Tour(TravelTimes(space, SpeedLimit((1.0,))), start)
    arrivals = tour.follow(tour.start, TourLeg(place))
    assert arrivals and tour.travel_times.seconds(arrivals.sets, place)
    tour.trace(arrivals, arrivals.first, np.inf)


EXAMPLES: dict[str, Callable[[], object]] = {
    "stgcs": plan_among_traffic,
    "cbot": _cbot,
    "lattice": lambda: _drive(mrmp.Lattice()),
    "clot": _clot,
    "monitor": _monitor,
    "chords": _chords,
    "corridor": _corridor,
    "tour": _tour,
    "rrt": _rrt,
}
"""The slowest come first. The last three share kernels with the first two, and would wait for those."""


def main() -> None:
    """Run the examples that the process's arguments name, and print each kernel that the cache lacks."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with announcing(lambda kernel: print(kernel, flush=True)):
        for name in sys.argv[1:]:
            EXAMPLES[name]()


def _end_with_parent() -> None:
    os.read(0, 1)  # the pipe closes however the parent ends
    os._exit(1)
