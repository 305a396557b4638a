"""Places for the robots of a meeting, all within one ball."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from operator import add, mul

import numpy as np

from mrmp.model import Robot
from mrmp.model.tasks import AXES
from mrmp.world.formulas import all_of
from mrmp.world.world import World
from stgcs.geometry.rounding import axes, inscribed_facets
from stl.formula import Expression, Formula, Signal


def seats(robots: Sequence[Robot], centre: np.ndarray, diameter: float, world: World) -> Iterator[Formula]:
    """The whole ball for each; or, where one could block the others, a small one on its rim."""
    width, margin = 2 * max((world.body(robot).size for robot in robots), default=0.0), world.scenario.margin
    if diameter >= width * len(robots) or width == 0:
        yield from (_within(robot.name, centre, diameter / 2, margin) for robot in robots)
        return
    sine, ways = np.sin(np.pi / len(robots)), np.array([robot.start for robot in robots]) - centre
    size = max((diameter * sine - width) / (2 + 2 * sine), 0.0)
    first = axes(len(centre))[(axes(len(centre)) @ (ways[0] - ways[1:].mean(0))).argmax()]
    second = np.roll(first, 1) * (len(centre) > 1)
    for robot, angle in zip(robots, np.linspace(0, 2 * np.pi, len(robots), endpoint=False), strict=True):
        seat = centre + (diameter / 2 - size) * (np.cos(angle) * first + np.sin(angle) * second)
        yield _within(robot.name, seat, size, margin)


def _within(name: str, centre: np.ndarray, radius: float, margin: float) -> Formula:
    """A polytope in a ball, as comparisons that hold there with the margin."""
    normals, shares = inscribed_facets(len(centre), 0)
    offsets = (normals @ centre + radius * shares + margin).tolist()
    return all_of(map(Expression.__le__, _heights(name, len(centre)), offsets))


@lru_cache(maxsize=256)
def _heights(name: str, dim: int) -> list[Expression]:
    """How far the robot is along each normal of that polytope."""
    coordinates = [Signal(name, axis) for axis in AXES[:dim]]
    return [reduce(add, map(mul, coordinates, normal)) for normal in inscribed_facets(dim, 0)[0].tolist()]
