"""A curved trajectory as straight chords, each with a bound on its error.

Over h seconds, a curve whose acceleration is at most a departs from the steady motion along its chord by at
most a·h²/8. That is its chord error.
"""

from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from mrmp.world.kernels.douglas_peucker import simplify

CHORD_ERROR = 0.05
"""What the planners allow, in body sizes. Less needs more segments; more wastes room beside a curve."""

_SAMPLING_SHARE = 0.25
"""The share of a chord's error that is spent between the samples that measure it. Less needs more samples."""

_START_HALVINGS = 16
"""Of the first chord, at a `tight_start`. Each quarters the error, which ends far below the tolerance."""


class Chords(NamedTuple):
    """Between each two `times`, a robot is within that one of the `errors` of the straight motion."""

    times: np.ndarray
    positions: np.ndarray
    errors: np.ndarray


def chords(path: Trajectory, tolerance: float, tight_start: bool = False) -> Chords:
    """Few chords, with errors up to `tolerance` metres, and none where the robot stands.

    With a `tight_start` the errors grow from nothing, which leaves room for a neighbour that touches the
    robot.
    """
    moving = np.zeros(len(path.times) + 1, bool)
    moving[1:-1] = (path.bends > 0) | (path.positions[1:] != path.positions[:-1]).any(1)
    breaks = path.times[moving[1:] != moving[:-1]]
    if tight_start and len(breaks):
        halves = (breaks[1] - breaks[0]) / 2.0 ** np.arange(1, _START_HALVINGS)
        breaks = np.append(breaks, breaks[0] + halves)
    times = np.union1d(path.sample_times(_SAMPLING_SHARE * tolerance), breaks)
    points = path.at(times) if len(times) > len(path.times) else path.positions.copy()
    kept, errors = np.zeros(len(times), bool), chord_errors(path, times)
    kept[0] = kept[-1] = kept[np.searchsorted(times, breaks)] = True
    simplify(times, points, (1 - _SAMPLING_SHARE) * tolerance, kept, errors)
    return Chords(times[kept], points[kept], errors[kept[:-1]])


def chord_errors(path: Trajectory, times: np.ndarray) -> np.ndarray:
    """The chord error between each two times, in metres. No knot may lie between them."""
    bounds = np.concatenate([[0.0], path.bends, [0.0]])
    return bounds[np.searchsorted(path.times, times[:-1], "right")] * np.diff(times) ** 2 / 8
