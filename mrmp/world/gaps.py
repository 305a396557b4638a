"""The gap between two bodies on their curves."""

import numpy as np

from mrmp.model import Trajectory
from mrmp.world.chords import sags
from stgcs.geometry.robot import RoundedBox, box_distance

_PARTS = np.arange(1, 16) / 16  # where a step that leaves a doubt is cut
_SETTLED = 1e-8  # metres: a smaller doubt counts as an overlap
_CROSSING = 1e-4  # the doubt, as a share of the bodies' size, that may remain where an overlap begins or ends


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
        true = box_distance(np.abs(offsets) - both.half_width) - both.radius
        least = _supported(offsets, both) - sags(a, times) - sags(b, times)
        ends = np.array([true[:-1], true[1:]])
        allowed = np.where(ends.min(0) < 0, max(_CROSSING * both.size, _SETTLED), _SETTLED)
        doubtful = (least.min(0) < 0) & (ends.max(0) > -allowed) & ((ends - least).max(0) > allowed)
        cuts = times[:-1][doubtful, None] + np.diff(times)[doubtful, None] * _PARTS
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
    reach = both.half_width * np.abs(normals).sum(1) + both.radius
    return np.array([(normals * offsets[:-1]).sum(1), (normals * offsets[1:]).sum(1)]) - reach


def first_negative(times: np.ndarray, values: np.ndarray) -> float:
    """When values that are joined by lines first fall below zero; infinity if never."""
    k = int((values < 0).argmax())
    if values[k] >= 0:
        return np.inf
    return float(np.interp(0, values[[k, k - 1]], times[[k, k - 1]]) if k else times[0])
