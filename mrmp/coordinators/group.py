"""Robots that are planned as one, since each has to make way for another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrmp.context import Context
from mrmp.coordinators.shuffle import Move, shuffle
from mrmp.model import Robot, Trajectory
from mrmp.protocols import Planner, Query, Reservation
from mrmp.splicing import spliced

_TIGHTENINGS = 4
_WORTHWHILE = 0.999  # a replanned trajectory must cost less than this share of the old


@dataclass(frozen=True, eq=False)
class Group:
    """One robot, or several with the moves of their shuffle. `routes` are theirs with no one else there."""

    routes: Sequence[Reservation]
    moves: Sequence[Move] = ()

    @staticmethod
    def shuffled(robots: Sequence[Robot], planner: Planner, context: Context) -> "Group | None":
        tasked = any(robot.name in context.tasks for robot in robots)  # a shuffle knows only goals
        moves = None if tasked else shuffle(robots, context)
        if moves is None:
            return None
        moved = {move.robot.name for move in moves}
        moves += [Move(robot, np.array(robot.start)) for robot in robots if robot.name not in moved]
        routes = _follow(moves, planner, [], context)
        return Group(routes, moves) if routes else None

    @property
    def names(self) -> list[str]:
        return [route.robot.name for route in self.routes]

    def plan(self, planner: Planner, others: list[Reservation], context: Context) -> list[Reservation] | None:
        if self.moves:
            ours = _follow(self.moves, planner, others, context)
            return ours and _tightened(ours, planner, others, context)
        found = _straight_to_goal(self.routes[0].robot, planner, others, context)
        return [found] if found else None


def _straight_to_goal(
    robot: Robot, planner: Planner, others: list[Reservation], context: Context
) -> Reservation | None:
    found = planner.plan([Query.from_start(robot, context, "quick")], others, context)
    return Reservation(robot, found[0]) if found else None


def _follow(
    moves: Sequence[Move], planner: Planner, others: list[Reservation], context: Context
) -> list[Reservation] | None:
    """Each move starts as early as it can, so that they overlap in time."""
    ours = {one.name: Reservation(one, Trajectory([one.start_time], [one.start])) for one, _ in moves}
    for robot, place in moves:
        past = ours.pop(robot.name).trajectory
        query = Query(robot.replace(goal=place, goal_tolerance=0), past.positions[-1], past.times[-1])
        found = planner.plan([query], [*others, *ours.values()], context)
        if not found:
            return None
        ours[robot.name] = Reservation(robot, spliced(past, found[0]))
    return list(ours.values())


def _tightened(
    ours: list[Reservation], planner: Planner, others: list[Reservation], context: Context
) -> list[Reservation]:
    """Replan each robot straight to its goal, round the rest, while that saves time."""
    for _ in range(_TIGHTENINGS):
        before = list(ours)
        for k, old in enumerate(before):
            new = _straight_to_goal(old.robot, planner, others + ours[:k] + ours[k + 1 :], context)
            if new and new.trajectory.cost < _WORTHWHILE * old.trajectory.cost:
                ours[k] = new
        if ours == before:
            break
    return ours
