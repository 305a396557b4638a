"""Gaps between robots and the scenario's obstacles, each shape by the method that suits it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mrmp.model import Ball, Box, Polygon, Scenario
from mrmp.verification.concave_obstacles import PolygonInterior
from mrmp.verification.convex_obstacles import ConvexObstacles
from mrmp.verification.gaps import Gaps
from mrmp.verification.kinds import half_width_and_radius
from mrmp.verification.numerics import Indices
from mrmp.verification.polytopes import PolytopeFeatures, Vertex, by_size, convex, is_concave, ring, sides
from mrmp.verification.rounded_boxes import gaps_between
from mrmp.verification.sweeps import Sweeps, SweptBody


class RoundedBoxObstacles(NamedTuple):
    """Obstacles that are boxes or balls. `numbers` tells which obstacle each owner in `sweeps` is."""

    numbers: Indices
    sweeps: Sweeps

    def gaps(self, robots: Sweeps, cutoff: float) -> Iterator[Gaps]:
        """The `GapSearch` of the robots against these bodies."""
        for gaps in gaps_between(robots, self.sweeps, cutoff):
            yield gaps._replace(other=self.numbers[gaps.other])


ObstacleGroup = RoundedBoxObstacles | ConvexObstacles | PolygonInterior


def gaps_to_groups(groups: Sequence[ObstacleGroup], robots: Sweeps, cutoff: float) -> Iterator[Gaps]:
    """The `GapSearch` of the robots against every group of obstacles."""
    for group in groups:
        yield from group.gaps(robots, cutoff)


def fixed_groups(scenario: Scenario, end: float) -> Iterator[ObstacleGroup]:
    """Yield the obstacles that never move, there from time 0 to `end`."""
    boxes: dict[int, tuple[Vertex, Vertex, float]] = {}  # least corner, greatest corner, radius
    pieces: list[tuple[int, PolytopeFeatures]] = []
    for k, shape in enumerate(scenario.obstacles):
        if isinstance(shape, Box):
            boxes[k] = shape.min, shape.max, 0.0
        elif isinstance(shape, Ball):
            boxes[k] = shape.center, shape.center, shape.radius
        elif isinstance(shape, Polygon) and is_concave(shape):
            pieces += [(k, ring(side)) for side in sides(shape.vertices)]
            yield PolygonInterior(k, shape.vertices)
        else:
            pieces.append((k, convex(shape)))
    if boxes:
        low, high, radius = (np.array(column, float).T for column in zip(*boxes.values(), strict=True))
        yield RoundedBoxObstacles(np.array(list(boxes)), Sweeps.at_rest(low, high, radius, end))
    for group in by_size(pieces, (len(piece.edges) for _, piece in pieces)):
        yield ConvexObstacles([k for k, _ in group], [piece for _, piece in group])


def moving_groups(scenario: Scenario, end: float) -> Iterator[ObstacleGroup]:
    """Yield the moving obstacles that are there at some time from 0 to `end`."""
    bodies = {}
    for k, mover in enumerate(scenario.moving_obstacles):
        since = 0.0 if mover.appears is None else max(0.0, mover.appears)
        until = end if mover.disappears is None else min(end, mover.disappears)
        if since <= until:
            times = np.array([since, *(time for time in mover.times if since < time < until), until])
            points = np.array([np.interp(times, mover.times, axis) for axis in np.array(mover.positions).T]).T
            bodies[k] = SweptBody(*half_width_and_radius(mover.body), times, points)
    if bodies:
        yield RoundedBoxObstacles(np.array(list(bodies)), Sweeps.of(list(bodies.values())))
