"""The fast ST-GCS search, for point robots."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Any, Literal

from mrmp.model import Trajectory
from mrmp.planners.maps import check_map, coarsest_navigator
from mrmp.planners.refusals import as_option_errors, require_points
from mrmp.planners.turns import in_turns
from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.world.world import World
from stgcs.explicit.options import DominanceName, HeuristicName, check_weight
from stgcs.kernels.route import NumericalFailure
from stgcs.reachability.navigator import Path, SearchOptions

_BUDGET = 500  # nodes, for a quick search that only tries to beat a deadline
_PATIENCE = 3  # visits to one piece, in a first pass
_HASTE = 200  # nodes, after which a search among other robots grows greedier


@dataclass(frozen=True, kw_only=True)
class STGCS:
    """Best-first search on space-time convex sets.

    Among other robots, it inflates its heuristic by `weight`; a robot that is alone gets the optimum.
    `level` is the coarsest polytope that stands in for anything round: a robot that has no route even alone
    gets finer ones. `cells` is "exact", or "iris" for regions grown by Drake, which may lose passages.

    The fast core has one heuristic and one dominance check, both exact. To name the paper's `heuristic` or
    `dominance` is to ask for the paper's search: `STGCSDrake` then plans, and `name` says so.
    """

    weight: float = 1.1
    level: int = 0
    cells: Literal["exact", "iris"] = "exact"
    heuristic: HeuristicName | None = None
    dominance: DominanceName | None = None

    takes_turns = True

    def __post_init__(self) -> None:
        with as_option_errors():
            check_weight(self.weight)
        check_map(self.level, self.cells)
        self._as_published()

    @property
    def name(self) -> str:
        return published.name if (published := self._as_published()) else "stgcs"

    @property
    def thread_safe(self) -> bool:
        return not self._as_published()

    def _as_published(self) -> Planner | None:
        options: dict[str, Any] = {"heuristic": self.heuristic, "dominance": self.dominance}
        named = {key: value for key, value in options.items() if value is not None}
        if not named:
            return None
        from mrmp.planners.drake import STGCSDrake  # only it needs Drake's solvers

        return STGCSDrake(weight=self.weight, level=self.level, cells=self.cells, **named)

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """A group is planned one robot after another, with each in turn going first."""
        require_points(self.name, queries)
        if published := self._as_published():
            return published.plan(queries, reservations, context)
        return in_turns(partial(self._path, context=context), queries, reservations)

    def _path(self, query: Query, reservations: list[Reservation], context: Context) -> Path | None:
        world = context.shared(World)
        robot = query.robot
        if query.task is not None:
            from mrmp.planners.tasks.routing import Router  # only a task needs its kernels

            return context.shared(Router).route(
                query, world.reservations.segments(reservations), self.weight, self.level
            )
        navigator = coarsest_navigator(robot, world, self.level, self.cells)
        if navigator is None:
            return None
        at_start = (query.time, *query.state) == (robot.start_time, *robot.start)
        alone = world.navigators.unhindered(robot, navigator) if at_start else None
        if alone and query.effort == "draft" and not (reservations or world.reservations.movers):
            return alone
        others, soonest = world.reservations.traffic(reservations), float(alone.times[-1]) if alone else 0.0
        horizon = min(world.horizon, query.deadline)
        exact = SearchOptions(straighten=query.effort != "draft")
        hasty = replace(exact, weight=self.weight, max_visits=_PATIENCE, inflate_after=_HASTE)
        if query.effort == "thorough":
            efforts = [hasty, replace(hasty, max_visits=None)] if reservations else [exact]
        else:
            efforts = [hasty if query.deadline == inf else replace(hasty, budget=_BUDGET)]
        for effort in efforts:
            with suppress(NumericalFailure):
                if path := navigator.plan(query.state, query.time, others, horizon, effort, soonest):
                    return path
        return None
