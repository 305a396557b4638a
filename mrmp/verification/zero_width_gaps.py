"""Robots of size 0 in a gap of zero width: where walls touch each other or the edge of the workspace.

Such a robot overlaps nothing, so no distance shows the fault, whose kind is "crack". The test is instead
whether some direction leads away from every wall that the robot touches, and stays in the workspace.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from mrmp.model import Ball, Polygon, Scenario
from mrmp.verification.numerics import ALLOWANCE, Floats, Indices, length
from mrmp.verification.polytopes import is_concave, planes, planes_of, ring
from mrmp.verification.segments import span_below
from mrmp.verification.sweeps import Sweeps

_OPPOSITE_ANGLE = 1e-7
"""Radians. Faces that are opposite to within this angle leave no gap. It allows for rounding in normals."""


class ZeroWidthGap(NamedTuple):
    """A robot travels `length` metres along the gap between some obstacles, from `time` on."""

    robot: int
    obstacles: tuple[int, ...]
    at_edge: bool  # whether the edge of the workspace is one side of it
    time: float
    length: float


class _ConvexPiece(NamedTuple):
    owner: int
    normals: Floats  # (faces, dim)
    offsets: Floats

    def heights(self, points: Floats) -> Floats:
        return self.normals @ points - self.offsets[:, None]

    def faces_at(self, point: Floats) -> Floats | None:
        """Return the normals of the faces that a point (dim, 1) touches, or None if it is clear outside."""
        heights = self.heights(point)[:, 0]
        return None if heights.max() > ALLOWANCE else self.normals[heights >= -ALLOWANCE]


def zero_width_gaps(robots: Sweeps, scenario: Scenario) -> list[ZeroWidthGap]:
    """Return each gap of zero width that a robot too small to overlap anything gets into."""
    tiny = np.flatnonzero(robots.radius + robots.half[0] <= ALLOWANCE)
    if not len(tiny) or not scenario.obstacles:
        return []
    walls = list(_walls(scenario))
    found: dict[tuple[int, tuple[int, ...], bool], ZeroWidthGap] = {}
    regions = [scenario.bounds] if scenario.bounds is not None else list(scenario.free_sets)
    flat_regions = [_ConvexPiece(k, *planes(s)) for k, s in enumerate(regions) if not isinstance(s, Ball)]
    round_regions = [region for region in regions if isinstance(region, Ball)]
    for sweep, touched in _touches(robots, tiny, walls).items():
        start, step = robots.start[:, [sweep]], robots.step[:, [sweep]]
        for enter, leave in pairwise(_changes(start, step, [*touched, *flat_regions])):
            point = start + (enter + leave) / 2 * step
            faces = [(wall.owner, at) for wall in touched if (at := wall.faces_at(point)) is not None]
            if not faces or not all(len(at) for _, at in faces):
                continue  # clear of the walls, or deep in one, which is an overlap
            outward, owners = [at for _, at in faces], tuple(sorted({owner for owner, _ in faces}))
            closed = not _has_free_direction(outward, np.empty((0, scenario.dim)))
            at_edge = not closed and _closed_by_edge(point, outward, flat_regions, round_regions)
            if at_edge or (closed and len(owners) > 1):
                key = int(robots.owner[sweep]), owners, at_edge
                time = robots.begin[sweep] + enter * (robots.end[sweep] - robots.begin[sweep])
                so_far = found.get(key, ZeroWidthGap(*key, float(time), 0.0))
                found[key] = so_far._replace(length=so_far.length + (leave - enter) * length(step).item())
    return list(found.values())


def _walls(scenario: Scenario) -> Iterator[_ConvexPiece]:
    """Yield the obstacles as convex pieces. A ball abuts nothing, except on a line, where it is a box."""
    for k, shape in enumerate(scenario.obstacles):
        if isinstance(shape, Ball):
            if scenario.dim == 1:
                low, high = shape.center[0] - shape.radius, shape.center[0] + shape.radius
                yield _ConvexPiece(k, np.array([[1.0], [-1.0]]), np.array([high, -low]))
        elif isinstance(shape, Polygon) and is_concave(shape):
            import shapely  # slow to load

            for triangle in shapely.constrained_delaunay_triangles(shapely.Polygon(shape.vertices)).geoms:
                yield _ConvexPiece(k, *planes_of(ring(shapely.orient_polygons(triangle).exterior.coords[:3])))
        else:
            yield _ConvexPiece(k, *planes(shape))


def _touches(robots: Sweeps, sweeps: Indices, walls: Sequence[_ConvexPiece]) -> dict[int, list[_ConvexPiece]]:
    """Return the walls that each segment touches, for those that touch any, in order of robot and time."""
    touched: dict[int, list[_ConvexPiece]] = {}
    start, step = robots.start[:, sweeps], robots.step[:, sweeps]
    for wall in walls:
        enter, leave = span_below(wall.heights(start), wall.normals @ step, ALLOWANCE)
        for sweep in sweeps[enter <= leave].tolist():
            touched.setdefault(sweep, []).append(wall)
    return dict(sorted(touched.items()))


def _changes(start: Floats, step: Floats, solids: Sequence[_ConvexPiece]) -> list[float]:
    """Return 0, 1 and the fractions between at which a segment begins or ceases to touch a face."""
    changes = {0.0, 1.0}
    for solid in solids:
        heights, slopes = solid.heights(start), solid.normals @ step
        enter, leave = (end.item() for end in span_below(heights, slopes, ALLOWANCE))
        if enter <= leave:
            crossings = (-ALLOWANCE - heights[slopes != 0]) / slopes[slopes != 0]
            changes |= {enter, leave, *crossings[(enter < crossings) & (crossings < leave)].tolist()}
    return sorted(changes)


def _closed_by_edge(
    point: Floats, outward: list[Floats], flat: list[_ConvexPiece], balls: list[Ball]
) -> bool:
    """Whether a point is in the workspace, but every direction away from the walls leaves the workspace."""
    if any(np.linalg.norm(point[:, 0] - ball.center) <= ball.radius + ALLOWANCE for ball in balls):
        return False
    edges = [at for region in flat if (at := region.faces_at(point)) is not None]
    return bool(edges) and not any(_has_free_direction(outward, -at) for at in edges)


def _has_free_direction(outward: list[Floats], inward: Floats) -> bool:
    """Whether some direction has a positive product with one normal of each wall, and with all of `inward`.

    By Gordan's theorem, a set of normals has such a direction unless its convex hull holds the origin.
    """
    for choice in product(*outward):
        normals = np.vstack([*choice, inward])
        if (normals @ normals.sum(axis=0)).min() > _OPPOSITE_ANGLE * len(normals):
            return True
        from scipy.optimize import lsq_linear  # slow to load; not nnls, which scipy 1.15 gets wrong

        system = np.vstack([normals.T, np.ones(len(normals))])
        residual = lsq_linear(system, np.eye(len(system))[-1], (0, np.inf), "bvls", tol=1e-14).fun
        if length(residual) > _OPPOSITE_ANGLE:
            return True
    return False
