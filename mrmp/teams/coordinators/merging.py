"""Planning the robots that a conflict-based search has merged."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, NoPlan, Planner, Query, Reservation
from mrmp.protocols.planner import Effort, takes_turns
from mrmp.teams.coordinators.repair import Repair
from mrmp.teams.coordinators.separation import Separation


def plan_together(
    group: Sequence[Robot],
    planner: Planner,
    reserved: list[Reservation],
    separation: Separation,
    effort: Effort,
    context: Context,
) -> list[Trajectory] | None:
    """In their joint state, if the planner has one and need only keep bodies apart; else by `Repair`."""
    if len(group) == 1 or not (takes_turns(planner) or separation.beyond_contact):
        return planner.plan(
            [Query.from_start(robot, context, effort=effort) for robot in group], reserved, context
        )
    try:
        found = Repair(_Constrained(planner, reserved, separation)).among(group, context)
    except NoPlan:
        return None
    return [found[robot.name] for robot in group]


@dataclass(frozen=True)
class _Constrained:
    """A planner that also avoids what is `reserved`, and gives the rest of its group their berth."""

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
        wide = [one for theirs in reservations for one in self.separation.around(theirs, robots)]
        return self.planner.plan(queries, self.reserved + wide, context)
