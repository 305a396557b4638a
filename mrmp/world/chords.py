"""A curve as a few straight chords."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from stgcs.kernels.jit import inline, kernel

_SAG = 0.25  # the share of a chord's error that is spent between the samples that measure it
_HALVINGS = 16  # of the first chord of a robot that sets off from close beside another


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
    moving = np.zeros(len(path.times) + 1, bool)
    moving[1:-1] = (path.bends > 0) | (path.positions[1:] != path.positions[:-1]).any(1)
    breaks = path.times[moving[1:] != moving[:-1]]
    if gently and len(breaks):
        breaks = np.append(breaks, breaks[0] + (breaks[1] - breaks[0]) / 2.0 ** np.arange(1, _HALVINGS))
    times = np.union1d(_samples(path, _SAG * tolerance), breaks)
    points = path.at(times) if len(times) > len(path.times) else path.positions.copy()
    kept, errors = np.zeros(len(times), bool), sags(path, times)
    kept[0] = kept[-1] = kept[np.searchsorted(times, breaks)] = True
    _simplify(times, points, (1 - _SAG) * tolerance, kept, errors)
    return Chords(times[kept], points[kept], errors[kept[:-1]])


def _samples(path: Trajectory, sag: float) -> np.ndarray:
    """The knots, and enough times between them that no arc strays more than `sag` from its chord."""
    parts = np.ceil(np.diff(path.times) * np.sqrt(path.bends / (8 * sag))).clip(1)
    firsts = np.append(0, parts.cumsum())
    return np.interp(np.arange(firsts[-1] + 1), firsts, path.times)


def sags(path: Trajectory, times: np.ndarray) -> np.ndarray:
    """The most that the path strays from its chord between each two times, which have no knot between."""
    bends = np.concatenate([[0.0], path.bends, [0.0]])
    return bends[np.searchsorted(path.times, times[:-1], "right")] * np.diff(times) ** 2 / 8


@inline
def _miss(times: np.ndarray, points: np.ndarray, first: int, last: int, k: int) -> float:
    """How far sample k is from where the steady motion along a chord is at that time."""
    share, squares = (times[k] - times[first]) / (times[last] - times[first]), 0.0
    for axis in range(points.shape[1]):
        way = points[last, axis] - points[first, axis]
        squares += (points[k, axis] - points[first, axis] - share * way) ** 2
    return np.sqrt(squares)


@kernel
def _simplify(
    times: np.ndarray, points: np.ndarray, tolerance: float, kept: np.ndarray, errors: np.ndarray
) -> None:
    """Keep more samples, until none is missed by over `tolerance`.

    `errors` begin as each step's own. At a sample that is kept, they end as that of the chord from it.
    """
    first = 0
    while first < len(errors):
        last = first + 1
        while not kept[last]:
            last += 1
        worst, most, sag = first, 0.0, errors[first]
        for k in range(first + 1, last):
            miss, sag = _miss(times, points, first, last, k), max(sag, errors[k])
            if miss > most:
                worst, most = k, miss
        if most > tolerance:
            kept[worst] = True
        else:
            errors[first], first = most + sag, last


@cache
def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    _simplify(np.zeros(1), np.zeros((1, 1)), 0.0, np.ones(1, bool), np.zeros(0))
