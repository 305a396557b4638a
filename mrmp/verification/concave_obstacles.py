"""How deep robots' centres get inside a concave polygon. Its sides are measured as convex obstacles."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrmp.verification.envelope import farthest
from mrmp.verification.gaps import Gaps
from mrmp.verification.numerics import Floats, Indices, dot, length, ratio
from mrmp.verification.polytopes import Vertex
from mrmp.verification.sweeps import Sweeps


class PolygonInterior:
    """The inside of the simple polygon that is obstacle number `owner`."""

    def __init__(self, owner: int, vertices: Sequence[Vertex]) -> None:
        self.owner = owner
        self.corners = np.array(vertices, float).T[:, :, None]
        self.edges = np.roll(self.corners, -1, axis=1) - self.corners

    def gaps(self, robots: Sweeps, cutoff: float) -> Iterator[Gaps]:
        """Yield, for each robot whose centre gets inside, a gap of −(greatest depth + size)."""
        near = (robots.low <= self.corners.max(axis=1)) & (self.corners.min(axis=1) <= robots.high)
        sweeps, enter, leave = self._chords(robots, np.flatnonzero(near.all(axis=0)))
        for robot in np.unique(robots.owner[sweeps]):
            own = robots.owner[sweeps] == robot
            size = robots.radius[sweeps[own][0]] + robots.half[0, sweeps[own][0]]
            first, last = robots.event(sweeps[own], enter[own]), robots.event(sweeps[own], leave[own])
            time, depth = farthest(self._distances, first, last, threshold=-cutoff - size)
            yield Gaps(np.array([robot]), np.array([self.owner]), np.array([time]), np.array([-depth - size]))

    def _chords(self, robots: Sweeps, sweeps: Indices) -> tuple[Indices, Floats, Floats]:
        """Return the parts of segments that are inside, as the segment and two fractions of it.

        A segment's whole line is inside from its first crossing of the outline to its second, from its
        third to its fourth, and so on. A corner on the line counts as right of it, so crossings pair up.
        """
        step = robots.step[:, sweeps]
        size = length(step)
        heading = np.where(size > 0, step / np.where(size > 0, size, 1.0), [[1.0], [0.0]])
        corners = self.corners - robots.start[:, None, sweeps]
        along, left = dot(corners, heading[:, None]), heading[0] * corners[1] - heading[1] * corners[0]
        next_along, next_left = np.roll(along, -1, axis=0), np.roll(left, -1, axis=0)
        crossings = along + ratio(abs(left), abs(left - next_left)) * (next_along - along)
        crossings = np.sort(np.where((left > 0) != (next_left > 0), crossings, np.inf), axis=0)
        enter, leave = crossings[:-1:2], crossings[1::2]
        inside = (enter <= size) & (leave >= 0)
        which = np.nonzero(inside)[1]
        return sweeps[which], ratio(enter[inside], size[which]), ratio(leave[inside], size[which])

    def _distances(self, points: Floats) -> Floats:
        offsets = points[:, None] - self.corners
        return length(offsets - ratio(dot(offsets, self.edges), dot(self.edges, self.edges)) * self.edges)
