"""Gaps between robots and the scenario's obstacles, each shape by the method that suits it."""

from collections.abc import Iterator

import numpy as np

from mrmp.model import Ball, Box, Polygon, Scenario
from mrmp.verification.concave_obstacles import Interior
from mrmp.verification.convex_obstacles import ConvexObstacles
from mrmp.verification.gaps import Gaps
from mrmp.verification.polytopes import Polytope, by_size, convex, is_concave, ring, sides
from mrmp.verification.rounded_boxes import gaps_between
from mrmp.verification.sweeps import Body, Sweeps, during


class Obstacles:
    """The obstacles that never move, there from time 0 to `end`."""

    def __init__(self, scenario: Scenario, end: float) -> None:
        always = np.array([0.0, end])
        self.bodies: dict[int, Body] = {}
        pieces: list[tuple[int, Polytope]] = []
        self.groups: list[ConvexObstacles | Interior] = []
        for k, shape in enumerate(scenario.obstacles):
            if isinstance(shape, Box):
                half = [(high - low) / 2 for low, high in zip(shape.min, shape.max, strict=True)]
                centre = [(high + low) / 2 for low, high in zip(shape.min, shape.max, strict=True)]
                self.bodies[k] = Body(half, 0.0, always, np.array([centre, centre]))
            elif isinstance(shape, Ball):
                self.bodies[k] = Body(
                    [0.0] * scenario.dim, shape.radius, always, np.array([shape.center] * 2)
                )
            elif isinstance(shape, Polygon) and is_concave(shape):
                pieces += [(k, ring(side)) for side in sides(shape.vertices)]
                self.groups.append(Interior(k, shape.vertices))
            else:
                pieces.append((k, convex(shape)))
        for group in by_size(pieces, (len(piece.edges) for _, piece in pieces)):
            self.groups.append(ConvexObstacles([k for k, _ in group], [piece for _, piece in group]))

    def gaps(self, robots: Sweeps, reach: float) -> Iterator[Gaps]:
        """Search the robots against every obstacle."""
        yield from gaps_to_bodies(robots, self.bodies, reach)
        for group in self.groups:
            yield from group.gaps(robots, reach)


def moving_bodies(scenario: Scenario, end: float) -> dict[int, Body]:
    """Return the moving obstacles that are there at some time from 0 to `end`, by their numbers."""
    bodies = {}
    for k, mover in enumerate(scenario.moving_obstacles):
        since = 0.0 if mover.appears is None else max(0.0, mover.appears)
        until = end if mover.disappears is None else min(end, mover.disappears)
        if since <= until:
            path = during(np.array(mover.times, float), np.array(mover.positions, float), since, until)
            bodies[k] = Body([mover.half_width or 0.0] * scenario.dim, mover.radius or 0.0, *path)
    return bodies


def gaps_to_bodies(robots: Sweeps, bodies: dict[int, Body], reach: float) -> Iterator[Gaps]:
    """Search the robots against numbered boxes and balls."""
    if bodies:
        for gaps in gaps_between(robots, Sweeps.of(list(bodies.values())), reach):
            yield gaps._replace(other=np.array(list(bodies))[gaps.other])
