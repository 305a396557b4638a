"""The ST-GCS paper's three solvers, for point robots. Each builds the explicit graph of every query.

`stgcs.explicit` is imported when one of them first plans, so that the default method does not wait for it.

With no `extend`, a solver only chooses the path, in the fast core's units, and the trajectory is the
straightest of the fastest along it. With one, the programs are in metres and seconds, and the trajectory is
their solution.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

import stgcs
from mrmp.model import OptionError, Robot, Trajectory
from mrmp.model.errors import shown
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
    from stgcs.explicit.unfolding import ExplicitQuery

Vertices = tuple[int, ...]
Extension = Callable[[Any], object]  # `extend`, for one robot

_DELAYS = 0.05, 0.25, 1.0, 4.0, np.inf
"""What each deadline in turn allows, as a share of the least cost. They grow fast, so few are tried."""
_SAME_DEADLINE = 1e-5
"""Deadlines within this share of the least cost count as one. The solvers' costs are no more accurate."""
_MOST_SLOWDOWN = 100.0
"""With `extend`, the graph lasts long enough for a robot that is this many times slower than its limit.

The graph must end at some time, and a much later one costs the solvers their accuracy.
"""


@dataclass(frozen=True, kw_only=True)
class _OnExplicitGraph(ABC):
    level: int = 0
    cells: Literal["exact", "iris"] = "exact"
    extend: Callable[[Any, Robot], object] | None = None

    name: ClassVar[str]
    takes_turns = True

    def __post_init__(self) -> None:
        check_map(self.level, self.cells)
        if self.extend is not None and not callable(self.extend):
            fix = "give one that takes a program and a robot"
            raise OptionError(f"extend: {shown(self.extend)} is not a function; {fix}")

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
            slowdown = 1.0 if self.extend is None else _MOST_SLOWDOWN
            explicit = unfold(navigator, query.state, query.time, segments, world.horizon, meter, slowdown)
            if self.extend is not None:
                return self._extended_route(self.extend, explicit, query, context, meter)
            path = self._choose(explicit.query, query, context, meter)
            if not path:
                return None
            return explicit.path(exact_solution(explicit.query, path, meter, query.effort != "draft").states)
        except SolverError as error:
            reason = f"a solver failed while {self.name} planned {robot.name}: {' '.join(str(error).split())}"
            if self.extend is not None:
                reason += "; what `extend` adds must be convex, and of a kind that the solver takes"
            raise NoPlan(reason, [robot]) from error

    def _extended_route(
        self,
        extend: Callable[[Any, Robot], object],
        explicit: "ExplicitQuery",
        query: Query,
        context: Context,
        meter: Meter,
    ) -> TimedPath | None:
        from stgcs.explicit.trajectory import exact_knots

        with meter.charging("ecd"):
            problem = explicit.in_world_units(meter)
        solution = self._optimise(
            problem, lambda program: extend(program, query.robot), query, context, meter
        )
        if not solution:
            context.log.hints.add(f"no route found for {query.robot.name} met the constraints from `extend`")
            return None
        return explicit.path((exact_knots(problem, solution, meter) - explicit.shift) / explicit.scale)

    @abstractmethod
    def _choose(self, problem: "GraphQuery", query: Query, context: Context, meter: Meter) -> Vertices | None:
        """The path through the graph."""

    @abstractmethod
    def _optimise(
        self, problem: "GraphQuery", extend: Extension, query: Query, context: Context, meter: Meter
    ) -> "stgcs.Solution":
        """The solution of a program that has been extended."""


