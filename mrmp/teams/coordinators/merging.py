"""Planning the robots that a conflict-based search has merged."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, NoPlan, Planner, Query, Reservation
from mrmp.protocols.planner import Effort, takes_turns
from mrmp.teams.coordinators.repair import Repair
from mrmp.teams.coordinators.separation import Separation


@dataclass(frozen=True)
class ConstrainedPlanner:
    """A planner that also avoids what is `reserved`, and keeps the separation from the rest of its group."""

    planner: Planner
    reserved: list[Reservation]
    separation: Separation

    takes_turns = True

    @property
    def name(self) -> str:
        return self.planner.name

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        robots = [query.robot for query in queries]
        inflated = [one for theirs in reservations for one in self.separation.around(theirs, robots)]
        return self.planner.plan(queries, self.reserved + inflated, context)

    def plan_group(self, group: Sequence[Robot], effort: Effort, context: Context) -> list[Trajectory] | None:
        """A trajectory for each robot, clear of `reserved` and of one another, or None if none is found.

        A planner with a joint state plans them in it, unless the separation needs a clearance. Otherwise
        `Repair` plans them one at a time.
        """
        if len(group) == 1 or not (takes_turns(self.planner) or self.separation.needs_clearance):
            queries = [Query.from_start(robot, context, effort=effort) for robot in group]
            return self.planner.plan(queries, self.reserved, context)
        try:
            found = Repair(self).among(group, context)
        except NoPlan:
            return None
        return [found[robot.name] for robot in group]
