"""What a user hands in, checked and converted. Each `ValueError` names the field, the value and the fix."""

import reprlib
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pydrake.geometry.optimization import HPolyhedron, Hyperrectangle, Point, VPolytope

from stgcs.explicit.polytope import Polytope, tolerance_for, unit_rows
from stgcs.solvers import mosek_licence

_KINDS = "an HPolyhedron, a VPolytope, a Hyperrectangle or a Point"


class Outline(NamedTuple):
    """A set's bounding box, and the rows that cut it down to the set."""

    low: np.ndarray
    high: np.ndarray
    rows: tuple[np.ndarray, np.ndarray] | None = None

    def polytope(self, field: str, tolerance: float) -> Polytope:
        if self.rows is None:
            return Polytope.box(self.low, self.high, tolerance)
        spare = (self.high - self.low).max() + 1e-3  # a solver found the box
        polytope = Polytope.box(self.low - spare, self.high + spare, tolerance).within(*self.rows)
        if polytope is None:
            raise ValueError(f"{field}: the set is empty; check the signs of its rows")
        return polytope


def number(field: str, value: Any, above: float = -np.inf, fix: str = "give a finite number") -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < np.inf:
        bound = f" above {above:g}" if above > -np.inf else ""
        raise ValueError(f"{field}: {reprlib.repr(value)} is not a finite number{bound}; {fix}")
    return float(value)


def array(field: str, value: Any, shape: tuple[int | None, ...], fix: str) -> np.ndarray:
    """Finite numbers of this shape, in which None is any length but 0."""
    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    fits = numbers.ndim == len(shape) and all(
        n in (None, m) for n, m in zip(shape, numbers.shape, strict=True)
    )
    if not (fits and numbers.size and np.isfinite(numbers).all()):
        raise ValueError(f"{field}: {reprlib.repr(value)} does not fit; {fix}")
    return numbers


def is_set(value: Any) -> bool:
    return isinstance(value, Polytope) or hasattr(value, "ambient_dimension")


def outline(field: str, value: Any, size: int | None = None) -> Outline:
    """Of a Drake set with `size` coordinates."""
    if not isinstance(value, HPolyhedron | VPolytope | Hyperrectangle | Point):
        raise ValueError(f"{field}: {type(value).__name__} is not a Drake polytope; give {_KINDS}")
    if size not in (None, value.ambient_dimension()) or not value.ambient_dimension():
        raise ValueError(f"{field}: the set has {value.ambient_dimension()} coordinates; give {size or 2}")
    if isinstance(value, Point):
        return Outline(*array(field, [value.x()] * 2, (2, None), "give finite coordinates"))
    if isinstance(value, Hyperrectangle):
        return Outline(*array(field, [value.lb(), value.ub()], (2, None), "give finite bounds"))
    mosek_licence()  # before Drake picks a solver of its own
    if isinstance(value, VPolytope):
        array(field, value.vertices().T, (None, None), "give at least one vertex, and finite ones")
        value = HPolyhedron(value)
    rows = np.c_[value.A(), value.b()]
    if not np.isfinite(rows).all():
        raise ValueError(f"{field}: the set's rows hold {rows[~np.isfinite(rows)][0]}; give finite numbers")
    return _outline_of_rows(field, rows[:, :-1], rows[:, -1])


def _outline_of_rows(field: str, A: np.ndarray, b: np.ndarray) -> Outline:
    real = A.any(1)
    rows = unit_rows(A[real], b[real])
    if (b[~real] < 0).any() or (real.any() and HPolyhedron(*rows).IsEmpty()):
        raise ValueError(f"{field}: the set is empty; check the signs of its rows")
    box = Hyperrectangle.MaybeCalcAxisAlignedBoundingBox(HPolyhedron(*rows)) if real.any() else None
    if box is None:
        raise ValueError(f"{field}: the set is unbounded; intersect it with a box")
    return Outline(box.lb(), box.ub(), rows)


def outlines(field: str, values: Any) -> list[Outline]:
    """Of one or more sets with equally many coordinates."""
    values = [] if is_set(values) or not np.iterable(values) else list(values)
    if not values:
        raise ValueError(f"{field}: this is not a list of sets; give a list with at least one, each {_KINDS}")
    first = outline(f"{field}[0]", values[0])
    return [first, *(outline(f"{field}[{k}]", one, len(first.low)) for k, one in enumerate(values[1:], 1))]


def solids(field: str, shapes: list[Outline], dim: int, latest: float = 0.0) -> list[Polytope]:
    """The sets, whose first `dim` coordinates are space, with one tolerance that suits them all."""
    corners = np.array([corner for shape in shapes for corner in (shape.low, shape.high)])
    tolerance = tolerance_for(np.ptp(corners[:, :dim], axis=0).max(), max(np.abs(corners).max(), latest))
    polytopes = [shape.polytope(f"{field}[{k}]", tolerance) for k, shape in enumerate(shapes)]
    for k, polytope in enumerate(polytopes):
        if not polytope.solid:
            raise ValueError(f"{field}[{k}]: the set is flat; give it some thickness, or leave it out")
    return polytopes


def place(field: str, value: Any, dim: int, tolerance: float) -> Polytope:
    """A position, or a convex set of positions."""
    if isinstance(value, Polytope):
        return value
    if is_set(value):
        return outline(field, value, dim).polytope(field, tolerance)
    point = array(field, value, (dim,), f"give a position of {dim} finite numbers, or a Drake set of them")
    return Polytope.box(point, point, tolerance)


def velocities(field: str, value: Any, dim: int) -> Polytope:
    """The allowed velocities, from a limit on every axis, a limit for each, or a set of them."""
    if isinstance(value, Polytope):
        return value
    fix = f"give a positive limit, one for each of the {dim} axes, or a Drake set with 0 in its interior"
    if is_set(value):
        shape = outline(field, value, dim)
    else:
        limits = array(field, [value] * dim if isinstance(value, Real) else value, (dim,), fix)
        if limits.min() <= 0:
            raise ValueError(f"{field}: {value!r} is not positive; {fix}")
        shape = Outline(-limits, limits)
    polytope = shape.polytope(field, tolerance_for((shape.high - shape.low).max(), 0.0))
    if polytope.b.min() <= polytope.tolerance:
        raise ValueError(f"{field}: the set does not allow slow motion in every direction; {fix}")
    return polytope
