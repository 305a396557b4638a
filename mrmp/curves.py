"""Curved trajectories as straight chords, and the gap between two of them. Both err towards safety."""

from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from stgcs.robot import Body, box_distance

_SAG = 0.25  # the share of a chord's error that is spent between the samples that measure it
_HALVINGS = 16  # of the first chord of a robot that sets off from close beside another
_PARTS = np.arange(1, 16) / 16  # where a step that leaves a doubt is cut
_SETTLED = 1e-8  # metres: a smaller doubt counts as an overlap
_CROSSING = 1e-4  # the doubt, as a share of the bodies' size, that may remain where an overlap begins or ends


class Chords(NamedTuple):
    """Between each two `times`, a robot is within that one of the `errors` of the straight motion."""

    times: np.ndarray
    positions: np.ndarray
    errors: np.ndarray


def is_curved(path: Trajectory) -> bool:
    return path.controls is not None and len(path.times) > 1


def chords(path: Trajectory, tolerance: float, gently: bool = False) -> Chords:
    """Few chords, by Douglas and Peucker's rule, with errors up to `tolerance`; none where the robot stands.

    If it sets off `gently`, the errors grow from nothing, which leaves room for a neighbour that touches it.
    """
    moving = (path.bends > 0) | (path.positions[1:] != path.positions[:-1]).any(1)
    breaks = path.times[np.flatnonzero(np.diff(moving, prepend=False, append=False))]
    if gently and len(breaks):
        breaks = np.append(breaks, breaks[0] + (breaks[1] - breaks[0]) / 2.0 ** np.arange(1, _HALVINGS))
    times = np.union1d(_samples(path, _SAG * tolerance), breaks)
    points, sags, kept = path.at(times), _sags(path, times), np.zeros(len(times), bool)
    kept[[0, -1]] = kept[np.searchsorted(times, breaks)] = True
    while True:
        ends = np.flatnonzero(kept)
        misses = np.sqrt(sum((axis - np.interp(times, times[ends], axis[ends])) ** 2 for axis in points.T))
        worst = np.maximum.reduceat(misses, ends[:-1]).repeat(np.diff(ends))
        cuts = (misses[:-1] == worst) & (worst > (1 - _SAG) * tolerance)
        if not cuts.any():
            errors = np.maximum(misses[:-1], misses[1:]) + sags
            return Chords(times[ends], points[ends], np.maximum.reduceat(errors, ends[:-1]))
        kept[:-1] |= cuts


def _samples(path: Trajectory, sag: float) -> np.ndarray:
    """The knots, and enough times between them that no arc strays more than `sag` from its chord."""
    parts = np.ceil(np.diff(path.times) * np.sqrt(path.bends / (8 * sag))).clip(1)
    firsts = np.append(0, parts.cumsum())
    return np.interp(np.arange(firsts[-1] + 1), firsts, path.times)


def _sags(path: Trajectory, times: np.ndarray) -> np.ndarray:
    """The most that the path strays from its chord between each two times, which have no knot between."""
    bends = np.concatenate([[0.0], path.bends, [0.0]])
    return bends[np.searchsorted(path.times, times[:-1], "right")] * np.diff(times) ** 2 / 8


def gaps(a: Trajectory, b: Trajectory, both: Body, begin: float, end: float) -> tuple[np.ndarray, np.ndarray]:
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
        least = _supported(offsets, both) - _sags(a, times) - _sags(b, times)
        ends = np.array([true[:-1], true[1:]])
        allowed = np.where(ends.min(0) < 0, max(_CROSSING * both.size, _SETTLED), _SETTLED)
        doubtful = (least.min(0) < 0) & (ends.max(0) > -allowed) & ((ends - least).max(0) > allowed)
        cuts = times[:-1][doubtful, None] + np.diff(times)[doubtful, None] * _PARTS
        finer = np.union1d(times, cuts) if len(cuts) else times
        if len(finer) == len(times):
            return times, np.minimum(np.append(least[0], true[-1]), np.append(true[0], least[1]))
        times = finer


def _supported(offsets: np.ndarray, both: Body) -> np.ndarray:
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
