"""Fit a motion with a few seventh-order pieces, continuous in position, velocity and acceleration."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from hardware.errors import Array
from hardware.motion import Motion, subdivided

DEGREE = 7
TICK = 2.0**-10  # pieces last whole ticks, so that float32 holds their durations and their sums exactly

_HELD = 3  # position, velocity and acceleration: continuous at a joint, and given at both ends
_FLOAT32 = 2.0**-24  # the relative error of one operation
_SHORTEST = 0.125  # seconds: shorter pieces would chase each step in acceleration, with a violent jerk
_REBALANCINGS = 25


class Fit(NamedTuple):
    breaks: Array  # (pieces + 1,), seconds
    coefficients: Array  # (pieces, dim, 8), constant term first, in seconds from the piece's start
    errors: Array  # (pieces,), metres at the samples, with float32's share


def fit(motion: Motion, begin: float, end: float, most: int, tolerance: float) -> Fit:
    """Two to `most` pieces, at rest at both ends: few that are within `tolerance`, or else the best found.

    The worst pieces are halved while there is room. Then the joints move, to even out the errors.
    """
    best = last = _least_squares(motion, np.linspace(begin, end, 3))
    while best.errors.max() > tolerance and (room := most - len(last.errors)):
        errors = np.where(np.diff(last.breaks) >= 2 * _SHORTEST, last.errors, 0.0)
        worst = np.argsort(-errors)[: min(room, 1 + len(errors) // 5)]
        if not len(worst := worst[errors[worst] > tolerance]):
            break
        last = _least_squares(motion, np.r_[last.breaks, (last.breaks[worst] + last.breaks[worst + 1]) / 2])
        best = min(best, last, key=_worst_error)
    for _ in range(_REBALANCINGS):
        if best.errors.max() <= tolerance:
            break
        shares = np.r_[0, np.cumsum((last.errors / last.errors.max() + 0.02) ** 0.2)]
        even = np.linspace(0, shares[-1], len(shares))
        last = _least_squares(motion, np.interp(even, shares, last.breaks))
        best = min(best, last, key=_worst_error)
    return best


def rounding_errors(durations: Array, coefficients: Array) -> Array:
    """For each piece, a bound on the metres lost by storing it in float32 and using Horner's rule there.

    The term of power k is rounded once when it is stored, and 2k + 1 times on its way into the sum.
    """
    powers = np.arange(DEGREE + 1)
    terms = abs(coefficients) * durations[:, None, None] ** powers
    return np.linalg.norm(terms @ (2 * powers + 2), axis=1) * _FLOAT32 * (1 + 1e-5)


def _worst_error(fit: Fit) -> float:
    return float(fit.errors.max())


def _least_squares(motion: Motion, joints: Array) -> Fit:
    breaks = np.unique(np.round(joints / TICK)) * TICK
    ends = np.repeat(breaks[[0, -1]], _HELD)
    knots = np.sort(np.r_[ends, np.repeat(breaks, DEGREE + 1 - _HELD)])
    spanned = np.diff(np.searchsorted(motion.times, breaks))
    times = subdivided(breaks, 24 + 4 * spanned)
    origin, target = motion.at(motion.times[[0, -1]])
    wanted = motion.at(times) - origin

    basis = BSpline.design_matrix(times, knots, DEGREE)
    points = np.zeros((basis.shape[1], motion.dim))
    points[-_HELD:] = target - origin
    free = basis[:, _HELD:-_HELD]
    points[_HELD:-_HELD] = np.linalg.solve((free.T @ free).toarray(), free.T @ (wanted - basis @ points))

    spline = BSpline(knots, points, DEGREE)
    coefficients = np.stack([spline(breaks[:-1], k) / math.factorial(k) for k in range(DEGREE + 1)], axis=2)
    coefficients[:, :, 0] += origin
    misses = np.linalg.norm(basis @ points - wanted, axis=1)
    errors = np.maximum.reduceat(misses, np.searchsorted(times, breaks[:-1]))
    return Fit(breaks, coefficients, errors + rounding_errors(np.diff(breaks), coefficients))
