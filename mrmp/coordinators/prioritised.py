"""Prioritised planning (section 7.2 of the ST-GCS paper)."""

from collections.abc import Callable
from dataclasses import dataclass

from mrmp.context import Context
from mrmp.model import Robot, Trajectory
from mrmp.protocols import NoPlan, Planner, Query, Reservation


@dataclass(frozen=True)
class PP:
    """Plan the robots in the scenario's order, each round all those before it.

    If that fails, plan again with the starts and goals of later robots kept clear. The paper's Theorem 8,
    that every well-formed instance is solved, needs that.
    """

    planner: Planner

    @property
    def name(self) -> str:
        return f"pp+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        try:
            return self._in_order(context, _until_it_starts)
        except NoPlan as failure:
            try:
                return self._in_order(context, _start_and_goal)
            except NoPlan:
                raise failure from None

    def _in_order(
        self, context: Context, keep_clear: Callable[[Robot], list[Reservation]]
    ) -> dict[str, Trajectory]:
        robots = context.scenario.robots
        reserved = {robot.name: keep_clear(robot) for robot in robots}
        planned: dict[str, Trajectory] = {}
        for robot in robots:
            context.report("planning", len(planned), robot.name)
            others = [one for name, held in reserved.items() if name != robot.name for one in held]
            found = self.planner.plan([Query.from_start(robot)], others, context)
            if not found:
                hint = f", round the {len(planned)} before it; try the repair coordinator" if planned else ""
                raise NoPlan(f"found no route for {robot.name}{hint}", [robot])
            planned[robot.name], reserved[robot.name] = found[0], [Reservation(robot, found[0])]
        return planned


def _until_it_starts(robot: Robot) -> list[Reservation]:
    return [Reservation.standing(robot, robot.start, robot.start_time)] if robot.start_time else []


def _start_and_goal(robot: Robot) -> list[Reservation]:
    return [Reservation.standing(robot, robot.start), Reservation.standing(robot, robot.goal)]
