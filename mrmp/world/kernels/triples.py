"""Vectors of three floats, which kernels keep in registers. Axes that a problem lacks hold zero."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stgcs.kernels.jit import inline

TRIPLE = (np.float64, 3)


class Triple(NamedTuple):
    x: float
    y: float
    z: float


@inline
def zero() -> Triple:
    return Triple(0.0, 0.0, 0.0)


@inline
def read(cells: np.ndarray) -> Triple:
    """The first three entries of an array."""
    return Triple(cells[0], cells[1], cells[2])


@inline
def write(cells: np.ndarray, a: Triple) -> None:
    cells[0], cells[1], cells[2] = a


@inline
def dot(a: Triple, b: Triple) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


@inline
def norm(a: Triple) -> float:
    return np.sqrt(dot(a, a))


@inline
def scaled(a: Triple, k: float) -> Triple:
    return Triple(k * a.x, k * a.y, k * a.z)


@inline
def plus(a: Triple, k: float, b: Triple) -> Triple:
    """a + k b."""
    return Triple(a.x + k * b.x, a.y + k * b.y, a.z + k * b.z)


@inline
def minus(a: Triple, b: Triple) -> Triple:
    return Triple(a.x - b.x, a.y - b.y, a.z - b.z)


@inline
def least(a: Triple, b: Triple) -> Triple:
    """The minimum on each axis."""
    return Triple(min(a.x, b.x), min(a.y, b.y), min(a.z, b.z))


@inline
def greatest(a: Triple, b: Triple) -> Triple:
    """The maximum on each axis."""
    return Triple(max(a.x, b.x), max(a.y, b.y), max(a.z, b.z))


@inline
def clipped(a: Triple, low: Triple, high: Triple) -> Triple:
    return least(greatest(a, low), high)


@inline
def shifted(a: Triple, k: float) -> Triple:
    """With `k` added to each component."""
    return Triple(a.x + k, a.y + k, a.z + k)


@inline
def magnitudes(a: Triple) -> Triple:
    return Triple(abs(a.x), abs(a.y), abs(a.z))


@inline
def largest(a: Triple) -> float:
    """The greatest component."""
    return max(a.x, a.y, a.z)


@inline
def max_norm(a: Triple) -> float:
    return largest(magnitudes(a))


def padded(values: ArrayLike, fill: float = 0.0) -> np.ndarray:
    """Vectors, (..., dim), as triples, (..., 3)."""
    vectors = np.asarray(values, float)
    triples = np.full((*vectors.shape[:-1], 3), fill)
    triples[..., : vectors.shape[-1]] = vectors
    return triples
