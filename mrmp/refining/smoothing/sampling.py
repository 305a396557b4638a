"""A rough plan's samples, and the trajectories of smoothed ones."""

from itertools import pairwise
from math import ceil, inf

import numpy as np
from scipy.ndimage import binary_dilation

from mrmp.model import Plan, Robot, Trajectory
from mrmp.verification.stops import stop_times
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.smoothing.samples import Samples

_ROOM = 0.02  # of the smallest body, or of the reach
_MOST_SAMPLES = 2000  # of one robot, for a default step
MOST_TEAM_SAMPLES = 2_000_000
_LONGEST_RAMP = 3  # steps; past that, it is the stretch that makes time to accelerate


def default_steps(plan: Plan, world: World, max_accel: float) -> list[float]:
    """From half the time to reach top speed, down to a part of the time to move by one's size."""
    robots, end = plan.scenario.robots, finish(plan)
    strides = [world.body(robot).size / robot.top_speed for robot in robots]
    stride, span = min(filter(None, strides), default=end / 100), end - departure(plan)
    coarsest = max(max(robot.top_speed for robot in robots) / max_accel / 2, stride)
    least = max(span / _MOST_SAMPLES, end * len(robots) / MOST_TEAM_SAMPLES)
    coarsest = max(min(coarsest, span / 8), least)
    finest = max(0.35 * min(stride, coarsest), least)
    return list(dict.fromkeys(np.geomspace(coarsest, finest, 3 if coarsest < 8 * finest else 5).tolist()))


def departure(plan: Plan) -> float:
    """When the first robot that moves may do so."""
    return min(float(path.times[0]) for path in plan.trajectories.values() if len(path.times) > 1)


def finish(plan: Plan) -> float:
    """When the last robot stops moving."""
    return max(
        (float(path.times[-1]) for path in plan.trajectories.values() if len(path.times) > 1), default=0.0
    )


def peak_accel(plan: Plan) -> float:
    """The longest acceleration of any robot: infinite if a velocity jumps."""
    moving = [path.controls for path in plan.trajectories.values() if path.length > 0]
    return max((inf if one is None else np.linalg.norm(one, axis=1).max() for one in moving), default=0.0)


def sampled(
    plan: Plan, world: World, step: float, max_accel: float, stretch: float | None
) -> tuple[Samples, np.ndarray]:
    """The samples, and the time in the rough plan of each.

    The team eases in and out of each leg, unless `stretch` is 1, which keeps the rough plan's clock.
    """
    robots, horizon = plan.scenario.robots, plan.scenario.horizon
    paths = [plan[robot.name] for robot in robots]
    bodies, speeds = list(map(world.body, robots)), list(map(speed_limit, robots))
    top = max(speed.top for speed in speeds)
    ramp = min(max(top / max_accel / step, 1), _LONGEST_RAMP)
    late = ceil(2 * ramp) if stretch == 1 else 1  # the steps by which a robot may arrive late
    instants, numbers = np.unique([0.0, *stop_times(robots, paths), finish(plan)], return_inverse=True)
    clock, knots = _clock(instants.tolist(), step, 0 if stretch == 1 else ramp)
    halts = [knots[number] for number in numbers]
    clock, seconds = np.pad(clock, (0, late), "edge"), step * (stretch or 1)
    last = halts[-1] + late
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
        for halt, place in zip(halts[1:], robot.stops, strict=False):
            movable[k, halt : halt + 2], points[k, halt : halt + 2] = False, place
    reach = top * min(max(top / max_accel / 2, step), _LONGEST_RAMP * step)
    room = _ROOM * min([reach, *filter(None, (body.size for body in bodies))])
    return Samples(points, points, free & movable, movable, step, bodies, speeds, reach, room), clock


def retimed(path: Trajectory, clock: np.ndarray, step: float) -> Trajectory:
    """A rough motion on the clock of a spline whose samples have the rough times `clock`."""
    ticks = step * (np.arange(len(clock)) - 0.5)
    times = np.union1d(ticks, np.interp(path.times, clock, ticks))
    return Trajectory(times, path.at(np.interp(times, ticks, clock)))


def _clock(instants: list[float], step: float, ramp: float) -> tuple[np.ndarray, list[int]]:
    """The rough time of each sample, and the knot of each instant. The pace builds up over `ramp` steps."""
    times, knots = [np.zeros(1)], [0]
    for leg, (begin, end) in enumerate(pairwise(instants), start=1):
        count = max(round(end / step + leg * ramp) - knots[-1], 3)
        middles = np.arange(count) + 0.5
        pace = np.minimum(np.minimum(middles, middles[::-1]) / (ramp or 0.5), 1)
        times.append(begin + (end - begin) * (pace.cumsum() - pace / 2) / pace.sum())
        knots.append(knots[-1] + count)
    return np.concatenate([*times, instants[-1:]]), knots


def spline(robot: Robot, points: np.ndarray, step: float) -> Trajectory:
    """The motion whose control points are one robot's samples."""
    times = step * np.arange(len(points) - 1)
    return trimmed(robot, times, (points[1:] + points[:-1]) / 2, np.diff(points, axis=0) / step)


def trimmed(robot: Robot, times: np.ndarray, positions: np.ndarray, velocities: np.ndarray) -> Trajectory:
    """A motion on the team's clock, from the robot's start time to its last move."""
    moving = velocities.any(1)
    if not moving.any():
        return Trajectory([robot.start_time], positions[:1])
    knots = np.flatnonzero(np.convolve(moving, np.ones(3), "same"))
    if times[knots[0]] > robot.start_time + 1e-9:
        knots = np.append(knots[0], knots)
    times, velocities = np.append(robot.start_time, times[knots[1:]]), velocities[knots]
    return Trajectory(
        times,
        positions[knots],
        velocities=velocities,
        controls=np.diff(velocities, axis=0) / np.diff(times)[:, None],
    )
