"""Interval enclosures of functions of time, and arithmetic on them.

A function f is known exactly at some knots. At a share s of the step between two knots,

    f(s) ≥ chord(s) − min(under[0]·s, under[1]·(1 − s)) − remainder
    f(s) ≤ chord(s) + min(over[0]·s, over[1]·(1 − s)) + remainder

Each min is a tent function, given by its two slopes. A tent is zero at the knots, so a predicate that holds
there with no slack can still be proved. It is zero throughout where f is linear, and where f has one kink the
apex is at the kink. Time is the last axis of every array.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrmp.verification.numerics import Floats, dot, length, ratio

_ROUNDING = 1e-12
"""How far below zero the bound on a square root's argument may be, and still count as rounding error."""


class Enclosure(NamedTuple):
    """A function's values at the knots, and the tents and the remainder that bound it on each step."""

    values: Floats  # (..., knots)
    under: Floats  # (2, ..., steps)
    over: Floats  # (2, ..., steps)
    remainder: Floats  # (..., steps); not finite where the function may be undefined

    @property
    def ends(self) -> Floats:
        """The values at the two ends of each step, (2, ..., steps)."""
        return ends_of(self.values)

    def extent(self) -> tuple[Floats, Floats]:
        """Return a lower and an upper bound on each step, both (..., steps)."""
        first, last = ends = self.ends
        (early, depth), (late, height) = apex(self.under), apex(self.over)
        low = np.minimum(ends.min(axis=0), first + early * (last - first) - depth)
        high = np.maximum(ends.max(axis=0), first + late * (last - first) + height)
        return low - self.remainder, high + self.remainder

    def widened(self, slopes: Floats) -> "Enclosure":
        """Enclose any function that differs from this one by at most slopes·s·(1 − s)."""
        return Enclosure(self.values, self.under + slopes, self.over + slopes, self.remainder)

    def shifted(self, amount: Floats | float) -> "Enclosure":
        return Enclosure(self.values + amount, self.under, self.over, self.remainder)


def ends_of(values: Floats) -> Floats:
    return np.array([values[..., :-1], values[..., 1:]])


def apex(tent: Floats) -> tuple[Floats, Floats]:
    """Return the share of each step at which a tent is highest, and that height."""
    share = ratio(tent[1], tent[0] + tent[1])
    return share, tent[0] * share


def straight(values: Floats) -> Enclosure:
    """Enclose a function that is linear on each step."""
    none = np.zeros((2, *values[..., 1:].shape))
    return Enclosure(values, none, none, none[0])


def convex(values: Floats, gradients: Floats, points: Floats) -> Enclosure:
    """Enclose a convex function of straight motion: it is below its chords and above its tangents.

    `values` are (..., knots). `gradients` and `points` are (dim, ..., knots).
    """
    steps, rise = points[..., 1:] - points[..., :-1], values[..., 1:] - values[..., :-1]
    under = np.array([rise - dot(gradients[..., :-1], steps), dot(gradients[..., 1:], steps) - rise])
    none = np.zeros(under.shape)
    return Enclosure(values, np.maximum(under, 0.0), none, none[0])


def norm(vectors: Floats) -> Enclosure:
    """Enclose the lengths of vectors, (dim, ..., knots), that are linear on each step."""
    size = length(vectors)
    return convex(size, vectors / np.where(size > 0, size, 1.0), vectors)


def negative(enclosure: Enclosure) -> Enclosure:
    return Enclosure(-enclosure.values, enclosure.over, enclosure.under, enclosure.remainder)


def add(a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure(a.values + b.values, a.under + b.under, a.over + b.over, a.remainder + b.remainder)


def subtract(a: Enclosure, b: Enclosure) -> Enclosure:
    return add(a, negative(b))


def stack(stacked: Sequence[Enclosure]) -> Enclosure:
    """Join enclosures along a new first axis, for `total`, `greatest` and `least`."""
    values, under, over, remainder = zip(*stacked, strict=True)
    return Enclosure(np.stack(values), np.stack(under, axis=1), np.stack(over, axis=1), np.stack(remainder))


def total(stacked: Enclosure) -> Enclosure:
    """Return the sum of a stack."""
    values, under, over, remainder = stacked
    return Enclosure(values.sum(0), under.sum(1), over.sum(1), remainder.sum(0))


def greatest(stacked: Enclosure) -> Enclosure:
    """Enclose the maximum of a stack.

    It is at least the function that is greatest at either end of a step, and at most the highest upper tent.
    """
    values = stacked.values.max(axis=0)
    deficit = ends_of(values - stacked.values)
    under = np.where(deficit == 0, stacked.under + deficit[::-1], np.inf).min(axis=1)
    share, height = apex(stacked.over)
    excess = np.maximum(height - deficit[0] - share * (deficit[1] - deficit[0]), 0.0)
    runs = np.array([share, 1 - share])
    over = np.where(runs > 0, np.minimum(excess / np.where(runs > 0, runs, 1.0), stacked.over), stacked.over)
    over = np.where(excess > 0, over, 0.0).max(axis=1)
    return Enclosure(values, under, over, stacked.remainder.max(axis=0))


def least(stacked: Enclosure) -> Enclosure:
    return negative(greatest(negative(stacked)))


def absolute(enclosure: Enclosure) -> Enclosure:
    return greatest(stack([enclosure, negative(enclosure)]))


def multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    """Enclose a product: the chords' product is a parabola, to which each factor's error is added."""
    size_a, size_b = abs(a.ends).max(axis=0), abs(np.array(b.extent())).max(axis=0)
    error = size_a * np.maximum(b.under, b.over) + size_b * np.maximum(a.under, a.over)
    cross = np.diff(a.values) * np.diff(b.values)
    under, over = error + np.maximum(cross, 0.0), error + np.maximum(-cross, 0.0)
    return Enclosure(a.values * b.values, under, over, size_a * b.remainder + size_b * a.remainder)


def divide(a: Enclosure, b: Enclosure) -> Enclosure:
    """Enclose a quotient. The bounds are not finite on a step where the divisor may be zero."""
    low, high = b.extent()
    size = np.maximum(np.maximum(low, -high), 0.0)
    inverse = _smooth(b, 1 / b.values, 1 / size**2, 2 / size**3)
    return multiply(a, inverse)._replace(values=a.values / b.values)


def root(enclosure: Enclosure) -> Enclosure:
    """Enclose a square root. Near zero it is steeper than any tent, so there the remainder bounds it."""
    low, high = enclosure.extent()
    steep = low <= high / 4
    safe = np.where(steep, np.inf, low)
    smooth = _smooth(enclosure, np.sqrt(enclosure.values), safe**-0.5 / 2, safe**-1.5 / 4)
    remainder = np.where(low < -_ROUNDING, np.inf, np.sqrt(high) - np.sqrt(np.maximum(low, 0.0)))
    return smooth._replace(remainder=np.where(steep, remainder, smooth.remainder))


def _smooth(enclosure: Enclosure, values: Floats, slope: Floats, curvature: Floats) -> Enclosure:
    """Enclose g(f), given its `values`, and bounds on |g′| and |g″| on each step."""
    error = np.maximum(enclosure.under, enclosure.over)
    tent = slope * error + curvature * np.diff(enclosure.values) ** 2 / 2
    return Enclosure(values, tent, tent, slope * enclosure.remainder)
