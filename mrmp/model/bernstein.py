"""Arithmetic on Bézier curves: B(s) = Σₖ C(d, k) sᵏ (1 − s)ᵈ⁻ᵏ Pₖ, for s from 0 to 1.

`points` holds the control points Pₖ of several pieces of one degree d, with the shape (pieces, d + 1, dim).
Each formula works on differences of control points, so that a piece that stands still does so exactly.
"""

from math import comb

import numpy as np
from numpy.typing import NDArray

from mrmp.model.geometry import Array

MAX_DEGREE = 15
"""Exports hold a piece in powers of time, which can multiply its rounding errors by 3 for each degree. At 15
that is 3e-9 of the piece's size."""


def evaluate(points: Array, piece: NDArray[np.intp], share: Array) -> Array:
    """B(`share`) of each `piece`. The two arrays are broadcast together, and the result adds an axis, dim."""
    degree, offsets = points.shape[1] - 1, points - points[:, :1]
    weights = (comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1))
    return points[piece, 0] + sum(weight[..., None] * offsets[piece, k] for k, weight in enumerate(weights))


def derivative(points: Array, spans: Array) -> Array:
    """The control points of the rate of change, for pieces that last `spans` seconds."""
    if not (degree := points.shape[1] - 1):
        return np.zeros_like(points)
    return degree * np.diff(points, axis=1) / spans[:, None, None]


def split(points: Array, share: float) -> tuple[Array, Array]:
    """The control points of the parts before and after s = `share`, by de Casteljau's algorithm."""
    rows = [points]
    while rows[-1].shape[1] > 1:
        rows.append(rows[-1][:, :-1] + share * np.diff(rows[-1], axis=1))
    return np.stack([row[:, 0] for row in rows], 1), np.stack([row[:, -1] for row in reversed(rows)], 1)


def elevated(points: Array, degree: int) -> Array:
    """The same curves, with the control points of a `degree` that is no lower than theirs."""
    for count in range(points.shape[1], degree + 1):
        inner = points[:, 1:] - np.diff(points, axis=1) * (np.arange(1, count) / count)[:, None]
        points = np.concatenate([points[:, :1], inner, points[:, -1:]], axis=1)
    return points


def joined(runs: list[Array]) -> Array:
    """Several runs of pieces as one, at the highest of their degrees."""
    degree = max(points.shape[1] for points in runs) - 1
    return np.concatenate([elevated(points, degree) for points in runs])
