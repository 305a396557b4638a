"""The state-lattice planner, for robots with dynamics. `kernels/search.py` has the search itself.

A coarse search comes first. If it fails, the corners of a point robot's route become waypoints, at which the
robot may stop and turn, and the search is repeated at finer resolutions.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model import Trajectory
from mrmp.model.options import check_count, check_number
from mrmp.planners.kinodynamic.planner import KinodynamicPlanner
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.planners.kinodynamic.scenes import SceneCache
from mrmp.planners.lattice.search import NO_WAYPOINTS, LatticePass, LatticeRunner
from mrmp.protocols import Context, Reservation
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.kernels.route import NumericalFailure
from stgcs.reachability.navigator import SearchOptions

_DRAFT_WEIGHT = 2.0
"""The least inflation of the heuristic for a `draft` query, which wants speed more than a low cost."""
_POINT_SEARCH = SearchOptions(_DRAFT_WEIGHT, 3)
"""The inflation and re-expansion limit of the search for a point robot's route.

The route only supplies waypoints, so a more thorough search would be wasted.
"""


@dataclass(frozen=True, kw_only=True)
class Lattice(KinodynamicPlanner):
    """Weighted A* over motion primitives, with an analytic expansion to the goal.

    It inflates its heuristic by `weight`, and after its first arrival it expands `polish` more states in
    search of an earlier one. A search gives up after `max_nodes` states. It is then repeated with primitives
    half as long and twice the states, up to `refinements` times. Raises `OptionError`.
    """

    weight: float = 1.5
    polish: int = 30
    max_nodes: int = 4000
    refinements: int = 4

    name: ClassVar[str] = "lattice"
    takes_turns = True

    def __post_init__(self) -> None:
        check_number("weight", self.weight, "give the heuristic's weight, such as 1.5", least=1, most=100)
        check_count("polish", self.polish, "give states, such as 30", most=100_000)
        check_count("max_nodes", self.max_nodes, "give states, such as 4000", least=1, most=100_000)
        check_count("refinements", self.refinements, "give a number of passes, such as 4", most=6)

    def solve(
        self, problem: MotionProblem, reservations: Collection[Reservation], context: Context
    ) -> Trajectory | None:
        scenes, draft = context.shared(SceneCache), problem.effort == "draft"
        if (heuristic := scenes.heuristic(problem)) is None:
            return None
        runner = LatticeRunner(problem, scenes.scene(problem, reservations), heuristic, context)
        weight, polish = (max(self.weight, _DRAFT_WEIGHT), 0) if draft else (self.weight, self.polish)
        coarse = LatticePass(0, weight, self.max_nodes, polish, NO_WAYPOINTS)
        if path := runner.run(coarse, problem.deadline):
            return path
        if (waypoints := _point_route(problem, reservations, context)) is None:
            return None
        stop_and_go = runner.run(coarse._replace(level=None, waypoints=waypoints), problem.deadline)
        if stop_and_go and draft:
            return stop_and_go
        stuck = problem.effort == "thorough" and not stop_and_go and not _is_only_late(runner, coarse)
        finest = self.refinements if stuck else min(self.refinements, 1)
        for level in range(1, finest + 1):
            context.counts["refinements"] += 1
            finer = LatticePass(level, weight, self.max_nodes << level, polish, waypoints)
            if path := runner.run(finer, stop_and_go.times[-1] if stop_and_go else problem.deadline):
                return path
        return stop_and_go


def _is_only_late(runner: LatticeRunner, coarse: LatticePass) -> bool:
    """Whether the coarse search arrives after the deadline. Finer ones gain little time, at great cost."""
    return runner.problem.deadline < np.inf and runner.run(coarse, np.inf) is not None


def _point_route(
    problem: MotionProblem, reservations: Collection[Reservation], context: Context
) -> np.ndarray | None:
    """The corners, (n, 3), of a point robot's route; or None if even a point finds no way.

    The point ignores keep-out regions. It stays at its goal for ever, so if the robot need not, it also
    ignores the traffic.
    """
    world, start = context.shared(World), problem.state[: len(problem.goal)]
    navigator = context.shared(SceneCache).navigator(problem)
    assert navigator
    traffic = world.reservations.segments(reservations)
    traffic = traffic if problem.stay_until == np.inf else traffic[:0]
    with suppress(NumericalFailure):
        route = navigator.plan(start, problem.time, traffic, problem.deadline, _POINT_SEARCH)
        if route is None and problem.effort != "thorough":
            return None
        if route is None and (route := navigator.plan(start, problem.time)) is None:
            return NO_WAYPOINTS
        return padded(route.positions[1:][np.diff(route.positions, axis=0).any(1)])
    return NO_WAYPOINTS
