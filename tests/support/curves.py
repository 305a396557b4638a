"""Motions with known formulas, for the tests of `hardware`."""

import numpy as np

from hardware import Motion


def wander(seed, dim=2, seconds=12, begin=0.0):
    """Random constant accelerations between knots 0.25 s apart, from rest to rest."""
    rng = np.random.default_rng(seed)
    times = np.linspace(0, seconds, 4 * seconds + 1)
    waves = np.sin(np.pi * np.outer(times / seconds, np.arange(1, 7)))
    velocities = waves @ rng.normal(0, 0.15, (6, dim)) + rng.normal(0, 0.01, (len(times), dim))
    velocities[[0, -1]] = 0
    steps = (velocities[1:] + velocities[:-1]) / 8
    positions = rng.uniform(-2, 2, dim) + np.vstack([np.zeros(dim), np.cumsum(steps, axis=0)])
    return Motion(begin + times, positions, velocities)


def stop_and_go(points, seconds=2.0):
    """From each point to the next in a straight line, with a moment's rest at each."""
    points = np.array(points, dtype=float)
    positions, velocities = (
        np.repeat(points, 2, axis=0)[:-1],
        np.zeros((2 * len(points) - 1, points.shape[1])),
    )
    positions[1::2], velocities[1::2] = (points[1:] + points[:-1]) / 2, 2 * np.diff(points, axis=0) / seconds
    return Motion(np.arange(len(positions)) * seconds / 2, positions, velocities)


def awkward_team():
    return {
        "wanderer": wander(0),
        "late": wander(1, seconds=5, begin=1.37),
        "still": Motion([3.0], [[5, 5]]),
        "once": stop_and_go([[0, 3], [1, 3]]),
        "waits": stop_and_go([[0, 4], [1, 4], [1, 4], [1, 5], [1, 4.5]]),
    }


def farthest(one, other, end):
    times = np.linspace(0, end, 4001)
    return np.linalg.norm(one.at(times)[:, :2] - other.at(times)[:, :2], axis=1).max()