@dataclass(frozen=True, kw_only=True)
class STGCSDrake(_OnExplicitGraph):
    """The paper's Algorithm 1, in which Drake solves a program for each node. With the defaults it is exact.

    `weight` is the inflation factor. `heuristic` is "zero", "mot", "tri", "tab" or "max". `dominance` is
    "none", "set" or "reach", which are safe, or "state" or "pos", which are not. With `incumbent`, a quick
    search first finds an upper bound. `level` and `cells` are as for `STGCS`.

    `extend(program, robot)` adds convex costs and constraints to the `stgcs.PathProgram` of the path that was
    found, in metres and seconds. If that makes it infeasible, other paths are tried.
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

    def _optimise(
        self, problem: "GraphQuery", extend: Extension, query: Query, context: Context, meter: Meter
    ) -> "stgcs.Solution":
        from stgcs.explicit.extending import extended_search

        return extended_search(problem, lambda part: self._choose(part, query, context, meter), extend, meter)


class _OnWholeGraph(_OnExplicitGraph):
    """A planner that solves `GraphProgram`s."""

    def _choose(self, problem: "GraphQuery", query: Query, context: Context, meter: Meter) -> Vertices | None:
        return self._optimise(problem, lambda program: None, query, context, meter).path


@dataclass(frozen=True, kw_only=True)
class STGCSRelaxation(_OnWholeGraph):
    """Drake's convex relaxation, then the best of up to `rounds` paths drawn along its flows.

    It may miss the optimum, or a solution. `level` and `cells` are as for `STGCS`. `extend(program, robot)`
    adds convex costs and constraints to each `stgcs.GraphProgram`, in metres and seconds.

    The plan's `stats["relaxation_gap"]` is the greatest share of a query's cost that lay above its bound.
    """

    rounds: int = ROUNDS

    name = "stgcs-relaxation"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("rounds", self.rounds, f"try {ROUNDS}", least=1)

    def _optimise(
        self, problem: "GraphQuery", extend: Extension, query: Query, context: Context, meter: Meter
    ) -> "stgcs.Solution":
        seed = int(context.rng.integers(2**31))
        best = _by_deadlines(
            problem, extend, lambda program: program.rounded(self.rounds, seed, meter), meter
        )
        if best and best.lower_bound is not None:
            gap = (best.cost - best.lower_bound) / best.cost if best.cost > 0 else 0.0
            context.counts["relaxation_gap"] = max(context.counts["relaxation_gap"], gap)
        return best


@dataclass(frozen=True, kw_only=True)
class STGCSMICP(_OnWholeGraph):
    """The optimum of the mixed-integer program, by MOSEK or else HiGHS.

    `level` and `cells` are as for `STGCS`, and `extend` as for `STGCSRelaxation`. HiGHS takes only linear
    terms.
    """

    name = "stgcs-micp"

    def _optimise(
        self, problem: "GraphQuery", extend: Extension, query: Query, context: Context, meter: Meter
    ) -> "stgcs.Solution":
        return _by_deadlines(problem, extend, lambda program: program.optimal(meter), meter)


def _by_deadlines(
    problem: "GraphQuery",
    extend: Extension,
    solve: Callable[["stgcs.GraphProgram"], "stgcs.Solution"],
    meter: Meter,
) -> "stgcs.Solution":
    """Solve under ever later deadlines. An early one makes a small, tight program with the same least time.

    With a user's costs, a later arrival may be cheaper. Those costs are not negative, so it takes no more
    seconds than the first solution costs. One more program, with that deadline, therefore holds the optimum.
    """

    def solve_by(bounded: "GraphQuery") -> "stgcs.Solution":
        program = stgcs.GraphProgram(bounded, _meter=meter)
        if program.edges:
            extend(program)
        return solve(program)

    least = problem.earliest_arrival() - problem.start_time
    unit = max(least, problem.natural_time / 10)
    for delay in _DELAYS if problem.targets else ():
        bounded = problem.by(problem.start_time + least + delay * unit)
        if solution := solve_by(bounded):
            later = problem.by(problem.start_time + solution.cost)
            if later.deadline > bounded.deadline + _SAME_DEADLINE * unit:
                wider = solve_by(later)
                return replace(min(wider, solution, key=lambda one: one.cost), lower_bound=wider.lower_bound)
            return solution
        if bounded.deadline == problem.deadline:
            break
    return stgcs.Solution("failed")
