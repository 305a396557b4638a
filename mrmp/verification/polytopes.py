"""The scenario's flat-sided shapes as convex polytopes, worked out from their raw fields."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import hypot
from typing import NamedTuple, TypeVar

import numpy as np

from mrmp.model import Box, Halfspaces, Hull, Polygon
from mrmp.verification.numerics import Floats

Vertex = Sequence[float]
Item = TypeVar("Item")


class PolytopeFeatures(NamedTuple):
    """A convex polytope's vertices, normals and edges. For most, lists are quicker than arrays."""

    vertices: Sequence[Vertex]
    normals: Sequence[Vertex]  # unit and outward, at least one for each face
    edges: Sequence[tuple[Vertex, Vertex]]  # may include diagonals of faces


def convex(shape: Box | Polygon | Hull | Halfspaces) -> PolytopeFeatures:
    """Return the shape's convex hull."""
    if isinstance(shape, Box):
        return _box(shape.min, shape.max)
    points = _corners(shape) if isinstance(shape, Halfspaces) else shape.vertices
    if len(points[0]) == 1:
        return _box([min(x for (x,) in points)], [max(x for (x,) in points)])
    return ring(_outline(points)) if len(points[0]) == 2 else _solid(points)


def ring(vertices: Sequence[Vertex]) -> PolytopeFeatures:
    """Return the convex polygon with these distinct vertices, anticlockwise. Two make a bare edge."""
    edges = sides(vertices)
    normals = [
        ((b[1] - a[1]) / (size := hypot(b[0] - a[0], b[1] - a[1])), (a[0] - b[0]) / size) for a, b in edges
    ]
    return PolytopeFeatures(vertices, normals, edges)


def sides(vertices: Sequence[Vertex]) -> list[tuple[Vertex, Vertex]]:
    """Return the sides of a polygon, each as its two ends."""
    return list(zip(vertices, [*vertices[1:], vertices[0]], strict=True))


def is_concave(polygon: Polygon) -> bool:
    """Whether a simple polygon turns both left and right."""
    corners = polygon.vertices
    turns = [_turn(corners[k - 2], corners[k - 1], corners[k]) for k in range(len(corners))]
    return min(turns) < 0 < max(turns)


def axis_normals(dim: int) -> list[Vertex]:
    """Return the normals of a box."""
    return [[sign * (k == axis) for k in range(dim)] for axis in range(dim) for sign in (1.0, -1.0)]


def stacked(groups: Sequence[Sequence]) -> Floats:
    """Return lists as one array with its axes reversed, so that the last axis tells the list.

    Short lists repeat their first entry, which changes no greatest or least value over them.
    """
    width = max(map(len, groups))
    return np.array([[*group, *[group[0]] * (width - len(group))] for group in groups], float).T.copy()


def by_size(items: Iterable[Item], sizes: Iterable[int]) -> Iterator[list[Item]]:
    """Group items of like size, so that stacking does not pad many small ones to the size of a large one."""
    groups: dict[int, list[Item]] = {}
    for item, size in zip(items, sizes, strict=True):
        groups.setdefault((size // 16).bit_length(), []).append(item)
    yield from groups.values()


def support(normals: Floats, vertices: Floats) -> Floats:
    """Return the polytopes' support functions at their normals, (planes, n), from two stacked arrays."""
    return (normals.T @ vertices.transpose(2, 0, 1)).max(axis=2).T


def planes(shape: Box | Polygon | Hull | Halfspaces) -> tuple[Floats, Floats]:
    """Return unit normals (faces, dim) and offsets (faces,): in the hull, normals @ x <= offsets."""
    if isinstance(shape, Halfspaces):
        rows = np.array(shape.A, float)
        sizes = np.linalg.norm(rows, axis=1)
        return rows[sizes > 0] / sizes[sizes > 0, None], np.array(shape.b)[sizes > 0] / sizes[sizes > 0]
    return planes_of(convex(shape))


def planes_of(hull: PolytopeFeatures) -> tuple[Floats, Floats]:
    """Return a polytope's normals and offsets, as `planes` does a shape's."""
    normals = np.array(hull.normals)
    return normals, (normals @ np.array(hull.vertices).T).max(axis=1)


def _turn(a: Vertex, b: Vertex, c: Vertex) -> float:
    return (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0])


def _outline(points: Sequence[Vertex]) -> list[Vertex]:
    """Return the planar convex hull, anticlockwise, by Andrew's monotone chain."""
    ordered, outline = sorted(set(map(tuple, points))), []
    for sweep in (ordered, ordered[::-1]):
        chain: list[Vertex] = []
        for point in sweep:
            while len(chain) > 1 and _turn(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        outline += chain[:-1]
    return outline


def _box(low: Vertex, high: Vertex) -> PolytopeFeatures:
    corners = list(product(*zip(low, high, strict=True)))
    bits = [1 << axis for axis in range(len(low))]
    edges = [(corner, corners[k | bit]) for k, corner in enumerate(corners) for bit in bits if not k & bit]
    return PolytopeFeatures(corners, axis_normals(len(low)), edges)


def _solid(vertices: Sequence[Vertex]) -> PolytopeFeatures:
    from scipy.spatial import ConvexHull  # slow to load

    hull = ConvexHull(np.array(vertices) - vertices[0])
    pairs = np.unique(np.sort(hull.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    normals = np.unique(hull.equations[:, :3], axis=0).tolist()
    edges = [(vertices[a], vertices[b]) for a, b in pairs]
    return PolytopeFeatures([vertices[k] for k in hull.vertices], normals, edges)


def _corners(shape: Halfspaces) -> Sequence[Vertex]:
    normals, offsets = planes(shape)
    dim = normals.shape[1]
    if dim == 1:
        return [(-offsets[normals[:, 0] < 0].min(),), (offsets[normals[:, 0] > 0].min(),)]
    from scipy.optimize import linprog  # slow to load
    from scipy.spatial import HalfspaceIntersection

    # Qhull needs an interior point: take the Chebyshev centre.
    rows = np.c_[normals, np.ones(len(normals))]
    centre = linprog(-np.eye(dim + 1)[dim], rows, offsets, bounds=(None, None)).x[:dim]
    around = HalfspaceIntersection(np.c_[normals, normals @ centre - offsets], np.zeros(dim))
    return (centre + around.intersections).tolist()
