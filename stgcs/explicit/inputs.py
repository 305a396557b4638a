"""A user's sets, checked and converted. Each `ValueError` names the field, the value and the fix."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pydrake.geometry.optimization import HPolyhedron, Hyperrectangle, Point, VPolytope

from stgcs.checks import array
from stgcs.explicit.lp_polytope import MAX_VERTEX_DIM, LPPolytope
from stgcs.explicit.polytope import HVPolytope, tolerance_for, unit_rows
from stgcs.solvers import mosek_licence

_KINDS = "an HPolyhedron, a VPolytope, a Hyperrectangle or a Point"


class BoxedSet(NamedTuple):
    """A set's bounding box, and the rows that cut it down to the set."""

    low: np.ndarray
    high: np.ndarray
    rows: tuple[np.ndarray, np.ndarray] | None = None

    def polytope(self, field: str, dim: int, tolerance: float) -> HVPolytope:
        """The set in the form that suits `dim` dimensions of space."""
        kind = HVPolytope if dim <= MAX_VERTEX_DIM or (self.low == self.high).all() else LPPolytope
        if self.rows is None:
            return kind.box(self.low, self.high, tolerance)
        margin = (self.high - self.low).max() + 1e-3  # since a solver found the box, inexactly
        polytope = kind.box(self.low - margin, self.high + margin, tolerance).within(*self.rows)
        if polytope is None:
            raise ValueError(f"{field}: the set is empty; check the signs of its rows")
        return polytope.with_tight_box() if isinstance(polytope, LPPolytope) else polytope


def is_set(value: Any) -> bool:
    return isinstance(value, HVPolytope) or hasattr(value, "ambient_dimension")


def boxed_set(field: str, value: Any, size: int | None = None) -> BoxedSet:
    """A Drake polytope with its bounding box. If `size` is given, it must have that many coordinates."""
    if not isinstance(value, HPolyhedron | VPolytope | Hyperrectangle | Point):
        raise ValueError(f"{field}: {type(value).__name__} is not a Drake polytope; give {_KINDS}")
    if size not in (None, value.ambient_dimension()) or not value.ambient_dimension():
        raise ValueError(f"{field}: the set has {value.ambient_dimension()} coordinates; give {size or 2}")
    if isinstance(value, Point):
        return BoxedSet(*array(field, [value.x()] * 2, (2, None), "give finite coordinates"))
    if isinstance(value, Hyperrectangle):
        return BoxedSet(*array(field, [value.lb(), value.ub()], (2, None), "give finite bounds"))
    mosek_licence()  # before Drake picks a solver of its own
    if isinstance(value, VPolytope):
        array(field, value.vertices().T, (None, None), "give at least one vertex, and finite ones")
        value = HPolyhedron(value)
    rows = np.c_[value.A(), value.b()]
    if not np.isfinite(rows).all():
        raise ValueError(f"{field}: the set's rows hold {rows[~np.isfinite(rows)][0]}; give finite numbers")
    return _boxed_rows(field, rows[:, :-1], rows[:, -1])


def _boxed_rows(field: str, A: np.ndarray, b: np.ndarray) -> BoxedSet:
    real = A.any(1)
    rows = unit_rows(A[real], b[real])
    if (b[~real] < 0).any() or (real.any() and HPolyhedron(*rows).IsEmpty()):
        raise ValueError(f"{field}: the set is empty; check the signs of its rows")
    box = Hyperrectangle.MaybeCalcAxisAlignedBoundingBox(HPolyhedron(*rows)) if real.any() else None
    if box is None:
        raise ValueError(f"{field}: the set is unbounded; intersect it with a box")
    return BoxedSet(box.lb(), box.ub(), rows)


def boxed_sets(field: str, values: Any) -> list[BoxedSet]:
    """`boxed_set` for each of one or more sets, which must have equally many coordinates."""
    values = [] if is_set(values) or not np.iterable(values) else list(values)
    if not values:
        raise ValueError(f"{field}: this is not a list of sets; give a list with at least one, each {_KINDS}")
    first = boxed_set(f"{field}[0]", values[0])
    return [first, *(boxed_set(f"{field}[{k}]", one, len(first.low)) for k, one in enumerate(values[1:], 1))]


def solids(field: str, shapes: list[BoxedSet], dim: int, latest: float = 0.0) -> list[HVPolytope]:
    """The sets, whose first `dim` coordinates are space, with one tolerance that suits them all."""
    corners = np.array([corner for shape in shapes for corner in (shape.low, shape.high)])
    tolerance = tolerance_for(np.ptp(corners[:, :dim], axis=0).max(), max(np.abs(corners).max(), latest))
    polytopes = [shape.polytope(f"{field}[{k}]", dim, tolerance) for k, shape in enumerate(shapes)]
    for k, polytope in enumerate(polytopes):
        if not polytope.solid:
            raise ValueError(f"{field}[{k}]: the set is flat; give it some thickness, or leave it out")
    return polytopes


def place(field: str, value: Any, dim: int, tolerance: float) -> HVPolytope:
    """A position, or a convex set of positions."""
    if isinstance(value, HVPolytope):
        return value
    if is_set(value):
        return boxed_set(field, value, dim).polytope(field, dim, tolerance)
    point = array(field, value, (dim,), f"give a position of {dim} finite numbers, or a Drake set of them")
    return HVPolytope.box(point, point, tolerance)


def velocities(field: str, value: Any, dim: int) -> HVPolytope:
    """The allowed velocities, from a limit on every axis, a limit for each, or a set of them."""
    if isinstance(value, HVPolytope):
        return value
    fix = f"give a positive limit, one for each of the {dim} axes, or a Drake set with 0 in its interior"
    if is_set(value):
        shape = boxed_set(field, value, dim)
    else:
        limits = array(field, [value] * dim if isinstance(value, Real) else value, (dim,), fix)
        if limits.min() <= 0:
            raise ValueError(f"{field}: {value!r} is not positive; {fix}")
        shape = BoxedSet(-limits, limits)
    polytope = shape.polytope(field, dim, tolerance_for((shape.high - shape.low).max(), 0.0))
    if polytope.b.min() <= polytope.tolerance:
        raise ValueError(f"{field}: the set does not allow slow motion in every direction; {fix}")
    return polytope
