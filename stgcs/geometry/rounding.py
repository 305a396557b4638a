"""Polytopes that approximate balls, and the error that they make."""

from cmath import phase
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import numpy as np


@dataclass(frozen=True)
class Accuracy:
    """How finely round shapes are approximated, and on which side the errors fall.

    `level` 0 has 16 sides in the plane and 26 in 3-D; each further level has two to four times as many.
    `penetration` is the penetration tolerance: the metres by which bodies may overlap, so that a passage of
    exactly their width has some volume. Its default is a fifth of what the verifier allows. `optimistic`
    makes every error enlarge free space and speed, for proofs and lower bounds.
    """

    level: int = 0
    penetration: float = 2e-7
    optimistic: bool = False

    def radius_scale(self, dim: int, level: int) -> float:
        """What a radius is multiplied by before the `directions` of `level` circumscribe it."""
        return tightness(dim, level) if self.optimistic else 1.0


@cache
def axes(dim: int) -> np.ndarray:
    """The unit vectors along each axis, then their opposites, (2 dim, dim)."""
    return np.vstack([np.eye(dim), -np.eye(dim)])


@cache
def directions(dim: int, level: int) -> np.ndarray:
    """Unit vectors, (n, dim), all round the sphere. They are symmetric in each axis and include the axes."""
    if dim == 1:
        return axes(1)
    if dim == 2:
        angles = np.linspace(0, 2 * np.pi, int(16 * 2.0**level), endpoint=False)
        return np.c_[np.cos(angles), np.sin(angles)].round(15)
    size = 2 ** max(level, 0)
    cube = np.array([p for p in product(range(-size, size + 1), repeat=3) if max(map(abs, p)) == size])
    return cube / np.linalg.norm(cube, axis=1, keepdims=True)


def hull_facets(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit normals and offsets of the points' convex hull, each facet once."""
    if points.shape[1] == 1:
        return axes(1), np.array([points.max(), -points.min()])
    centred = points - points.sum(0) / len(points)
    if points.shape[1] > 2 or (normals := _ring_normals(centred.tolist())) is None:
        from scipy.spatial import ConvexHull  # slow to import

        normals = ConvexHull(centred).equations[:, :-1]
        normals = normals[np.unique(normals.round(9) + 0.0, axis=0, return_index=True)[1]]
    return normals, (normals @ points.T).max(1)


def _ring_normals(points: list[list[float]]) -> np.ndarray | None:
    """The edge normals of planar points about the origin, or None unless each is clearly a hull vertex.

    It is ten times as fast as Qhull.
    """
    ring = sorted((complex(*point) for point in points), key=phase)
    edges = [after - before for before, after in pairwise([*ring, ring[0]]) if after != before]
    tangents = [edge / abs(edge) for edge in edges]
    turns = ((after / before).imag for before, after in pairwise(tangents + tangents[:1]))
    if len(tangents) < 3 or any(sine < 1e-6 for sine in turns):
        return None
    return np.array([(way.imag, -way.real) for way in tangents])


@cache
def inscribed_facets(dim: int, level: int) -> tuple[np.ndarray, np.ndarray]:
    """The facets of the polytope whose vertices are the `directions`."""
    vertices = directions(dim, level)
    if dim != 2:
        return hull_facets(vertices)
    middles = (vertices + np.roll(vertices, 1, axis=0)) / 2
    offsets = np.linalg.norm(middles, axis=1)
    return middles / offsets[:, None], offsets


@cache
def tightness(dim: int, level: int) -> float:
    """The inradius over the circumradius of the polytope of the `directions`, inscribed or circumscribed."""
    return float(inscribed_facets(dim, level)[1].min())
