"""Shapes from whatever a user has: a file's keys, one of our shapes, or a Drake convex set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mrmp.model import geometry
from mrmp.model.errors import InputError, shown, suggestion
from mrmp.model.shapes import Ball, Box, Halfspaces, Hull, Polygon, Shape
from mrmp.model.values import mapping

_TYPES: dict[str, type[Shape]] = {kind.type: kind for kind in (Box, Ball, Polygon, Hull, Halfspaces)}


def as_shape(value: Any) -> Shape:
    """Any shape."""
    if isinstance(value, Mapping):
        kind = value.get("type")
        if kind is None:
            raise InputError(f"missing from {shown(value)}; add one of {', '.join(_TYPES)}", "type")
        if not isinstance(kind, str) or kind not in _TYPES:
            problem = f"{shown(kind)} is not a type of shape"
            raise InputError(f"{problem}; {suggestion(shown(kind), _TYPES)}", "type")
        return _TYPES[kind](**mapping(value))
    if isinstance(value, Shape):
        return value
    if any(base.__module__.startswith("pydrake.") for base in type(value).__mro__):
        return _from_drake(value)
    problem = f"{shown(value)} is not a shape"
    raise InputError(f"{problem}; write one such as {{type: box, min: [0, 0], max: [1, 1]}}")


def as_convex_shape(value: Any) -> Shape:
    """Any shape but a concave polygon."""
    shape = as_shape(value)
    if isinstance(shape, Polygon) and not shape.is_convex:
        fix = "split it into convex pieces that touch or overlap"
        problem = f"{shown(shape.vertices)} is concave, and a free set must be convex"
        raise InputError(f"{problem}; {fix}", "vertices")
    return shape


def as_box(value: Any) -> Box:
    """`min` and `max` with no need for a type, or any shape that is an axis-aligned box."""
    example = "{min: [0, 0], max: [10, 6]}"
    if isinstance(value, list | tuple | np.ndarray | str | int | float):
        raise InputError(f"{shown(value)} is not a box; write one such as {example}")
    shape = Box._read(value) if isinstance(value, Mapping) and "type" not in value else as_shape(value)
    if isinstance(shape, Box):
        return shape
    if not isinstance(shape, Ball) and (not isinstance(shape, Polygon) or shape.is_convex):
        corners = shape.corners()
        box = Box(corners.min(axis=0), corners.max(axis=0))
        misses = np.abs(box.corners()[:, None] - corners).max(axis=2).min(axis=1)
        if misses.max() <= geometry.resolution(corners.tolist()):
            return box
    problem = f"{shown(shape.to_dict())} is not an axis-aligned box"
    raise InputError(f"{problem}; write {example}, or use free_sets")


def _from_drake(value: Any) -> Shape:
    from pydrake.geometry.optimization import HPolyhedron, Hyperellipsoid, Hyperrectangle, VPolytope

    if isinstance(value, Hyperrectangle):
        return Box(value.lb(), value.ub())
    if isinstance(value, VPolytope):
        return Hull(value.vertices().T)
    if isinstance(value, HPolyhedron):
        return Halfspaces(value.A(), value.b())
    if isinstance(value, Hyperellipsoid):
        return _ball(value.A(), value.center())
    kinds = "an HPolyhedron, a VPolytope, a Hyperrectangle, or a Hyperellipsoid that is a ball"
    raise InputError(f"Drake's {type(value).__name__} cannot be used as a shape; give {kinds}")


def _ball(matrix: geometry.Array, center: geometry.Array) -> Ball:
    """The ellipsoid |matrix (x - center)| <= 1, provided that it is round."""
    gram = matrix.T @ matrix
    scale = gram.diagonal().max(initial=0)
    if not 0 < scale < np.inf or np.abs(gram / scale - np.eye(len(gram))).max() > 1e-9:
        problem = f"the Hyperellipsoid with A = {shown(matrix)} is not a ball"
        raise InputError(f"{problem}; give a polytope in its place")
    return Ball(center, 1 / np.sqrt(scale))
