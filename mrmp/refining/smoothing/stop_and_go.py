"""Smoothing without a program: the team follows its rough plan exactly, and stops at every robot's knots.

Between two stops all robots share one trapezoidal velocity profile, so each has covered the same share of its
segment at any time. Every configuration is then one of the rough plan's, and is clear of fixed obstacles.
"""

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.refining.smoothing.sampling import trimmed
from mrmp.verification.stops import stop_times
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.kernels.workspace import Tick
from stgcs.smoothing.samples import LIMIT_SHARE

_MIN_PHASE = 1e-6  # seconds: a shorter ramp is lengthened, and a shorter cruise is left out
_MIN_RAMP_SHARE = 1e-8  # of the time so far: rounding the times would change a shorter ramp's acceleration


def stop_and_go(plan: Plan, world: World, max_accel: float, tick: Tick) -> dict[str, Trajectory]:
    """The trajectories, by robot name, within `max_accel` m/s². `tick` checks the time limit."""
    robots = plan.scenario.robots
    paths = [plan[robot.name] for robot in robots]
    events = np.unique(np.concatenate([[0.0], stop_times(robots, paths), *(path.times for path in paths)]))
    places = np.array([path.at(events) for path in paths])
    times, positions, velocities = [0.0], [places[:, 0]], [0 * places[:, 0]]
    least = np.diff(events)
    for robot, moves in zip(robots, np.diff(places, axis=1), strict=True):
        least = np.maximum(least, speed_limit(robot).least_times(moves))
    for k, seconds in enumerate(least):
        tick()
        moves = places[:, k + 1] - places[:, k]
        ramp = np.linalg.norm(moves, axis=1).max() / (LIMIT_SHARE * max_accel * seconds)
        ramp = max(ramp, _MIN_PHASE, _MIN_RAMP_SHARE * (times[-1] + seconds))
        for span, share, rate in _phases(seconds, ramp):
            times.append(times[-1] + span)
            positions.append(places[:, k + 1] - (1 - share) * moves)
            velocities.append(rate * moves)
    motions = zip(robots, np.swapaxes(positions, 0, 1), np.swapaxes(velocities, 0, 1), strict=True)
    return {robot.name: trimmed(robot, np.array(times), *motion) for robot, *motion in motions}


def _phases(seconds: float, ramp: float) -> list[tuple[float, float, float]]:
    """The rest-to-rest profile of a segment that takes `seconds` at top speed, which takes `ramp` to reach.

    Each phase is its duration, the share of the segment that is done at its end, and the speed then, in
    shares per second. The profile is a triangle if there is no time to cruise.
    """
    if seconds < ramp + _MIN_PHASE:
        half = max(np.sqrt(seconds * ramp), seconds)
        return [(half, 0.5, 1 / half), (half, 1.0, 0.0)]
    eased = ramp / seconds / 2
    return [(ramp, eased, 1 / seconds), (seconds - ramp, 1 - eased, 1 / seconds), (ramp, 1.0, 0.0)]
