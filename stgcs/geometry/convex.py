"""Convex shapes, as obstacles or as sets of free space."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from stgcs.geometry.rounding import axes, hull_facets

_MAX_SIDES = 64
"""The most sides of an obstacle before `caps` splits it: as many as one word of a facet mask has bits."""


@dataclass(frozen=True, eq=False)
class Convex:
    """The convex hull of `corners`, (n, dim), grown by `radius`. `normals` are those of the hull's facets."""

    corners: np.ndarray
    normals: np.ndarray
    radius: float = 0.0

    @staticmethod
    def box(low: ArrayLike, high: ArrayLike) -> "Convex":
        ranges = np.array([low, high], float).T
        return Convex(np.array(list(product(*ranges.tolist()))), axes(len(ranges)))

    @staticmethod
    def about(centre: ArrayLike, half_width: float = 0.0) -> "Convex":
        """The cube with this centre and half-width."""
        return Convex.box(np.subtract(centre, half_width), np.add(centre, half_width))

    @staticmethod
    def ball(centre: ArrayLike, radius: float) -> "Convex":
        return Convex(np.array([centre], float), axes(np.size(centre)), radius)

    @staticmethod
    def hull(points: np.ndarray) -> "Convex":
        return Convex(points, hull_facets(points)[0])

    @property
    def aligned(self) -> bool:
        """Whether the hull is a point or an axis-aligned box."""
        return self.normals is axes(self.corners.shape[1])

    def support(self, normals: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """Its support function: how far it extends from `origin` along each unit normal, (n, dim)."""
        return (normals @ (self.corners - origin).T).max(1) + self.radius


def bounding_boxes(shapes: list[Convex]) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest coordinates of each shape's corners."""
    corners = np.concatenate([shape.corners for shape in shapes])
    starts = np.cumsum([0] + [len(shape.corners) for shape in shapes[:-1]])
    return np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)


def minkowski_sum(*point_sets: np.ndarray) -> np.ndarray:
    """Points whose hull is the sum of the sets' hulls."""
    total = point_sets[0]
    for points in point_sets[1:]:
        total = (total[:, None] + points).reshape(-1, total.shape[1])
    return total


def nearest_to_origin(points: np.ndarray) -> np.ndarray:
    """The point of the points' hull that is nearest to the origin."""
    if points.shape[1] == 2:  # far quicker than a solver
        import shapely  # slow to import, as scipy is below

        hull = shapely.convex_hull(shapely.multipoints(points))
        return shapely.get_coordinates(shapely.shortest_line(hull, shapely.Point(0, 0)))[0]
    from scipy.optimize import lsq_linear  # scipy 1.15's nnls is wrong with more columns than rows

    scale = np.abs(points).max() or 1.0
    system = np.vstack([points.T / scale, np.ones(len(points))])
    weights = lsq_linear(system, np.eye(len(system))[-1], (0, np.inf), "bvls", tol=1e-14).x
    return weights @ points / weights.sum()  # the optimal convex weights, up to that factor


def convex_parts(outline: np.ndarray) -> list[Convex]:
    """Convex polygons that make up a simple one, whose vertices, (n, 2), may go either way round."""
    edges = np.diff(outline, axis=0, append=outline[:1])
    outline, edges = outline[edges.any(1)], edges[edges.any(1)]
    turns = edges[:, 0] * np.roll(edges[:, 1], -1) - edges[:, 1] * np.roll(edges[:, 0], -1)
    if turns.min() >= 0 or turns.max() <= 0:
        outwards = edges[:, ::-1] * (np.sign(turns.sum()), -np.sign(turns.sum()))
        return [Convex(outline, outwards / np.hypot(*edges.T)[:, None])]
    return [Convex.hull(part) for part in _merged_triangles(outline)]


def caps(polygon: Convex) -> list[Convex]:
    """A convex polygon as parts with few sides, since cutting one out takes time quadratic in its sides."""
    count = len(polygon.corners)
    if polygon.corners.shape[1] != 2 or len(polygon.normals) <= _MAX_SIDES:
        return [polygon]
    offsets = polygon.corners - polygon.corners.mean(0)
    ring = polygon.corners[np.arctan2(*offsets.T).argsort()]
    arcs = np.array_split(np.arange(count), count // (_MAX_SIDES // 2))
    outlines = [ring[np.append(arc, (arc[-1] + 1) % count)] for arc in arcs]
    outlines.append(ring[[arc[0] for arc in arcs]])
    return [part for outline in outlines for part in caps(Convex.hull(outline))]


def _merged_triangles(outline: np.ndarray) -> list[np.ndarray]:
    """A triangulation, less the diagonals whose removal leaves a convex part (Hertel and Mehlhorn)."""
    import shapely  # slow to import

    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(shapely.Polygon(outline)))
    after = {}  # each directed edge's successor, anticlockwise round its part
    for triangle in triangles.geoms:
        a, b, c = triangle.exterior.coords[:3]
        after.update({(a, b): (b, c), (b, c): (c, a), (c, a): (a, b)})
    before = {edge: previous for previous, edge in after.items()}
    for a, b in [(a, b) for a, b in after if (b, a) in after and a < b]:
        joins = [(before[a, b], after[b, a]), (before[b, a], after[a, b])]
        if all(_turns_left(*first, second[1]) for first, second in joins):
            del after[a, b], after[b, a]
            for first, second in joins:
                after[first], before[second] = second, first
    parts = []
    while after:
        edge, part = next(iter(after)), []
        while edge in after:
            part.append(edge[0])
            edge = after.pop(edge)
        parts.append(np.array(part))
    return parts


def _turns_left(a: tuple[float, ...], b: tuple[float, ...], c: tuple[float, ...]) -> bool:
    return (b[0] - a[0]) * (c[1] - b[1]) >= (b[1] - a[1]) * (c[0] - b[0])
