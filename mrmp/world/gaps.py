"""The gap between two bodies on their curves, for the planners and coordinators.

The bodies overlap when the offset between their centres is inside their Minkowski sum. On each step, a plane
that supports the sum bounds the gap along the offset's chord, and the chord errors bound the rest. A step is
subdivided while that bound is negative and far below the gap at its ends.
"""

import numpy as np

from mrmp.model import Trajectory
from mrmp.world.chords import chord_errors
from stgcs.geometry.robot import RoundedBox

_CUTS = np.arange(1, 16) / 16
"""Where a step is subdivided. Each round then divides the chord errors by 256, so few rounds are needed."""
_PRECISION = 1e-8
"""Metres, a hundredth of the verifier's tolerance. A bound that is still negative is an overlap."""
_CROSSING_PRECISION = 1e-4
"""The same in body sizes, on a step where an overlap begins or ends. It affects only the time reported."""


def gaps(
    a: Trajectory, b: Trajectory, both: RoundedBox, begin: float, end: float
) -> tuple[np.ndarray, np.ndarray]:
    """Times from `begin` to `end`, and values that, joined by lines, are never above the gap between bodies.

    `both` is the sum of the two bodies. The values are negative only where the bodies do overlap, or a
    moment before or after. The times stop early if both robots have come to rest.
    """
    end = min(end, max(a.times[-1], b.times[-1], begin + 1))
    knots = np.concatenate([a.times, b.times])
    times = np.union1d(knots[(begin < knots) & (knots < end)], [begin, end])
    while True:
        offsets = a.at(times) - b.at(times)
        true = both.signed_distance(offsets)
        least = _supported(offsets, both) - chord_errors(a, times) - chord_errors(b, times)
        ends = np.array([true[:-1], true[1:]])
        allowed = np.where(ends.min(0) < 0, max(_CROSSING_PRECISION * both.size, _PRECISION), _PRECISION)
        doubtful = (least.min(0) < 0) & (ends.max(0) > -allowed) & ((ends - least).max(0) > allowed)
        cuts = times[:-1][doubtful, None] + np.diff(times)[doubtful, None] * _CUTS
        finer = np.union1d(times, cuts) if len(cuts) else times
        if len(finer) == len(times):
            return times, np.minimum(np.append(least[0], true[-1]), np.append(true[0], least[1]))
        times = finer


def _supported(offsets: np.ndarray, both: RoundedBox) -> np.ndarray:
    """For each chord, how far its two ends are beyond the plane that touches the body nearest its middle."""
    middles = (offsets[:-1] + offsets[1:]) / 2
    normals = middles - middles.clip(-both.half_width, both.half_width)
    inside = np.flatnonzero(~normals.any(1))
    axes = np.abs(middles[inside]).argmax(1)
    normals[inside, axes] = np.copysign(1.0, middles[inside, axes])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.array([(normals * offsets[:-1]).sum(1), (normals * offsets[1:]).sum(1)]) - both.support(normals)


def first_negative(times: np.ndarray, values: np.ndarray) -> float:
    """When values that are joined by lines first fall below zero; infinity if never."""
    k = int((values < 0).argmax())
    if values[k] >= 0:
        return np.inf
    return float(np.interp(0, values[[k, k - 1]], times[[k, k - 1]]) if k else times[0])
