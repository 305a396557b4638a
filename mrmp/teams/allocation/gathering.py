"""Places for the robots of a meeting, all within one ball, as formulas about each robot."""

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


def gathering_places(
    robots: Sequence[Robot], centre: np.ndarray, diameter: float, world: World
) -> Iterator[Formula]:
    """For each robot, a proposition that puts it in the ball of this `centre`, (dim,), and `diameter`.

    If the bodies fit side by side across the ball, each may be anywhere in it. Otherwise one could block the
    others, so each gets a small ball of its own. Those are spaced evenly round the rim, a body's width apart.
    """
    width, margin = 2 * max((world.body(robot).size for robot in robots), default=0.0), world.scenario.margin
    if diameter >= width * len(robots) or width == 0:
        yield from (_within(robot.name, centre, diameter / 2, margin) for robot in robots)
        return
    sine, offsets = np.sin(np.pi / len(robots)), np.array([robot.start for robot in robots]) - centre
    size = max((diameter * sine - width) / (2 + 2 * sine), 0.0)
    first = axes(len(centre))[(axes(len(centre)) @ (offsets[0] - offsets[1:].mean(0))).argmax()]
    second = np.roll(first, 1) * (len(centre) > 1)
    for robot, angle in zip(robots, np.linspace(0, 2 * np.pi, len(robots), endpoint=False), strict=True):
        spot = centre + (diameter / 2 - size) * (np.cos(angle) * first + np.sin(angle) * second)
        yield _within(robot.name, spot, size, margin)


def _within(name: str, centre: np.ndarray, radius: float, margin: float) -> Formula:
    """Comparisons that hold with the margin in a polytope that is inscribed in a ball."""
    normals, shares = inscribed_facets(len(centre), 0)
    offsets = (normals @ centre + radius * shares + margin).tolist()
    return all_of(map(Expression.__le__, _projections(name, len(centre)), offsets))


@lru_cache(maxsize=256)
def _projections(name: str, dim: int) -> list[Expression]:
    """The robot's position projected on each normal of that polytope."""
    coordinates = [Signal(name, axis) for axis in AXES[:dim]]
    return [reduce(add, map(mul, coordinates, normal)) for normal in inscribed_facets(dim, 0)[0].tolist()]
