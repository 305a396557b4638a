"""A team's stops, as a series of plain scenarios: to each stop in turn, and on to the goals."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mrmp.model import TOLERANCE, MovingObstacle, Robot, Scenario, Trajectory
from mrmp.world.robots import rounded_box


def stop_count(scenario: Scenario) -> int:
    return max(len(robot.stops) for robot in scenario.robots)


def leg_name(scenario: Scenario, leg: int) -> str:
    return f"on the way to stop {leg}" if leg < stop_count(scenario) else "after the last stop"


def on_leg(robot: Robot, leg: int) -> Robot:
    """A robot that has stops, on one leg, leaving at time 0."""
    start, goal = (robot.start, *robot.stops, robot.goal)[leg : leg + 2]
    robot = robot if leg == len(robot.stops) else bound_for(robot, goal)
    return robot.replace(start=start, stops=None, start_time=0)


def bound_for(robot: Robot, place: Sequence[float] | np.ndarray | None) -> Robot:
    """The robot with a place on its way as its goal, to be met exactly and facing any way."""
    return robot.replace(goal=place, goal_tolerance=0, goal_heading=None)


def next_leg(scenario: Scenario, leg: int, past: Mapping[str, Trajectory], now: float) -> Scenario:
    """The problem of a leg, on a clock that starts `now`.

    A robot with no stops heads for its goal, unless it has not started yet or another robot ends the leg
    there. Then it stays where it is, or moves to a place that the team leaves.
    """
    stopping = {robot.name: on_leg(robot, leg) for robot in scenario.robots if robot.stops}
    robots = dict(stopping)
    for robot in scenario.robots:
        keys = robot.motion_model.keys_after(past[robot.name])
        keys["start_time"] = max(robot.start_time - now, 0)
        ours = stopping.get(robot.name, robot).replace(**keys)
        if not robot.stops and leg < stop_count(scenario):
            waits = [bound_for(ours, one.start) for one in (ours, *stopping.values())]
            choices = waits if ours.start_time else [ours, *waits]
            free = (one for one in choices if not _is_taken(one, robots.values(), scenario.margin))
            ours = next(free, ours)
        robots[robot.name] = ours
    horizon = None if scenario.horizon is None else max(scenario.horizon - now, 0)
    movers = [_shifted(mover, -now) for mover in scenario.moving_obstacles]
    in_order = [robots[robot.name] for robot in scenario.robots]
    return scenario.replace(robots=in_order, moving_obstacles=movers, horizon=horizon)


def _is_taken(robot: Robot, others: Iterable[Robot], margin: float) -> bool:
    """Whether the robot's goal overlaps one of theirs."""
    for other in others:
        offset = np.subtract(robot.goal or robot.start, other.goal or other.start)
        if (rounded_box(robot, margin) + rounded_box(other, margin)).signed_distance(offset) < -TOLERANCE:
            return True
    return False


def _shifted(mover: MovingObstacle, seconds: float) -> MovingObstacle:
    times = {key: getattr(mover, key) for key in ("times", "appears", "disappears")}
    return mover.replace(**{key: np.add(time, seconds) for key, time in times.items() if time is not None})
