"""Fit a motion with a few seventh-order pieces, continuous in position, velocity and acceleration."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_array

from hardware.errors import Array
from hardware.motion import Motion, subdivided

DEGREE = 7
TICK = 2.0**-10  # pieces last whole ticks, so that float32 holds their durations and their sums exactly

_HELD = 3  # position, velocity and acceleration: continuous at a joint, and given at both ends
_FLOAT32 = 2.0**-24  # the relative error of one operation
_SHORTEST = 0.125  # seconds: shorter pieces would chase each step in acceleration, with a violent jerk
_REBALANCINGS = 25
_SPEED_ROUNDS = 100
_LAG = 1.0  # seconds: in those rounds, a velocity's error weighs as the distance that it makes in this time


class Fit(NamedTuple):
    breaks: Array  # (pieces + 1,), seconds
    coefficients: Array  # (pieces, dim, 8), constant term first, in seconds from the piece's start
    errors: Array  # (pieces,), metres at the samples, with float32's share


def fit(motion: Motion, begin: float, end: float, most: int, tolerance: float) -> Fit:
    """Two to `most` pieces, at rest at both ends: few that are within `tolerance`, or else the best found.

    The worst pieces are halved while there is room. Then the joints move, to even out the errors. Last, the
    fit is held to the motion's top speed, with more pieces if that costs too much.
    """
    free, held = partial(_least_squares, motion, False), partial(_least_squares, motion, True)
    best = last = _halved(free, np.linspace(begin, end, 3), most, tolerance)
    for _ in range(_REBALANCINGS):
        if best.errors.max() <= tolerance:
            break
        shares = np.r_[0, np.cumsum((last.errors / last.errors.max() + 0.02) ** 0.2)]
        last = free(np.interp(np.linspace(0, shares[-1], len(shares)), shares, last.breaks))
        best = min(best, last, key=lambda one: one.errors.max())
    return _halved(held, best.breaks, most, tolerance)


def rounding_errors(durations: Array, coefficients: Array) -> Array:
    """For each piece, a bound on the metres lost by storing it in float32 and using Horner's rule there.

    The term of power k is rounded once when it is stored, and 2k + 1 times on its way into the sum.
    """
    powers = np.arange(DEGREE + 1)
    terms = abs(coefficients) * durations[:, None, None] ** powers
    return np.linalg.norm(terms @ (2 * powers + 2), axis=1) * _FLOAT32 * (1 + 1e-5)


def _halved(solve: Callable[[Array], Fit], breaks: Array, most: int, tolerance: float) -> Fit:
    while True:
        found = solve(breaks)
        errors = np.where(np.diff(found.breaks) >= 2 * _SHORTEST, found.errors, 0.0)
        worst = np.argsort(-errors)[: min(most - len(errors), 1 + len(errors) // 5)]
        if not len(worst := worst[errors[worst] > tolerance]):
            return found
        breaks = np.r_[found.breaks, (found.breaks[worst] + found.breaks[worst + 1]) / 2]


def _least_squares(motion: Motion, held_to_speed: bool, joints: Array) -> Fit:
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
    inner = basis[:, _HELD:-_HELD]
    normal, pull = (inner.T @ inner).toarray(), inner.T @ (wanted - basis @ points)
    if held_to_speed:
        rates = BSpline(knots, np.eye(len(points)), DEGREE)(times, 1)
        planned = motion.velocity(np.r_[times, motion.times])
        points[_HELD:-_HELD] = _no_faster(normal, pull, rates[:, _HELD:-_HELD], rates @ points, planned)
    else:
        points[_HELD:-_HELD] = np.linalg.solve(normal, pull)

    spline = BSpline(knots, points, DEGREE)
    coefficients = np.stack([spline(breaks[:-1], k) / math.factorial(k) for k in range(DEGREE + 1)], axis=2)
    coefficients[:, :, 0] += origin
    misses = np.linalg.norm(basis @ points - wanted, axis=1)
    errors = np.maximum.reduceat(misses, np.searchsorted(times, breaks[:-1]))
    return Fit(breaks, coefficients, errors + rounding_errors(np.diff(breaks), coefficients))


def _no_faster(normal: Array, pull: Array, rates: Array, offset: Array, planned: Array) -> Array:
    """Least squares, given its normal equations, with the velocities `rates @ x + offset` held down.

    None may be faster than the fastest `planned` one, in length or along an axis. ADMM leaves a tiny excess.
    """
    top, tops = np.linalg.norm(planned, axis=1).max(), abs(planned).max(axis=0)
    sparse, back, weight = csr_array(rates), csr_array(rates.T), _LAG**2
    inverse = np.linalg.inv(normal + 2 * weight * (rates.T @ rates))
    points = np.linalg.solve(normal, pull)
    over_ball = over_box = np.zeros_like(offset)
    for _ in range(_SPEED_ROUNDS):
        velocities = sparse @ points + offset
        for_ball, for_box = velocities + over_ball, velocities + over_box
        in_ball = for_ball * top / np.linalg.norm(for_ball, axis=1, keepdims=True).clip(min=max(top, 1e-300))
        in_box = for_box.clip(-tops, tops)
        over_ball, over_box = for_ball - in_ball, for_box - in_box
        points = inverse @ (pull + weight * (back @ (in_ball - over_ball + in_box - over_box - 2 * offset)))
    return np.asarray(points)
