"""Gaps between robots and convex polytopes.

A robot's box meets a polytope when its centre is in their Minkowski sum. Inside that sum the signed
distance is the greatest height above its faces; outside, it is the distance to its nearest edge or face.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from mrmp.verification.broad_phase import intersecting_boxes
from mrmp.verification.gaps import Gaps
from mrmp.verification.numerics import Floats, Indices, dot
from mrmp.verification.polytopes import PolytopeFeatures, Vertex, axis_normals, stacked, support
from mrmp.verification.segments import deepest, nearest_to_edge, span_below
from mrmp.verification.sweeps import Sweeps

_PLANES_PER_BATCH = 1 << 14
"""Pairs times planes measured at once. It bounds memory, and affects no result."""
ON_FACE = 1e-9
"""Metres by which a point's projection may miss a face through rounding: a thousandth of the tolerance."""


class ConvexObstacles:
    """Polytopes of like size, stacked. `owners` tells which obstacle each is, or is part of."""

    def __init__(self, owners: Sequence[int], polytopes: Sequence[PolytopeFeatures]) -> None:
        self.owners = np.array(owners)
        self.polytopes = polytopes
        vertices = stacked([polytope.vertices for polytope in polytopes])
        self.low, self.high = vertices.min(axis=1), vertices.max(axis=1)
        self.vertices = vertices - self.low[:, None]  # each about its own corner, to keep precision
        self.normals = stacked([_normals_of_sum(polytope) for polytope in polytopes])
        self.offsets = support(self.normals, self.vertices)

    def gaps(self, robots: Sweeps, cutoff: float) -> Iterator[Gaps]:
        """The `GapSearch` of the robots against these polytopes."""
        batch = max(1, _PLANES_PER_BATCH // len(self.offsets))
        low, high = self.low - cutoff, self.high + cutoff
        for sweeps, which in intersecting_boxes(robots.low, robots.high, low, high):
            for k in range(0, len(sweeps), batch):
                yield from self._measure(robots, sweeps[k : k + batch], which[k : k + batch], cutoff)

    def _measure(self, robots: Sweeps, sweeps: Indices, which: Indices, cutoff: float) -> Iterator[Gaps]:
        start = robots.start.take(sweeps, axis=1) - self.low.take(which, axis=1)
        step, half = robots.step.take(sweeps, axis=1), robots.half.take(sweeps, axis=1)
        normals = self.normals.take(which, axis=2)
        heights = dot(normals, start[:, None]) - dot(abs(normals), half[:, None]) - self.offsets[:, which]
        slopes = dot(normals, step[:, None])
        near = np.less_equal(*span_below(heights, slopes, robots.radius[sweeps] + cutoff))
        if not near.any():
            return
        sweeps, which = sweeps[near], which[near]
        normals, heights, slopes = normals[..., near], heights[:, near], slopes[:, near]
        fraction, distance = self._nearest_edge(which, start[:, near], step[:, near], half[:, near])
        if len(start) == 3:  # a segment that is nearest to the middle of a face is so at one of its ends
            for end in (0.0, 1.0):
                to_face = _distance_to_face(normals, heights + end * slopes)
                fraction = np.where(to_face < distance, end, fraction)
                distance = np.minimum(to_face, distance)
        if (inside := np.less_equal(*span_below(heights, slopes, 0.0))).any():
            fraction[inside], distance[inside] = deepest(heights[:, inside], slopes[:, inside])
        distance -= robots.radius[sweeps]
        yield Gaps(robots.owner[sweeps], self.owners[which], robots.time(sweeps, fraction), distance)

    def _nearest_edge(
        self, which: Indices, start: Floats, step: Floats, half: Floats
    ) -> tuple[Floats, Floats]:
        """Return where and how near segments come to the edges of the sums.

        Each such edge is an edge of the polytope plus a corner of the box, or a vertex plus an edge of the
        box. The other such pairs lie inside the sum, so they are never nearer.
        """
        dim, count = start.shape
        distinct, back = np.unique(which, return_inverse=True)
        ends = stacked([self.polytopes[k].edges for k in distinct])[..., back]
        tails, edges = [ends[:, 0] - self.low[:, None, which]], [ends[:, 1] - ends[:, 0]]
        if half.any():
            corners = np.array(list(product((-1.0, 1.0), repeat=dim)))[:, :, None, None]
            tails, edges = list(tails[0] + corners * half[:, None]), edges * len(corners)
            vertices = self.vertices[..., which]
            for corner, axis in product(corners, range(dim)):
                if corner[axis] < 0:
                    tails.append(vertices + corner * half[:, None])
                    edges.append(np.zeros_like(vertices))
                    edges[-1][axis] = 2 * half[axis]
        starts = start[:, None] - np.hstack(tails)
        fractions, distances = nearest_to_edge(starts, step[:, None], np.hstack(edges))
        nearest = distances.argmin(axis=0), np.arange(count)
        return fractions[nearest], distances[nearest]


def _normals_of_sum(polytope: PolytopeFeatures) -> list[Vertex]:
    """Return normals that include those of every face of the polytope's sum with any box."""
    dim = len(polytope.vertices[0])
    normals = [*polytope.normals, *axis_normals(dim)]
    if dim == 3:
        edges = np.diff(np.array(polytope.edges), axis=1)
        across = np.cross(edges, np.eye(3)).reshape(-1, 3)
        across = across[across.any(axis=1)]
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        normals += np.unique(np.vstack([across, -across]), axis=0).tolist()
    return normals


def _distance_to_face(normals: Floats, heights: Floats) -> Floats:
    """Return each point's height above its highest plane if it projects onto that face, and else infinity."""
    highest, points = heights.argmax(axis=0), np.arange(heights.shape[1])
    height = heights[highest, points]
    feet = heights - height * dot(normals, normals[:, highest, points][:, None])
    return np.where(feet.max(axis=0) <= ON_FACE, height, np.inf)
