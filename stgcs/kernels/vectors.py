"""Homogeneous space-time vectors (w, t, x, y, z), which kernels hold in registers.

A state is (1, t, p) and a direction is (0, t, p). A row r stands for the half-space r·v <= 0. Axes that a
problem lacks hold zero, so one compiled kernel serves one, two and three dimensions.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.jit import inline

WIDTH = 5
W, T, X = 0, 1, 2  # where a table of vectors keeps w, the time and the first axis
VECTOR = (np.float64, WIDTH)

EPS = 1e-11
"""A vertex within this distance of a plane, in unit lengths, counts as on it.

It is about 1e5 times the rounding error of a coordinate. On the longest unit, 1 km, it is 1e-8 m, which is a
twentieth of the default penetration tolerance.
"""
FOREVER = 1e30
"""Stands for an infinite time. It is finite so that it can be multiplied by zero."""


class Vector(NamedTuple):
    w: float
    t: float
    x: float
    y: float
    z: float


@inline
def read(entries: np.ndarray) -> Vector:
    """The vector in the first five entries of an array."""
    return Vector(entries[0], entries[1], entries[2], entries[3], entries[4])


@inline
def write(entries: np.ndarray, v: Vector) -> None:
    entries[0], entries[1], entries[2], entries[3], entries[4] = v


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
    """The vector with w and t set to zero."""
    return Vector(0.0, 0.0, a.x, a.y, a.z)


@inline
def at_time(a: Vector, t: float) -> Vector:
    """The state with the position of `a` and the time `t`."""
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
    """The half-space, translated so that its plane passes through `state`."""
    return loosened(row, dot(row, state))


@inline
def axis(index: int) -> Vector:
    """The unit vector along column `index`, such as `T` or `X + 1`."""
    return Vector(
        1.0 * (index == 0), 1.0 * (index == 1), 1.0 * (index == 2), 1.0 * (index == 3), 1.0 * (index == 4)
    )


def table(points: np.ndarray, weight: float | np.ndarray = 0.0, time: float | np.ndarray = 0.0) -> np.ndarray:
    """Spatial vectors, (n, dim), as homogeneous ones, (n, WIDTH), with w = `weight` and t = `time`."""
    vectors = np.zeros((len(points), WIDTH))
    vectors[:, W], vectors[:, T], vectors[:, X : X + points.shape[1]] = weight, time, points
    return vectors
