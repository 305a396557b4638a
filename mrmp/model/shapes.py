"""The shapes of obstacles, bounds and free sets. Each is bounded and has volume."""

from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from mrmp.model import geometry
from mrmp.model.errors import InputError, shown
from mrmp.model.geometry import FLAT, Array
from mrmp.model.record import Record
from mrmp.model.values import Number, Point, Points, Series, check_dimension, points


class _Shape(Record):
    type: ClassVar[str]
    _consumed = ("type",)

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if (given := keys.pop("type", cls.type)) != cls.type:
            raise InputError(f"{shown(given)} does not fit here; write {cls.type!r}", "type")
        return super()._prepare(keys)

    def to_dict(self) -> dict[str, Any]:
        return {"type": self.type} | super().to_dict()


class Box(_Shape):
    """An axis-aligned box from its least and greatest corners."""

    type: ClassVar[str] = "box"
    min: Point
    max: Point

    def __init__(self, /, min: Any = None, max: Any = None, **keys: Any) -> None:
        super().__init__(min=min, max=max, **keys)

    def _check(self) -> None:
        check_dimension(self.max, self.dim, "min", "max")
        for axis, low, high in zip("xyz", self.min, self.max, strict=False):
            if low > high:
                problem = f"{shown(self.max)} is below min {shown(self.min)} in {axis}"
                raise InputError(f"{problem}; swap them", "max")
            if low == high:
                raise InputError(f"{shown(self.max)} equals min in {axis}, so the box {FLAT}", "max")

    @property
    def dim(self) -> int:
        return len(self.min)

    def corners(self) -> Array:
        """All 2**dim corners, one a row."""
        return geometry.box_corners(self.min, self.max)


class Ball(_Shape):
    """A disc in 2-D, a sphere in 3-D and an interval in 1-D."""

    type: ClassVar[str] = "ball"
    center: Point
    radius: Number

    def __init__(self, /, center: Any = None, radius: Any = None, **keys: Any) -> None:
        super().__init__(center=center, radius=radius, **keys)

    def _check(self) -> None:
        if self.radius <= 0:
            raise InputError(f"{shown(self.radius)} is not positive, so the ball {FLAT}", "radius")

    @property
    def dim(self) -> int:
        return len(self.center)


def _ring(value: Any) -> tuple[tuple[float, ...], ...]:
    """Planar points, less any that repeats the one before it, and less a last that repeats the first."""
    given = points(value)
    if len(given[0]) != 2:
        raise InputError(f"{shown(value)} is {len(given[0])}-D but a polygon is 2-D; use the type 'hull'")
    ring = tuple(a for a, b in zip(given, given[1:] + given[:1], strict=True) if a != b)
    if len(ring) < 3:
        raise InputError(f"{shown(value)} has fewer than 3 distinct vertices, so it {FLAT}")
    return ring


class Polygon(_Shape):
    """A simple planar polygon, which may be concave, from its vertices in order either way round."""

    type: ClassVar[str] = "polygon"
    vertices: Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_ring)]

    def __init__(self, /, vertices: Any = None, **keys: Any) -> None:
        super().__init__(vertices=vertices, **keys)

    def _check(self) -> None:
        if self.is_convex:
            return
        if geometry.is_flat(self.vertices):
            raise InputError(f"{shown(self.vertices)} lies on one line, so it {FLAT}", "vertices")
        if geometry.crosses_itself(self.vertices):
            fix = "list the vertices in order round the outline, or use the type 'hull'"
            raise InputError(f"{shown(self.vertices)} crosses or touches itself; {fix}", "vertices")

    @cached_property
    def is_convex(self) -> bool:
        """Whether it has no dent beyond rounding error."""
        return geometry.is_convex(self.vertices)

    @property
    def dim(self) -> int:
        return 2

    def corners(self) -> Array:
        """The vertices in order, one a row, with none repeated."""
        return np.array(self.vertices)


class Hull(_Shape):
    """The convex hull of points in any order."""

    type: ClassVar[str] = "hull"
    vertices: Points

    def __init__(self, /, vertices: Any = None, **keys: Any) -> None:
        super().__init__(vertices=vertices, **keys)

    def _check(self) -> None:
        if geometry.is_flat(self.vertices):
            raise InputError(f"the hull of {shown(self.vertices)} {FLAT}", "vertices")

    @property
    def dim(self) -> int:
        return len(self.vertices[0])

    def corners(self) -> Array:
        """The points as given, one a row. Some may lie inside the hull."""
        return np.array(self.vertices)


class Halfspaces(_Shape):
    """The polytope {x: A x <= b}. Rows need not have unit length, and may be redundant or zero."""

    type: ClassVar[str] = "halfspaces"
    A: Points
    b: Series

    def __init__(self, /, A: Any = None, b: Any = None, **keys: Any) -> None:
        super().__init__(A=A, b=b, **keys)

    def _check(self) -> None:
        if len(self.A) != len(self.b):
            problem = f"{shown(self.b)} does not match the {len(self.A)} rows of A"
            raise InputError(f"{problem}; give one per row", "b")
        try:
            self.corners()
        except InputError as error:
            raise InputError(
                f"the set with A = {shown(self.A)}, b = {shown(self.b)} {error.problem}"
            ) from None

    @cached_property
    def _corners(self) -> list[list[float]]:
        return geometry.halfspace_corners(self.A, self.b).tolist()

    @property
    def dim(self) -> int:
        return len(self.A[0])

    def corners(self) -> Array:
        """The vertices, one a row, in no order. One where many faces meet may be repeated."""
        return np.array(self._corners)


Shape = Box | Ball | Polygon | Hull | Halfspaces


def simplest(shape: Shape) -> Shape:
    """The same set as a `Box`, if it is exactly an axis-aligned box; or else the shape itself.

    Rounding differs between the forms of one set, and in a tight place that can change a plan.
    """
    if isinstance(shape, Box | Ball) or (isinstance(shape, Polygon) and not shape.is_convex):
        return shape
    corners = set(map(tuple, shape.corners().tolist()))
    low, high = ([pick(axis) for axis in zip(*corners, strict=True)] for pick in (min, max))
    return Box(low, high) if corners.issuperset(product(*zip(low, high, strict=True))) else shape
