"""Functions of time that are known at some knots, and bounded in between. Arithmetic keeps them so.

A share s along a step, a function is below its chord by at most min(under[0]·s, under[1]·(1 − s)) + blur,
and above it by at most the same with `over`. These tents have no height at the knots, so what just holds at
a knot is proved. They have none at all where the function is straight, and their apex is its kink if it has
one. Time is the last axis of every array.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrmp.verification.numerics import Floats, dot, length, ratio

_ROUNDING = 1e-12  # by how much a root's argument may seem to dip below zero between knots


class Band(NamedTuple):
    values: Floats  # (..., knots)
    under: Floats  # (2, ..., steps)
    over: Floats  # (2, ..., steps)
    blur: Floats  # (..., steps); not finite where the function may be undefined

    @property
    def ends(self) -> Floats:
        """The values at the two ends of each step, (2, ..., steps)."""
        return ends_of(self.values)

    def extent(self) -> tuple[Floats, Floats]:
        """Return a least and a greatest value for each step."""
        first, last = ends = self.ends
        (early, depth), (late, height) = apex(self.under), apex(self.over)
        low = np.minimum(ends.min(axis=0), first + early * (last - first) - depth)
        high = np.maximum(ends.max(axis=0), first + late * (last - first) + height)
        return low - self.blur, high + self.blur

    def widened(self, slopes: Floats) -> "Band":
        """Return the band of what differs from this function by at most slopes·s·(1 − s)."""
        return Band(self.values, self.under + slopes, self.over + slopes, self.blur)

    def shifted(self, amount: Floats | float) -> "Band":
        return Band(self.values + amount, self.under, self.over, self.blur)


def ends_of(values: Floats) -> Floats:
    return np.array([values[..., :-1], values[..., 1:]])


def apex(tent: Floats) -> tuple[Floats, Floats]:
    """Return the share of each step at which a tent is highest, and that height."""
    share = ratio(tent[1], tent[0] + tent[1])
    return share, tent[0] * share


def straight(values: Floats) -> Band:
    none = np.zeros((2, *values[..., 1:].shape))
    return Band(values, none, none, none[0])


def convex(values: Floats, gradients: Floats, points: Floats) -> Band:
    """Return a convex function of straight motion through `points`: below its chords, above its tangents."""
    steps, rise = points[..., 1:] - points[..., :-1], values[..., 1:] - values[..., :-1]
    under = np.array([rise - dot(gradients[..., :-1], steps), dot(gradients[..., 1:], steps) - rise])
    none = np.zeros(under.shape)
    return Band(values, np.maximum(under, 0.0), none, none[0])


def norm(vectors: Floats) -> Band:
    """Return the lengths of vectors, (dim, ..., knots), that go straight between knots."""
    size = length(vectors)
    return convex(size, vectors / np.where(size > 0, size, 1.0), vectors)


def negative(band: Band) -> Band:
    return Band(-band.values, band.over, band.under, band.blur)


def add(a: Band, b: Band) -> Band:
    return Band(a.values + b.values, a.under + b.under, a.over + b.over, a.blur + b.blur)


def subtract(a: Band, b: Band) -> Band:
    return add(a, negative(b))


def stack(bands: Sequence[Band]) -> Band:
    values, under, over, blur = zip(*bands, strict=True)
    return Band(np.stack(values), np.stack(under, axis=1), np.stack(over, axis=1), np.stack(blur))


def total(bands: Band) -> Band:
    """Return the sum of a stack."""
    return Band(bands.values.sum(0), bands.under.sum(1), bands.over.sum(1), bands.blur.sum(0))


def greatest(bands: Band) -> Band:
    """Return the greatest of a stack: above each end's leader, and below the highest apex."""
    values = bands.values.max(axis=0)
    behind = ends_of(values - bands.values)
    under = np.where(behind == 0, bands.under + behind[::-1], np.inf).min(axis=1)
    share, height = apex(bands.over)
    excess = np.maximum(height - behind[0] - share * (behind[1] - behind[0]), 0.0)
    runs = np.array([share, 1 - share])
    over = np.where(runs > 0, np.minimum(excess / np.where(runs > 0, runs, 1.0), bands.over), bands.over)
    return Band(values, under, np.where(excess > 0, over, 0.0).max(axis=1), bands.blur.max(axis=0))


def least(bands: Band) -> Band:
    return negative(greatest(negative(bands)))


def absolute(band: Band) -> Band:
    return greatest(stack([band, negative(band)]))


def multiply(a: Band, b: Band) -> Band:
    """Return the product: that of the chords, which is a parabola, and what each factor's doubt adds."""
    size_a, size_b = abs(a.ends).max(axis=0), abs(np.array(b.extent())).max(axis=0)
    doubt = size_a * np.maximum(b.under, b.over) + size_b * np.maximum(a.under, a.over)
    bow = np.diff(a.values) * np.diff(b.values)
    under, over = doubt + np.maximum(bow, 0.0), doubt + np.maximum(-bow, 0.0)
    return Band(a.values * b.values, under, over, size_a * b.blur + size_b * a.blur)


def divide(a: Band, b: Band) -> Band:
    low, high = b.extent()
    size = np.maximum(np.maximum(low, -high), 0.0)
    inverse = _smooth(b, 1 / b.values, 1 / size**2, 2 / size**3)
    return multiply(a, inverse)._replace(values=a.values / b.values)


def root(band: Band) -> Band:
    """Return the square root. Near zero it is steeper than any tent, so there it is only blurred."""
    low, high = band.extent()
    steep = low <= high / 4
    safe = np.where(steep, np.inf, low)
    tame = _smooth(band, np.sqrt(band.values), safe**-0.5 / 2, safe**-1.5 / 4)
    blur = np.where(low < -_ROUNDING, np.inf, np.sqrt(high) - np.sqrt(np.maximum(low, 0.0)))
    return tame._replace(blur=np.where(steep, blur, tame.blur))


def _smooth(band: Band, values: Floats, slope: Floats, curvature: Floats) -> Band:
    """Return a function of a band, from bounds on the sizes of its first two derivatives in each step."""
    tent = slope * np.maximum(band.under, band.over) + curvature * np.diff(band.values) ** 2 / 2
    return Band(values, tent, tent, slope * band.blur)
