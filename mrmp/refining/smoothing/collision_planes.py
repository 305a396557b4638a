"""The smoothing program's constraints against collisions (equations 12c and 12d of the ST-GCS paper)."""

from functools import cached_property

import numpy as np

from mrmp.model import TOLERANCE
from mrmp.world.robots import rounded_box
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import Layout, free_space
from stgcs.geometry.outlines import free_polytopes
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import Accuracy, axes
from stgcs.smoothing import planes
from stgcs.smoothing.cells import in_cells
from stgcs.smoothing.planes import Mover, PlaneGroups, inside
from stgcs.smoothing.samples import Samples


class CollisionPlanes:
    """Keeps robots clear of each other and of the obstacles, and within the map.

    With `cells`, each piece stays in a convex cell of free space. Otherwise it stays behind one plane for
    each fixed obstacle near it.
    """

    def __init__(self, world: World, cells: bool) -> None:
        self._world, self._cells = world, cells
        self._movers: list[Mover] = []
        for one in world.scenario.moving_obstacles:
            since = -np.inf if one.appears is None else one.appears
            until = np.inf if one.disappears is None else one.disappears
            times, positions = np.array(one.times), np.array(one.positions)
            self._movers.append(Mover(rounded_box(one), times, positions, since, until))

    def for_block(self, block: Samples, stretch: float | None) -> PlaneGroups:
        """One block's planes. Moving obstacles count only if the `stretch`, and so the timing, is fixed."""
        yield from planes.between_robots(block)
        yield from self._in_cells(block) if self._cells else self._round_obstacles(block)
        if stretch:
            yield from planes.avoid_movers(block, self._movers, stretch * block.step)

    def _in_cells(self, block: Samples) -> PlaneGroups:
        navigators, robots = self._world.navigators, self._world.scenario.robots
        for robot in np.flatnonzero(block.can_move.any(1)).tolist():
            yield from in_cells(block, robot, navigators.of(robots[robot], navigators.accuracy()).space)

    def _round_obstacles(self, block: Samples) -> PlaneGroups:
        layout, normals = self._world.layout, axes(block.dim)
        yield from planes.avoid_obstacles(block, layout.obstacles)
        if layout.bounds:
            limits = layout.bounds.support(normals, np.zeros(block.dim))
            for robot, body in enumerate(block.bodies):
                yield inside(block, robot, np.flatnonzero(block.can_move[robot]), normals, limits - body.size)
        else:
            yield from planes.avoid_obstacles(block, self._outside, centres_only=True)

    @cached_property
    def _outside(self) -> list[Convex]:
        """The complement of the free sets, as obstacles. The sets are grown a little, to close seams."""
        layout = self._world.layout
        low, high = layout.extent
        around = Convex.box(low - (high - low).max(), high + (high - low).max())
        accuracy, grown = Accuracy(level=1 if len(low) < 3 else 0), Accuracy(penetration=-TOLERANCE / 5)
        sets = free_polytopes(layout.free_sets, accuracy, layout.kept_free, lambda: None)
        space = free_space(Layout(layout.kept_free, around, obstacles=sets), RoundedBox(), grown)
        cells = zip(space.corners(), space.halfspaces(), strict=True)
        return [Convex(corners, normals) for corners, (normals, _) in cells if len(corners) > len(low)]
