"""The depth of a moving point in a region: its signed distance from the boundary, positive inside."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from mrmp.model import Ball, Polygon, Shape
from mrmp.model.shapes import simplest
from mrmp.verification.convex_obstacles import ON_FACE
from mrmp.verification.numerics import Floats, dot, length
from mrmp.verification.polytopes import convex, is_concave, planes_of, sides
from mrmp.verification.tasks import enclosures
from mrmp.verification.tasks.enclosures import Enclosure

_ON_EDGE = 1e-14
"""Metres from an edge within which the direction away from it is only rounding error."""


@lru_cache(maxsize=1024)
def depth_in(region: Shape) -> Callable[[Floats], Enclosure]:
    """Return a function that encloses the depth, in metres, along chords through points (dim, ..., knots)."""
    if isinstance(region := simplest(region), Ball):
        return partial(_in_ball, np.array(region.center), region.radius)
    if isinstance(region, Polygon) and is_concave(region):
        return _Concave(region).depth
    return _Convex(region).depth


def _in_ball(centre: Floats, radius: float, points: Floats) -> Enclosure:
    return enclosures.negative(enclosures.norm((points.T - centre).T)).shifted(radius)


class _Edges:
    """Straight edges, from their two ends, (edges, 2, dim)."""

    def __init__(self, ends: Floats) -> None:
        self.tails, self.heads = ends.transpose(1, 2, 0)[..., None]
        self.lengths = length(self.heads - self.tails)
        self.units = (self.heads - self.tails) / self.lengths

    def distances(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the distances, (edges, n), of points (dim, n), and their gradients, (dim, edges, n)."""
        across = points[:, None] - self.tails
        along = dot(across, self.units)
        across -= along * self.units
        across -= dot(across, self.units) * self.units  # again, or rounding would turn a short one
        away = across + (along - np.minimum(np.maximum(along, 0.0), self.lengths)) * self.units
        distances = length(away)
        return distances, away / np.where(distances > _ON_EDGE, distances, np.inf)


class _Convex:
    """A polytope, whose signed distance is convex."""

    def __init__(self, region: Shape) -> None:
        assert not isinstance(region, Ball)
        hull = convex(region)
        self.origin = np.array(hull.vertices[0])[:, None]  # measured from here, to keep precision
        self.corners = hull.vertices - self.origin.T
        self.normals, offsets = planes_of(hull._replace(vertices=self.corners.tolist()))
        self.offsets, self.cosines = offsets[:, None], self.normals @ self.normals.T
        self.edges = _Edges(np.array(hull.edges) - self.origin.T)

    def depth(self, points: Floats) -> Enclosure:
        """The distance is the height above the highest face, if the foot is on it; else it is to an edge."""
        local = points.reshape(len(points), -1) - self.origin
        heights = self.normals @ local - self.offsets
        highest, distance = heights.argmax(axis=0), heights.max(axis=0)
        gradient = self.normals.T[:, highest]
        off = (distance > 0) & ((heights - distance * self.cosines[:, highest]).max(axis=0) > ON_FACE)
        remainder = np.zeros(len(distance))
        if off.any():
            distances, gradients = self.edges.distances(local[:, off])
            nearest, each = distances.argmin(axis=0), np.arange(distances.shape[1])
            distance[off], gradient[:, off] = distances[nearest, each], gradients[:, nearest, each]
            if len(points) == 3:  # a tie between edges can tilt a tangent into the solid, by this much
                reach = (self.corners @ gradient[:, off]).max(axis=0)
                remainder[off] = abs(distance[off] + reach - dot(gradient[:, off], local[:, off]))
        shape = points.shape[1:]
        enclosure = enclosures.convex(distance.reshape(shape), gradient.reshape(points.shape), points)
        remainder = enclosures.ends_of(remainder.reshape(shape)).max(axis=0)
        return enclosures.negative(enclosure._replace(remainder=remainder))


class _Concave:
    """A simple polygon. The depth is the distance to the nearest side, negated outside."""

    def __init__(self, region: Polygon) -> None:
        self.edges = _Edges(np.array(sides(region.vertices)))

    def depth(self, points: Floats) -> Enclosure:
        flat = points.reshape(2, -1)
        distances, gradients = self.edges.distances(flat)
        shape = (-1, *points.shape[1:])
        to_sides = enclosures.convex(distances.reshape(shape), gradients.reshape(2, *shape), points[:, None])
        size = enclosures.least(to_sides)
        values = np.where(self._inside(flat).reshape(shape[1:]), size.values, -size.values)
        ends = enclosures.ends_of(values)
        (first, last), (share, dip) = size.ends, enclosures.apex(size.under)
        share = np.where(dip > _ON_EDGE, share, 0.5)
        one_side = (first + share * (last - first) - dip > _ON_EDGE) & (ends.prod(axis=0) >= 0)
        inside, rise, travel = ends.sum(axis=0) > 0, ends[1] - ends[0], length(np.diff(points))
        # A step that may cross the outline gets a Lipschitz tent, or a remainder if it only slides along it.
        remainder = 2 * size.extent()[1]
        sliding = ~one_side & (remainder < travel / 4)
        tent = np.where(sliding, 0.0, np.maximum([travel + rise, travel - rise], 0.0))
        under = np.where(one_side, np.where(inside, size.under, size.over), tent)
        over = np.where(one_side, np.where(inside, size.over, size.under), tent[::-1])
        return Enclosure(values, under, over, np.where(sliding, remainder, 0.0))

    def _inside(self, points: Floats) -> Floats:
        """Whether a ray from each point along x crosses the outline an odd number of times."""
        tails, heads = self.edges.tails - points[:, None], self.edges.heads - points[:, None]
        left = tails[0] * heads[1] > tails[1] * heads[0]
        return (((tails[1] > 0) != (heads[1] > 0)) & (left == (heads[1] > 0))).sum(axis=0) % 2 == 1
