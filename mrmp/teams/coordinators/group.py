"""Robots that are planned as one, since each has to make way for another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.protocols.planner import Effort, takes_turns
from mrmp.teams.coordinators.shuffle import Move, shuffle
from mrmp.world.legs import bound_for
from mrmp.world.world import World

_LEEWAYS = 0.25, 0.05, 0.0  # of a body's size
_TIGHTENINGS = 4
_WORTHWHILE = 0.999  # a replanned trajectory must cost less than this share of the old


@dataclass(frozen=True, eq=False)
class Group:
    """Robots, with the moves of their shuffle if they have one. `routes` are theirs with no others there."""

    routes: Sequence[Reservation]
    moves: Sequence[Move] = ()

    @staticmethod
    def of(robots: Sequence[Robot], planner: Planner, context: Context) -> "Group | None":
        """With a shuffle, or else in their joint state, if the planner has one. None if neither works."""
        for leeway in _leeways(robots, context):
            moves = _shuffle_with(leeway, robots, context)
            if moves and (routes := _follow(moves, planner, [], context)):
                return Group(routes, moves)
        routes = (
            None if takes_turns(planner) else _straight_to_goals(robots, planner, [], context, "thorough")
        )
        return Group(routes) if routes else None

    @property
    def names(self) -> list[str]:
        return [route.robot.name for route in self.routes]

    def plan(self, planner: Planner, others: list[Reservation], context: Context) -> list[Reservation] | None:
        if self.moves:
            ours = _follow(self.moves, planner, others, context)
            return ours and _tightened(ours, planner, others, context)
        return _straight_to_goals([route.robot for route in self.routes], planner, others, context)


def _so_far(robot: Robot, context: Context) -> Trajectory:
    past, time = context.problem.pasts.get(robot.name, (None, 0.0))
    return robot.motion_model.at_start() if past is None else past.until(time)


def _can_shuffle(robot: Robot, context: Context) -> bool:
    """A shuffle knows only goals, and robots that can stop anywhere and leave in any direction."""
    return (
        robot.name not in context.problem.tasks and not robot.motion_model.equations and robot.min_speed <= 0
    )


def _leeways(robots: Sequence[Robot], context: Context) -> list[float]:
    """The room to spare with which to try a shuffle. Only a point can slide through a gap that just fits."""
    if not all(_can_shuffle(robot, context) for robot in robots):
        return []
    sizes = [context.shared(World).body(robot).size for robot in robots if robot.motion_model.has_dynamics]
    return [share * max(sizes) for share in _LEEWAYS] if any(sizes) else [0.0]


def _shuffle_with(leeway: float, robots: Sequence[Robot], context: Context) -> list[Move] | None:
    """A shuffle of bodies that are wider by the leeway, with at least one move for each."""
    scenario, team = context.scenario, {robot.name: robot for robot in robots}
    now = [robot.replace(start=_so_far(robot, context).positions[-1]) for robot in robots]
    wider = context.for_scenario(scenario.replace(margin=scenario.margin + leeway)) if leeway else context
    moves = shuffle(now, wider)
    if moves is None:
        return None
    moved = {move.robot.name for move in moves}
    moves += [Move(robot, np.array(robot.start)) for robot in now if robot.name not in moved]
    return [move._replace(robot=team[move.robot.name], tolerance=leeway / 4) for move in moves]


def _straight_to_goals(
    robots: Sequence[Robot],
    planner: Planner,
    others: list[Reservation],
    context: Context,
    effort: Effort = "quick",
) -> list[Reservation] | None:
    queries = [Query.from_start(robot, context, effort=effort) for robot in robots]
    if not (found := planner.plan(queries, others, context)):
        return None
    return [
        Reservation(query.robot, path if query.past is None else query.past.spliced(path))
        for query, path in zip(queries, found, strict=True)
    ]


def _follow(
    moves: Sequence[Move], planner: Planner, others: list[Reservation], context: Context
) -> list[Reservation] | None:
    """Each move starts as early as it can, so that they overlap in time."""
    ours = {robot.name: Reservation(robot, _so_far(robot, context)) for robot, *_ in moves}
    last = {move.robot.name: k for k, move in enumerate(moves)}
    for k, move in enumerate(moves):
        robot = move.robot
        past = ours.pop(robot.name).trajectory
        mover, now = _sent_to(move, k == last[robot.name]), float(past.times[-1])
        query = Query(mover, past.state(now), now, past=past)
        found = planner.plan([query], [*others, *ours.values()], context)
        if not found:
            return None
        ours[robot.name] = Reservation(robot, past.spliced(found[0]))
    return list(ours.values())


def _sent_to(move: Move, is_last: bool) -> Robot:
    """After its last move, a robot with dynamics must be within its own goal, and have its heading."""
    robot, place, tolerance = move
    if not robot.motion_model.has_dynamics:
        return bound_for(robot, place)
    if not is_last:
        return robot.replace(goal=place, goal_tolerance=tolerance, goal_heading=None)
    goal, spare = np.array(robot.goal), max(robot.goal_tolerance - tolerance, 0.0)
    return robot.replace(
        goal=place.clip(goal - spare, goal + spare), goal_tolerance=robot.goal_tolerance - spare
    )


def _tightened(
    ours: list[Reservation], planner: Planner, others: list[Reservation], context: Context
) -> list[Reservation]:
    """Replan each robot straight to its goal, round the rest, while that saves time."""
    for _ in range(_TIGHTENINGS):
        before = list(ours)
        for k, old in enumerate(before):
            new = _straight_to_goals([old.robot], planner, others + ours[:k] + ours[k + 1 :], context)
            if new and new[0].trajectory.cost < _WORTHWHILE * old.trajectory.cost:
                ours[k] = new[0]
        if ours == before:
            break
    return ours
