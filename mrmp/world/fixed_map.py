"""The fixed shapes of a scenario, and their decompositions."""

import threading
from collections.abc import Sequence

import numpy as np

from mrmp.model import Ball, Box, Polygon, Scenario, Shape
from mrmp.model.shapes import simplest
from mrmp.protocols import Context
from stgcs.geometry.convex import Convex, caps, convex_parts
from stgcs.geometry.free_space import FreeSpace, Layout, free_space
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import Accuracy
from stgcs.kernels.workspace import Tick


def convex_pieces(shape: Shape) -> list[Convex]:
    """Convex sets whose union is the shape."""
    if isinstance(shape := simplest(shape), Box):
        return [Convex.box(shape.min, shape.max)]
    if isinstance(shape, Ball):
        return [Convex.ball(shape.center, shape.radius)]
    return convex_parts(shape.corners()) if isinstance(shape, Polygon) else [Convex.hull(shape.corners())]


class FixedMap:
    """A scenario's `layout`, and its decomposition into convex cells for each body and accuracy.

    A polytope that stands in for a ball is given extra facets, so that it covers none of the `kept_free`
    points.
    """

    def __init__(self, scenario: Scenario, kept_free: Sequence[Sequence[float]]) -> None:
        self.layout = Layout(
            kept_free=np.reshape(kept_free, (-1, scenario.dim)),
            bounds=convex_pieces(scenario.bounds)[0] if scenario.bounds else None,
            free_sets=[part for shape in scenario.free_sets for part in convex_pieces(shape)],
            obstacles=[
                cap for shape in scenario.obstacles for part in convex_pieces(shape) for cap in caps(part)
            ],
        )
        self._spaces: dict[tuple, FreeSpace] = {}
        self._decomposing = threading.Lock()

    def space(self, body: RoundedBox, accuracy: Accuracy, cells: str, tick: Tick) -> FreeSpace:
        key = body, accuracy, cells
        if key not in self._spaces:
            with self._decomposing:
                if key not in self._spaces:
                    self._spaces[key] = free_space(self.layout, body, accuracy, tick, iris=cells == "iris")
        return self._spaces[key]


def ends(scenario: Scenario) -> list[Sequence[float]]:
    """The robots' starts and goals."""
    return [point for robot in scenario.robots for point in (robot.start, robot.goal) if point]


def fixed_map_of(context: Context) -> FixedMap:
    return FixedMap(context.scenario, ends(context.scenario))
