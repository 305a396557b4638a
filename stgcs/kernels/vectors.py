"""Homogeneous space-time vectors, which kernels hold in registers.

A state is (1, t, p) and a direction (0, t, p). A row r stands for the half-space r·v <= 0. Axes that a
problem lacks hold zero, so one compiled kernel serves one, two and three dimensions.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.jit import inline

WIDTH = 5
W, T, X = 0, 1, 2  # where a table of vectors keeps the weight, the time and the first axis
VECTOR = (np.float64, WIDTH)

EPS = 1e-11  # a vertex this near a plane is on it: far above rounding, far below a map's hair
FOREVER = 1e30  # finite, so that it can be multiplied by zero


class Vector(NamedTuple):
    w: float
    t: float
    x: float
    y: float
    z: float


@inline
def read(cells: np.ndarray) -> Vector:
    return Vector(cells[0], cells[1], cells[2], cells[3], cells[4])


@inline
def write(cells: np.ndarray, v: Vector) -> None:
    cells[0], cells[1], cells[2], cells[3], cells[4] = v


@inline
def dot(a: Vector, b: Vector) -> float:
    return (a.w * b.w + a.t * b.t) + (a.x * b.x + a.y * b.y) + a.z * b.z


@inline
def scaled(a: Vector, k: float) -> Vector:
    return Vector(k * a.w, k * a.t, k * a.x, k * a.y, k * a.z)


@inline
def plus(a: Vector, k: float, b: Vector) -> Vector:
    """a + k b."""
    return Vector(a.w + k * b.w, a.t + k * b.t, a.x + k * b.x, a.y + k * b.y, a.z + k * b.z)


@inline
def spatial(a: Vector) -> Vector:
    return Vector(0.0, 0.0, a.x, a.y, a.z)


@inline
def at_time(a: Vector, t: float) -> Vector:
    return Vector(1.0, t, a.x, a.y, a.z)


@inline
def length(a: Vector) -> float:
    """The Euclidean length of the spatial part."""
    return np.sqrt(a.x * a.x + a.y * a.y + a.z * a.z)


@inline
def loosened(row: Vector, slack: float) -> Vector:
    """The half-space, grown by `slack`."""
    return Vector(row.w - slack, row.t, row.x, row.y, row.z)


@inline
def through(row: Vector, state: Vector) -> Vector:
    """The half-space, moved so that its plane holds `state`."""
    return loosened(row, dot(row, state))


@inline
def axis(index: int) -> Vector:
    return Vector(
        1.0 * (index == 0), 1.0 * (index == 1), 1.0 * (index == 2), 1.0 * (index == 3), 1.0 * (index == 4)
    )


def table(points: np.ndarray, weight: float | np.ndarray = 0.0, time: float | np.ndarray = 0.0) -> np.ndarray:
    """Spatial vectors, (n, dim), as a table of homogeneous ones, (n, WIDTH)."""
    vectors = np.zeros((len(points), WIDTH))
    vectors[:, W], vectors[:, T], vectors[:, X : X + points.shape[1]] = weight, time, points
    return vectors
