"""Fit a motion with a few seventh-order pieces, continuous in position, velocity and acceleration.

For given joints, the fit is the B-spline nearest to samples of the motion, in least squares. The joints are
chosen in three steps:

1. Bisect the pieces with the largest errors, while there is room for more.
2. If that is not enough, move the joints to even out the errors. Each piece's share of the joints grows with
   the fifth root of its error, and has a floor, which keeps the steps small.
3. Constrain the spline to the motion's top speed, by ADMM, and bisect again where that raised the error.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_array

from hardware.checks import Array
from hardware.motion import Motion, subdivided

DEGREE = 7
TICK = 2.0**-10
"""Seconds. Pieces last whole ticks, so that float32 holds their durations and their sums exactly."""
_CONTINUITY = 3
"""Position, velocity and acceleration: these are continuous at a joint, and fixed at both ends."""
_FLOAT32_ROUNDING = 2.0**-24
"""The relative error of one float32 operation."""
_MIN_DURATION = 0.125
"""Seconds for a bisected piece. Shorter ones would follow each jump in acceleration, with a large jerk."""
_REBALANCING_ROUNDS = 25
"""The most times that the joints are moved. Each round costs one fit, and the best fit is kept."""
_ADMM_ROUNDS = 100
"""Fewer rounds leave more excess speed, which an export must then remove by slowing the team."""
_ADMM_TIME_SCALE = 1.0
"""Seconds. ADMM's penalty weighs an error in velocity as the distance that it covers in this time."""


class PolynomialFit(NamedTuple):
    breaks: Array  # (pieces + 1,), seconds
    coefficients: Array  # (pieces, dim, 8), constant term first, in seconds from the piece's start
    errors: Array  # (pieces,), the most metres at any sample, float32 rounding included


def fit(motion: Motion, begin: float, end: float, pieces: int, tolerance: float) -> PolynomialFit:
    """A fit of two pieces or more, up to `pieces`, between `begin` and `end` seconds.

    It is at rest at both ends. It is within `tolerance` metres, or else the best that was found: see its
    `errors`.
    """
    free, limited = partial(_least_squares, motion, False), partial(_least_squares, motion, True)
    best = last = _bisected(free, np.linspace(begin, end, 3), pieces, tolerance)
    for _ in range(_REBALANCING_ROUNDS):
        if best.errors.max() <= tolerance:
            break
        shares = np.r_[0, np.cumsum((last.errors / last.errors.max() + 0.02) ** 0.2)]
        last = free(np.interp(np.linspace(0, shares[-1], len(shares)), shares, last.breaks))
        best = min(best, last, key=lambda one: one.errors.max())
    return _bisected(limited, best.breaks, pieces, tolerance)


def rounding_errors(durations: Array, coefficients: Array) -> Array:
    """For each piece, a bound on the metres lost by storing it in float32 and using Horner's rule there.

    The term of power k is rounded once when it is stored, and 2k + 1 times on its way into the sum.
    """
    powers = np.arange(DEGREE + 1)
    terms = abs(coefficients) * durations[:, None, None] ** powers
    return np.linalg.norm(terms @ (2 * powers + 2), axis=1) * _FLOAT32_ROUNDING * (1 + 1e-5)


def _bisected(
    solve: Callable[[Array], PolynomialFit], breaks: Array, pieces: int, tolerance: float
) -> PolynomialFit:
    """Bisect about the worst fifth of the pieces, again and again, until all fit or there is no room."""
    while True:
        found = solve(breaks)
        errors = np.where(np.diff(found.breaks) >= 2 * _MIN_DURATION, found.errors, 0.0)
        worst = np.argsort(-errors)[: min(pieces - len(errors), 1 + len(errors) // 5)]
        if not len(worst := worst[errors[worst] > tolerance]):
            return found
        breaks = np.r_[found.breaks, (found.breaks[worst] + found.breaks[worst + 1]) / 2]


def _least_squares(motion: Motion, limit_speed: bool, joints: Array) -> PolynomialFit:
    """The best spline with these `joints`, which are first rounded to whole ticks."""
    breaks = np.unique(np.round(joints / TICK)) * TICK
    ends = np.repeat(breaks[[0, -1]], _CONTINUITY)
    knots = np.sort(np.r_[ends, np.repeat(breaks, DEGREE + 1 - _CONTINUITY)])
    spanned = np.diff(np.searchsorted(motion.times, breaks))
    times = subdivided(breaks, 24 + 4 * spanned)
    origin, target = motion.at(motion.times[[0, -1]])
    samples = motion.at(times) - origin

    basis = BSpline.design_matrix(times, knots, DEGREE)
    points = np.zeros((basis.shape[1], motion.dim))
    points[-_CONTINUITY:] = target - origin
    free = slice(_CONTINUITY, -_CONTINUITY)  # the control points that the ends do not fix
    inner = basis[:, free]
    normal, rhs = (inner.T @ inner).toarray(), inner.T @ (samples - basis @ points)
    if limit_speed:
        rates = BSpline(knots, np.eye(len(points)), DEGREE)(times, 1)
        planned = motion.velocity(np.r_[times, motion.times])
        points[free] = _speed_limited(normal, rhs, rates[:, free], rates @ points, planned)
    else:
        points[free] = np.linalg.solve(normal, rhs)

    spline = BSpline(knots, points, DEGREE)
    coefficients = np.stack([spline(breaks[:-1], k) / math.factorial(k) for k in range(DEGREE + 1)], axis=2)
    coefficients[:, :, 0] += origin
    residuals = np.linalg.norm(basis @ points - samples, axis=1)
    errors = np.maximum.reduceat(residuals, np.searchsorted(times, breaks[:-1]))
    return PolynomialFit(breaks, coefficients, errors + rounding_errors(np.diff(breaks), coefficients))


def _speed_limited(normal: Array, rhs: Array, rates: Array, offset: Array, planned: Array) -> Array:
    """Least squares, given its normal equations, with a limit on the velocities `rates @ x + offset`.

    None may exceed the fastest `planned` velocity, in norm (a ball) or along an axis (a box). ADMM projects
    on each of those sets in every round, and leaves a tiny excess.
    """
    top, tops = np.linalg.norm(planned, axis=1).max(), abs(planned).max(axis=0)
    sparse, transposed, weight = csr_array(rates), csr_array(rates.T), _ADMM_TIME_SCALE**2
    inverse = np.linalg.inv(normal + 2 * weight * (rates.T @ rates))
    points = np.linalg.solve(normal, rhs)
    ball_dual = box_dual = np.zeros_like(offset)
    for _ in range(_ADMM_ROUNDS):
        velocities = sparse @ points + offset
        for_ball, for_box = velocities + ball_dual, velocities + box_dual
        in_ball = for_ball * top / np.linalg.norm(for_ball, axis=1, keepdims=True).clip(min=max(top, 1e-300))
        in_box = for_box.clip(-tops, tops)
        ball_dual, box_dual = for_ball - in_ball, for_box - in_box
        targets = in_ball - ball_dual + in_box - box_dual - 2 * offset
        points = inverse @ (rhs + weight * (transposed @ targets))
    return np.asarray(points)
