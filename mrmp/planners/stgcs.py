"""The fast ST-GCS search, for point robots."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from mrmp.context import Context
from mrmp.model import OptionError, Robot, Trajectory
from mrmp.protocols import NoPlan, Query, Reservation
from mrmp.world import FINEST_LEVEL, World
from stgcs.kernels.route import Lost
from stgcs.navigator import Effort, Navigator, Path

_PATIENCE = 3


@dataclass(frozen=True)
class STGCS:
    """Best-first search on space-time convex sets.

    Among other robots, it inflates its heuristic by `weight`; a robot that is alone gets the optimum.
    `level` is the coarsest polytope that stands in for anything round: a robot that has no route even alone
    gets finer ones. `cells` is "exact", or "iris" for regions grown by Drake, which may lose passages.
    """

    weight: float = 1.1
    level: int = 0
    cells: Literal["exact", "iris"] = "exact"

    name = "stgcs"

    def __post_init__(self) -> None:
        if not (isinstance(self.weight, int | float) and 1 <= self.weight < 1e6):
            raise OptionError(f"weight: {self.weight!r} is not a factor of at least 1; try 1.5")
        if type(self.level) is not int or self.level not in range(max(FINEST_LEVEL.values()) + 1):
            raise OptionError(f"level: {self.level!r} is not a level; use 0, 1 or 2")
        if self.cells not in ("exact", "iris"):
            raise OptionError(f"cells: {self.cells!r} is not a decomposition; use 'exact' or 'iris'")

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """A group is planned one robot after another, with each in turn going first."""
        for query in queries:
            if query.task is not None:
                raise NoPlan(f"stgcs cannot plan the task of {query.robot.name}", [query.robot])
        for first in range(len(queries)):
            planned = self._in_order([*queries[first:], *queries[:first]], reservations, context)
            if planned:
                return [planned[query] for query in queries]
        return None

    def _in_order(
        self, queries: list[Query], reservations: Collection[Reservation], context: Context
    ) -> dict[Query, Trajectory] | None:
        planned: dict[Query, Trajectory] = {}
        for k, query in enumerate(queries):
            before = [Reservation(other.robot, trajectory) for other, trajectory in planned.items()]
            waiting = [
                Reservation.standing(other.robot, other.state, other.time) for other in queries[k + 1 :]
            ]
            path = self._path(query, [*reservations, *before, *waiting], context.shared(World))
            if path is None:
                return None
            planned[query] = Trajectory(*path)
        return planned

    def _path(self, query: Query, reservations: list[Reservation], world: World) -> Path | None:
        robot, traffic = query.robot, world.traffic(reservations)
        navigator = self._navigator(robot, world)
        if navigator is None:
            return None
        if (
            query.effort == "draft"
            and not len(traffic)
            and (query.time, *query.state) == (robot.start_time, *robot.start)
        ):
            return world.unhindered(robot, navigator)
        exact = Effort(straighten=query.effort != "draft")
        hasty = replace(exact, weight=self.weight, patience=_PATIENCE)
        if query.effort == "thorough":
            efforts = [hasty, replace(hasty, patience=None)] if reservations else [exact]
        else:
            efforts = [hasty]
        for effort in efforts:
            with suppress(Lost):
                if path := navigator.plan(query.state, query.time, traffic, world.horizon, effort):
                    return path
        return None

    def _navigator(self, robot: Robot, world: World) -> Navigator | None:
        """On the coarsest map that gets the robot to its goal in time."""
        finest = FINEST_LEVEL[world.scenario.dim]
        for level in range(min(self.level, finest), finest + 1):
            navigator = world.navigator(robot, world.accuracy(level), self.cells)
            path = world.unhindered(robot, navigator)
            if path and (len(path.times) == 1 or path.times[-1] <= world.horizon):
                return navigator
        return None
