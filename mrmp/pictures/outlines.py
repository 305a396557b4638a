"""Shapes as polygons to draw: a ring in the plane, and faces in space. A polygon has one vertex a row."""

import numpy as np

from mrmp.model import Ball, Box, Polygon, Shape
from mrmp.model.geometry import Array

SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
CUBE = [np.insert(SQUARE, axis, side, axis=1) for axis in range(3) for side in (-1, 1)]


def circle(sides: int = 48) -> Array:
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return np.c_[np.cos(angles), np.sin(angles)]


def sphere(sides: int) -> list[Array]:
    """The unit sphere, cut by `sides` meridians and half as many parallels."""
    latitudes = np.linspace(-np.pi / 2, np.pi / 2, sides // 2 + 1)
    return tube([lifted(np.cos(angle) * circle(sides), np.sin(angle)) for angle in latitudes])


def lifted(points: Array, height: float | Array) -> Array:
    """Planar points, with a third coordinate."""
    return np.c_[points, np.broadcast_to(height, len(points))]


def tube(rings: list[Array]) -> list[Array]:
    """The quadrilaterals that join each ring to the next. The rings have equally many vertices."""
    grid = np.array(rings)
    turned = np.roll(grid, -1, axis=1)
    return list(np.stack([grid[:-1], turned[:-1], turned[1:], grid[1:]], axis=2).reshape(-1, 4, 3))


def interval(shape: Shape) -> Array:
    """The least and the greatest corner of a shape's bounding box, (2, dim)."""
    if isinstance(shape, Ball):
        return np.add(shape.center, [[-shape.radius], [shape.radius]])
    corners = shape.corners()
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def ring(shape: Shape) -> Array:
    """The outline of a 2-D shape."""
    if isinstance(shape, Ball):
        return np.add(shape.center, shape.radius * circle(96))
    if isinstance(shape, Box):
        return shape.corners()[[0, 2, 3, 1]]
    return shape.corners() if isinstance(shape, Polygon) else hull_ring(shape.corners())


def faces(shape: Shape) -> list[Array]:
    """The surface of a 3-D shape."""
    if isinstance(shape, Ball):
        return [np.add(shape.center, shape.radius * face) for face in sphere(24)]
    return hull_faces(shape.corners())


def hull_ring(points: Array) -> Array:
    """The outline of the hull of points that lie in one plane. Points on one line give its two ends."""
    from scipy.spatial import ConvexHull  # slow to import

    spread = _whitened(points)
    if spread.shape[1] < 2:
        along = spread.sum(axis=1)
        return points[[along.argmin(), along.argmax()]]
    return points[ConvexHull(spread[:, :2]).vertices]


def hull_faces(points: Array) -> list[Array]:
    """The faces of the hull of 3-D points. A flat hull has one."""
    from scipy.spatial import ConvexHull  # slow to import

    spread = _whitened(points)
    if spread.shape[1] < 3:
        return [hull_ring(points)]
    hull = ConvexHull(spread)
    planes: dict[tuple[float, ...], set[int]] = {}
    for equation, triangle in zip(hull.equations.round(5).tolist(), hull.simplices.tolist(), strict=True):
        planes.setdefault(tuple(equation), set()).update(triangle)
    return [hull_ring(points[sorted(corners)]) for corners in planes.values()]


def _whitened(points: Array) -> Array:
    """The points' whitened principal components, without any axis along which they are flat.

    This keeps a hull's vertices and faces, and spares Qhull thin shapes and large coordinates.
    """
    offsets = points - points[0]
    spread, widths, _ = np.linalg.svd(offsets - offsets.mean(axis=0), full_matrices=False)
    return spread[:, widths > 1e-7 * widths[0]]


def clipped(polygons: list[Array], extent: Array) -> list[Array]:
    """The parts of polygons that lie between two corners, since 3-D axes do not clip."""
    low, high = extent + 1e-6 * np.array([[-1], [1]]) * (extent[1] - extent[0])
    parts = []
    for polygon in polygons:
        if (polygon < low).any() or (polygon > high).any():
            for axis in range(len(low)):
                polygon = _cut(polygon, polygon[:, axis] - low[axis])
                polygon = _cut(polygon, high[axis] - polygon[:, axis])
        if len(polygon):
            parts.append(polygon)
    return parts


def _cut(polygon: Array, depths: Array) -> Array:
    """The part whose depth is not negative (Sutherland and Hodgman)."""
    kept = []
    for index, (point, depth) in enumerate(zip(polygon, depths, strict=True)):
        if (depths[index - 1] < 0) != (depth < 0):
            kept.append(point + depth / (depth - depths[index - 1]) * (polygon[index - 1] - point))
        if depth >= 0:
            kept.append(point)
    return np.reshape(kept, (-1, polygon.shape[1]))
