"""Robots that `Repair` plans as one, because each has to make way for another.

`pebble_motion` finds an order of moves, one robot at a time. The planner then plans each move at its earliest
time, so that the moves overlap, and the result is shortcut. If no such order is found, a planner with a joint
state plans the group in that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.protocols.planner import Effort, takes_turns
from mrmp.teams.coordinators.pebble_motion import PebbleMove, pebble_moves
from mrmp.teams.coordinators.team import Motions, cost_of
from mrmp.world.legs import bound_for
from mrmp.world.world import World

_EXTRA_MARGINS = 0.25, 0.05, 0.0
"""Clearances to try in turn, as shares of the largest size of a robot with dynamics.

Such a robot cannot follow a gap that just fits. A wide margin is easy to follow, but closes narrow passages.
"""
_MOST_SHORTCUT_PASSES = 4
"""Passes over the group, each of which costs a query per robot. They end sooner when nothing improves."""
_SHORTCUT_COST_RATIO = 0.999
"""A shortcut must cost less than this share of the old motion. At 1, rounding would cause further passes."""


@dataclass(frozen=True, eq=False)
class Group:
    """One or more robots: their `routes` with no other robot there, and their pebble `moves`, if any."""

    routes: Sequence[Reservation]
    moves: Sequence[PebbleMove] = ()

    @property
    def names(self) -> list[str]:
        return [route.robot.name for route in self.routes]


def _past_of(robot: Robot, context: Context) -> Trajectory:
    past, time = context.problem.pasts.get(robot.name, (None, 0.0))
    return robot.motion_model.at_start() if past is None else past.until(time)


def _is_pebble(robot: Robot, context: Context) -> bool:
    """Whether the robot has only a goal to reach, and can stop anywhere and then leave in any direction."""
    model = robot.motion_model
    return robot.name not in context.problem.tasks and model.can_wait and not model.equations


def _extra_margins(robots: Sequence[Robot], context: Context) -> list[float]:
    """The clearances, in metres, with which to seek pebble moves. Empty if a robot cannot make such moves."""
    if not all(_is_pebble(robot, context) for robot in robots):
        return []
    sizes = [context.shared(World).body(robot).size for robot in robots if robot.motion_model.has_dynamics]
    return [share * max(sizes) for share in _EXTRA_MARGINS] if any(sizes) else [0.0]


def _moves_with(extra_margin: float, robots: Sequence[Robot], context: Context) -> list[PebbleMove] | None:
    """Pebble moves for bodies grown by `extra_margin` metres, with at least one move for each robot."""
    scenario, team = context.scenario, {robot.name: robot for robot in robots}
    now = [robot.replace(start=_past_of(robot, context).positions[-1]) for robot in robots]
    if extra_margin:
        context = context.for_scenario(scenario.replace(margin=scenario.margin + extra_margin))
    if (moves := pebble_moves(now, context)) is None:
        return None
    moved = {move.robot.name for move in moves}
    moves += [PebbleMove(robot, np.array(robot.start)) for robot in now if robot.name not in moved]
    return [move._replace(robot=team[move.robot.name], tolerance=extra_margin / 4) for move in moves]


def _robot_for(move: PebbleMove, is_last: bool) -> Robot:
    """The robot with the move's place as its goal. Its last move must also meet its own goal and heading."""
    robot, place, tolerance = move
    if not robot.motion_model.has_dynamics:
        return bound_for(robot, place)
    if not is_last:
        return robot.replace(goal=place, goal_tolerance=tolerance, goal_heading=None)
    goal, spare = np.array(robot.goal), max(robot.goal_tolerance - tolerance, 0.0)
    target = place.clip(goal - spare, goal + spare)
    return robot.replace(goal=target, goal_tolerance=robot.goal_tolerance - spare)


class GroupPlanner(NamedTuple):
    """A planner in its context. It forms groups, and plans their motions clear of the `others`."""

    planner: Planner
    context: Context

    def merged(self, robots: Sequence[Robot]) -> Group | None:
        """Plan the robots by pebble moves, or else in the planner's joint state. None if neither works."""
        for extra_margin in _extra_margins(robots, self.context):
            moves = _moves_with(extra_margin, robots, self.context)
            if moves and (routes := self.follow(moves, [])):
                return Group(routes, moves)
        routes = None if takes_turns(self.planner) else self.to_goals(robots, [], "thorough")
        return Group(routes) if routes else None

    def plan(self, group: Group, others: Motions) -> Motions | None:
        """The group's motions, or None if the planner finds none."""
        if group.moves:
            ours = self.follow(group.moves, others)
            return ours and self.shortcut(ours, others)
        return self.to_goals([route.robot for route in group.routes], others)

    def to_goals(self, robots: Sequence[Robot], others: Motions, effort: Effort = "quick") -> Motions | None:
        """Plan the robots straight to their goals, with one call of the planner."""
        queries = [Query.from_start(robot, self.context, effort=effort) for robot in robots]
        if not (found := self.planner.plan(queries, others, self.context)):
            return None
        return [
            Reservation(query.robot, path if query.past is None else query.past.spliced(path))
            for query, path in zip(queries, found, strict=True)
        ]

    def follow(self, moves: Sequence[PebbleMove], others: Motions) -> Motions | None:
        """Plan the moves in order. Each starts as early as it can, so that they overlap in time."""
        ours = {robot.name: Reservation(robot, _past_of(robot, self.context)) for robot, *_ in moves}
        last = {move.robot.name: k for k, move in enumerate(moves)}
        for k, move in enumerate(moves):
            robot = move.robot
            past = ours.pop(robot.name).trajectory
            mover, now = _robot_for(move, k == last[robot.name]), float(past.times[-1])
            query = Query(mover, past.state(now), now, past=past)
            if not (found := self.planner.plan([query], [*others, *ours.values()], self.context)):
                return None
            ours[robot.name] = Reservation(robot, past.spliced(found[0]))
        return list(ours.values())

    def shortcut(self, ours: Motions, others: Motions) -> Motions:
        """Replan each robot straight to its goal, round the rest, while that lowers its cost."""
        for _ in range(_MOST_SHORTCUT_PASSES):
            before = list(ours)
            for k, old in enumerate(before):
                new = self.to_goals([old.robot], others + ours[:k] + ours[k + 1 :])
                if new and cost_of(new[0], self.context) < _SHORTCUT_COST_RATIO * cost_of(old, self.context):
                    ours[k] = new[0]
            if ours == before:
                break
        return ours
