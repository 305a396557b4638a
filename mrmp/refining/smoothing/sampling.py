"""From a rough plan to samples on a uniform grid, and from smoothed samples to trajectories.

Sample k is a control point of a quadratic B-spline, and belongs to the time (k − ½) · step. A `clock` is the
array of the times in the rough plan at which the samples were taken. Times are in seconds.
"""

from itertools import pairwise
from math import ceil, inf

import numpy as np
from scipy.ndimage import binary_dilation

from mrmp.model import Plan, Robot, Trajectory
from mrmp.verification.stops import stop_times
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.smoothing.samples import Samples

_CLEARANCE_SHARE = 0.02
"""The clearance that the program rewards, as a share of the smallest body or of a sample's range of motion.
It leaves an export room for its fit. More would push robots further from the rough plan."""
_MAX_ROBOT_SAMPLES, MAX_TEAM_SAMPLES = 2000, 2_000_000
"""Samples of one robot at a default step, and of the team at any step. They limit time and memory."""
_MAX_RAMP_STEPS = 3
"""Steps that are added for reaching top speed. If that takes longer, the stretch has to supply the time."""


def default_steps(plan: Plan, world: World, max_accel: float) -> list[float]:
    """The steps to try, in a falling geometric series.

    They run from half the time to reach top speed, down to about a third of the least time in which a robot
    moves by its own size.
    """
    robots, end = plan.scenario.robots, finish(plan)
    size_times = [world.body(robot).size / robot.top_speed for robot in robots]
    size_time, span = min(filter(None, size_times), default=end / 100), end - departure(plan)
    coarsest = max(max(robot.top_speed for robot in robots) / max_accel / 2, size_time)
    least = max(span / _MAX_ROBOT_SAMPLES, end * len(robots) / MAX_TEAM_SAMPLES)
    coarsest = max(min(coarsest, span / 8), least)
    finest = max(0.35 * min(size_time, coarsest), least)
    return list(dict.fromkeys(np.geomspace(coarsest, finest, 3 if coarsest < 8 * finest else 5).tolist()))


def departure(plan: Plan) -> float:
    """The earliest start time among the robots that move."""
    return min(float(path.times[0]) for path in plan.trajectories.values() if len(path.times) > 1)


def finish(plan: Plan) -> float:
    """The time at which the last robot stops moving, in seconds. It is 0 if none moves."""
    ends = [float(path.times[-1]) for path in plan.trajectories.values() if len(path.times) > 1]
    return max(ends, default=0.0)


def peak_accel(plan: Plan) -> float:
    """The greatest acceleration of any robot, in m/s². It is infinite if a velocity jumps."""
    moving = [path for path in plan.trajectories.values() if path.length > 0]
    return max((path.bends.max() if path.is_curved else inf for path in moving), default=0.0)


def sampled(
    plan: Plan, world: World, step: float, max_accel: float, stretch: float | None
) -> tuple[Samples, np.ndarray]:
    """The team's samples, `step` seconds apart, and their clock. `stretch` is None if it is to be minimised.

    The clock speeds up after each of the team's stops, and slows down before the next. With a `stretch` of 1
    it does not, so that the rough plan's timing is kept. Samples are fixed where a robot is at its start, a
    stop or its goal (equation 12a of the ST-GCS paper), and where it waits.
    """
    robots, horizon = plan.scenario.robots, plan.scenario.horizon
    paths = [plan[robot.name] for robot in robots]
    bodies, speeds = list(map(world.body, robots)), list(map(speed_limit, robots))
    top = max(speed.top for speed in speeds)
    ramp = min(max(top / max_accel / step, 1), _MAX_RAMP_STEPS)
    late = ceil(2 * ramp) if stretch == 1 else 1  # the steps by which a robot may arrive late
    instants, numbers = np.unique([0.0, *stop_times(robots, paths), finish(plan)], return_inverse=True)
    clock, knots = _clock(instants.tolist(), step, 0 if stretch == 1 else ramp)
    stop_knots = [knots[number] for number in numbers]
    clock, seconds = np.pad(clock, (0, late), "edge"), step * (stretch or 1)
    last = stop_knots[-1] + late
    if stretch and horizon is not None:
        last = min(last, int(horizon / seconds))
    points = np.array([path.at(clock) for path in paths])
    free, movable = np.zeros((2, len(robots), len(clock)), bool)
    for k, (robot, path) in enumerate(zip(robots, paths, strict=True)):
        first = ceil(robot.start_time / seconds) + 2
        stop = min(np.searchsorted(clock, path.times[-1]) + late, last)
        moves = np.diff(points[k], axis=0).any(1)
        moving = np.append(moves, False) | np.append(False, moves)
        free[k, first:stop] = binary_dilation(moving, iterations=late)[first:stop]
        movable[k, first:last] = True
        points[k, stop:], points[k, :first] = path.positions[[-1, 0]]
        for knot, place in zip(stop_knots[1:], robot.stops, strict=False):
            movable[k, knot : knot + 2], points[k, knot : knot + 2] = False, place
    reach = top * min(max(top / max_accel / 2, step), _MAX_RAMP_STEPS * step)
    room = _CLEARANCE_SHARE * min([reach, *filter(None, (body.size for body in bodies))])
    return Samples(points, points, free & movable, movable, step, bodies, speeds, reach, room), clock


def retimed(path: Trajectory, clock: np.ndarray, step: float) -> Trajectory:
    """A rough trajectory with the timing of a spline whose samples have this `clock` and `step`."""
    ticks = step * (np.arange(len(clock)) - 0.5)
    times = np.union1d(ticks, np.interp(path.times, clock, ticks))
    return Trajectory(times, path.at(np.interp(times, ticks, clock)))


def _clock(instants: list[float], step: float, ramp: float) -> tuple[np.ndarray, list[int]]:
    """The clock, and the knot of each of the `instants`, about which it slows down for `ramp` steps."""
    times, knots = [np.zeros(1)], [0]
    for leg, (begin, end) in enumerate(pairwise(instants), start=1):
        count = max(round(end / step + leg * ramp) - knots[-1], 3)
        middles = np.arange(count) + 0.5
        pace = np.minimum(np.minimum(middles, middles[::-1]) / (ramp or 0.5), 1)
        times.append(begin + (end - begin) * (pace.cumsum() - pace / 2) / pace.sum())
        knots.append(knots[-1] + count)
    return np.concatenate([*times, instants[-1:]]), knots


def spline(robot: Robot, points: np.ndarray, step: float) -> Trajectory:
    """The trajectory whose control points are one robot's samples, (n, dim), `step` seconds apart."""
    times = step * np.arange(len(points) - 1)
    return trimmed(robot, times, (points[1:] + points[:-1]) / 2, np.diff(points, axis=0) / step)


def trimmed(robot: Robot, times: np.ndarray, positions: np.ndarray, velocities: np.ndarray) -> Trajectory:
    """The trajectory through these knots from the robot's start time to its last move. A wait is one step."""
    moving = velocities.any(1)
    if not moving.any():
        return Trajectory([robot.start_time], positions[:1])
    knots = np.flatnonzero(np.convolve(moving, np.ones(3), "same"))
    if times[knots[0]] > robot.start_time + 1e-9:
        knots = np.append(knots[0], knots)
    times, velocities = np.append(robot.start_time, times[knots[1:]]), velocities[knots]
    accelerations = np.diff(velocities, axis=0) / np.diff(times)[:, None]
    return Trajectory(times, positions[knots], velocities=velocities, controls=accelerations)
