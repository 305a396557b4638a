"""The fast ST-GCS planner, for point robots.

A query asks for the earliest arrival at the goal, within the speed limit, that avoids the fixed shapes and
the reservations in space-time. `stgcs.reachability` solves it. This module chooses the map, and how hard to
search.
"""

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
from stgcs.checks import check_weight
from stgcs.explicit.options import DominanceName, HeuristicName
from stgcs.kernels.route import NumericalFailure
from stgcs.reachability.navigator import SearchOptions, TimedPath

_MOST_NODES = 500
"""For a quick query with a deadline, as `improve` asks. Otherwise one with no answer would search on."""
_MOST_VISITS = 3
"""Expansions of one convex piece, in a first pass. More finds a few more routes, and fails more slowly."""
_INFLATE_AFTER = 200
"""Nodes after which the inflation doubles. Sooner gives costlier routes; later, long searches in a crowd."""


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
        self._drake_planner()

    @property
    def name(self) -> str:
        return on_drake.name if (on_drake := self._drake_planner()) else "stgcs"

    @property
    def thread_safe(self) -> bool:
        return not self._drake_planner()

    def _drake_planner(self) -> Planner | None:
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
        if on_drake := self._drake_planner():
            return on_drake.plan(queries, reservations, context)
        return in_turns(partial(self._path, context=context), queries, reservations)

    def _path(self, query: Query, reservations: list[Reservation], context: Context) -> TimedPath | None:
        world, robot = context.shared(World), query.robot
        if query.task is not None:
            from mrmp.planners.tasks.routing import TaskRouter  # only a task needs its kernels

            segments = world.reservations.segments(reservations)
            return context.shared(TaskRouter).route(query, segments, self.weight, self.level)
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
        greedy = replace(exact, weight=self.weight, max_visits=_MOST_VISITS, inflate_after=_INFLATE_AFTER)
        if query.effort == "thorough":
            attempts = [greedy, replace(greedy, max_visits=None)] if reservations else [exact]
        else:
            attempts = [greedy if query.deadline == inf else replace(greedy, budget=_MOST_NODES)]
        for options in attempts:
            with suppress(NumericalFailure):
                if path := navigator.plan(query.state, query.time, others, horizon, options, soonest):
                    return path
        return None
