"""The ST-GCS paper's three solvers, for point robots. Each builds the explicit graph of every query.

`stgcs.explicit` is imported when one of them first plans, so that the default method does not wait for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

import stgcs
from mrmp.model import Trajectory
from mrmp.model.options import check_count
from mrmp.planners.maps import check_map, coarsest_navigator
from mrmp.planners.refusals import as_option_errors, refuse_tasks, require_points
from mrmp.planners.turns import in_turns
from mrmp.protocols import Context, NoPlan, Query, Reservation
from mrmp.world.world import World
from stgcs.explicit.options import ROUNDS, DominanceName, HeuristicName, check_search
from stgcs.meter import Meter
from stgcs.reachability.navigator import TimedPath
from stgcs.solvers import SolverError

if TYPE_CHECKING:
    from stgcs.explicit.query import Query as GraphQuery

Vertices = tuple[int, ...]

_DELAYS = 0.05, 0.25, 1.0, 4.0, np.inf
"""What each deadline in turn allows, as a share of the least cost. They grow fast, so few are tried."""


@dataclass(frozen=True, kw_only=True)
class _OnExplicitGraph(ABC):
    level: int = 0
    cells: Literal["exact", "iris"] = "exact"

    name: ClassVar[str]
    takes_turns = True

    def __post_init__(self) -> None:
        check_map(self.level, self.cells)

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """A group is planned one robot after another, with each in turn going first."""
        require_points(self.name, queries)
        refuse_tasks(self.name, queries)
        context.counts.setdefault("heuristic_seconds", 0)
        return in_turns(partial(self._route, context), queries, reservations)

    def _route(self, context: Context, query: Query, reservations: list[Reservation]) -> TimedPath | None:
        from stgcs.explicit.trajectory import exact_solution
        from stgcs.explicit.unfolding import unfold

        robot, world = query.robot, context.shared(World)
        navigator = coarsest_navigator(robot, world, self.level, self.cells)
        if navigator is None:
            return None
        meter = Meter(context.deadline, context.counts)
        try:
            segments = world.reservations.segments(reservations)
            explicit = unfold(navigator, query.state, query.time, segments, world.horizon, meter)
            path = self._choose(explicit.query, query, context, meter)
            if not path:
                return None
            return explicit.path(exact_solution(explicit.query, path, meter, query.effort != "draft").states)
        except SolverError as error:
            reason = f"a solver failed while {self.name} planned {robot.name}: {error}"
            raise NoPlan(reason, [robot]) from error

    @abstractmethod
    def _choose(self, problem: "GraphQuery", query: Query, context: Context, meter: Meter) -> Vertices | None:
        """The path through the graph."""


@dataclass(frozen=True, kw_only=True)
class STGCSDrake(_OnExplicitGraph):
    """The paper's Algorithm 1, in which Drake solves a program for each node. With the defaults it is exact.

    `weight` is the inflation factor. `heuristic` is "zero", "mot", "tri", "tab" or "max". `dominance` is
    "none", "set" or "reach", which are safe, or "state" or "pos", which are not. With `incumbent`, a quick
    search first finds an upper bound. `level` and `cells` are as for `STGCS`.
    """

    weight: float = 1.0
    heuristic: HeuristicName = "mot"
    dominance: DominanceName = "reach"
    incumbent: bool = True

    name = "stgcs-drake"

    def __post_init__(self) -> None:
        super().__post_init__()
        with as_option_errors():
            check_search(self.weight, self.heuristic, self.dominance, self.incumbent)

    def _choose(self, problem: "GraphQuery", query: Query, context: Context, meter: Meter) -> Vertices | None:
        from stgcs.explicit.search import best_path

        options = self.weight, self.heuristic, self.dominance, self.incumbent
        return best_path(problem, *options, meter, quick=query.effort == "quick")


@dataclass(frozen=True, kw_only=True)
class STGCSRelaxation(_OnExplicitGraph):
    """Drake's convex relaxation, then the best of up to `rounds` paths drawn along its flows.

    It may miss the optimum, or a solution. `level` and `cells` are as for `STGCS`.
    """

    rounds: int = ROUNDS

    name = "stgcs-relaxation"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("rounds", self.rounds, f"try {ROUNDS}", least=1)

    def _choose(self, problem: "GraphQuery", query: Query, context: Context, meter: Meter) -> Vertices | None:
        seed = int(context.rng.integers(2**31))
        return _by_deadlines(problem, lambda program: program.rounded(self.rounds, seed, meter), meter)


@dataclass(frozen=True, kw_only=True)
class STGCSMICP(_OnExplicitGraph):
    """The optimum of the mixed-integer program, by MOSEK or else HiGHS.

    `level` and `cells` are as for `STGCS`.
    """

    name = "stgcs-micp"

    def _choose(self, problem: "GraphQuery", query: Query, context: Context, meter: Meter) -> Vertices | None:
        return _by_deadlines(problem, lambda program: program.optimal(meter), meter)


def _by_deadlines(
    problem: "GraphQuery", solve: Callable[["stgcs.GraphProgram"], "stgcs.Solution"], meter: Meter
) -> Vertices | None:
    """Solve under ever later deadlines. An early one makes a small, tight program with the same optimum."""
    least = problem.earliest_arrival() - problem.start_time
    unit = max(least, problem.natural_time / 10)
    for delay in _DELAYS if problem.targets else ():
        bounded = problem.by(problem.start_time + least + delay * unit)
        if solution := solve(stgcs.GraphProgram(bounded, _meter=meter)):
            return solution.path
        if bounded.deadline == problem.deadline:
            break
    return None
