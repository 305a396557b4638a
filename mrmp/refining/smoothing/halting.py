"""Smoothing with no program: the team keeps to its rough plan exactly, and rests at every robot's knots."""

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.refining.smoothing.sampling import trimmed
from mrmp.verification.stops import stop_times
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.kernels.workspace import Tick
from stgcs.smoothing.samples import WITHIN

_INSTANT = 1e-6  # seconds: a shorter cruise is left out
_RESOLUTION = 1e-8  # of the time so far: rounding would change a shorter ramp's acceleration


def halting(plan: Plan, world: World, max_accel: float, tick: Tick = lambda: None) -> dict[str, Trajectory]:
    """All robots have covered the same share of their way, so each state is one of the rough plan."""
    robots = plan.scenario.robots
    paths = [plan[robot.name] for robot in robots]
    events = np.unique(np.concatenate([[0.0], stop_times(robots, paths), *(path.times for path in paths)]))
    places = np.array([path.at(events) for path in paths])
    times, positions, velocities = [0.0], [places[:, 0]], [0 * places[:, 0]]
    least = np.diff(events)
    for robot, ways in zip(robots, np.diff(places, axis=1), strict=True):
        least = np.maximum(least, speed_limit(robot).least_times(ways))
    for k, seconds in enumerate(least):
        tick()
        ways = places[:, k + 1] - places[:, k]
        ramp = np.linalg.norm(ways, axis=1).max() / (WITHIN * max_accel * seconds)
        for span, share, rate in _phases(seconds, max(ramp, _INSTANT, _RESOLUTION * (times[-1] + seconds))):
            times.append(times[-1] + span)
            positions.append(places[:, k + 1] - (1 - share) * ways)
            velocities.append(rate * ways)
    motions = zip(robots, np.swapaxes(positions, 0, 1), np.swapaxes(velocities, 0, 1), strict=True)
    return {robot.name: trimmed(robot, np.array(times), *motion) for robot, *motion in motions}


def _phases(seconds: float, ramp: float) -> list[tuple[float, float, float]]:
    """From rest to rest over a way of `seconds` at top speed, which takes `ramp` to reach.

    Each phase has its span, the share of the way that is done at its end, and the share a second by then.
    """
    if seconds < ramp + _INSTANT:
        half = max(np.sqrt(seconds * ramp), seconds)
        return [(half, 0.5, 1 / half), (half, 1.0, 0.0)]
    eased = ramp / seconds / 2
    return [(ramp, eased, 1 / seconds), (seconds - ramp, 1 - eased, 1 / seconds), (ramp, 1.0, 0.0)]
