"""A scenario as the kernels see it. What does not move is made once, when first needed."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mrmp.model import TOLERANCE
from mrmp.planners.kinodynamic.kernels.heuristic import Atlas, Guide
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.protocols import Context, Reservation
from mrmp.world.hazards import box_hazards, frame_of, grid_of, layer_of, segment_hazards, shape_hazards
from mrmp.world.kernels.clearance import Layer, Surroundings
from mrmp.world.kernels.triples import Triple, padded
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import FreeSpace, Layout, free_space, without
from stgcs.geometry.keep_out import KeepOut, with_keep_outs
from stgcs.geometry.outlines import free_polytopes
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import Accuracy
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.vectors import FOREVER, WIDTH, X
from stgcs.kernels.workspace import WORKSPACE
from stgcs.reachability.navigator import Navigator

PENETRATION = TOLERANCE / 2  # how deep bodies may overlap
_SLIVER = 1e-9  # what keeps a point from slipping between two walls that abut
_SQUARES_PER_SHAPE = 16


class Terrain:
    """Get it with `context.shared(Terrain)`."""

    def __init__(self, context: Context) -> None:
        self.world = context.shared(World)
        self._context = context
        self._fixed: dict[RoundedBox, tuple[Triple, Triple, Layer]] = {}
        self._spaces: dict[tuple, FreeSpace] = {}
        self._atlases: dict[FreeSpace, Atlas] = {}
        self._guides: dict[tuple, Guide | None] = {}
        robots = context.scenario.robots
        size = max(self.world.body(robot).size for robot in robots)
        self._frame = frame_of(*self.world.layout.extent, 256 + 4 * len(robots), 4 * size)

    def surroundings(self, leg: Leg, reservations: Iterable[Reservation]) -> Surroundings:
        """All that the leg's robot must keep clear of."""
        body = self.world.body(leg.robot)
        if body not in self._fixed:
            self._fixed[body] = *self._limits(body), self._walls(body)
        hazards = segment_hazards(self.world.reservations.segments(reservations), body, len(leg.goal))
        zones, outlines = shape_hazards([(zone.shape, RoundedBox()) for zone in leg.keep_out])
        if leg.keep_out:
            spans = np.clip([(zone.since, zone.until) for zone in leg.keep_out], -1.0, FOREVER)
            zones["since"], zones["until"] = spans.T
            hazards = np.concatenate([hazards, zones])
        hazards["radius"] -= PENETRATION
        return Surroundings(*self._fixed[body], layer_of(hazards, outlines, self._frame))

    def guide(self, leg: Leg) -> Guide | None:
        """The cost-to-go to the leg's goal, on the coarsest map that has a route to it, if any.

        It also goes round the polytopes that the robot must keep out of for the whole leg.
        """
        lasting = [
            zone.shape for zone in leg.keep_out if zone.since <= leg.time and zone.until >= leg.deadline
        ]
        shapes = [shape for shape in lasting if not shape.radius]
        key = leg.robot.name, tuple(leg.goal), leg.tolerance, *(shape.corners.tobytes() for shape in shapes)
        if key not in self._guides:
            self._guides[key] = None
            if one := self.navigator(leg):
                one = replace(one, space=self._without(one.space, shapes)) if shapes else one
                if len(one.space.cells.all):
                    self._guides[key] = Guide(self._atlas(one.space), one.cost_to_go, one.speed.top)
        return self._guides[key]

    def _without(self, space: FreeSpace, shapes: list[Convex]) -> FreeSpace:
        def prisms() -> Prisms:
            none = np.zeros((0, WIDTH))
            empty = Prisms(WORKSPACE.prisms, none, none, WORKSPACE.prism_rows)
            return with_keep_outs(empty, [KeepOut(shape) for shape in shapes], space, 0.0, 1.0)

        key = space, *(shape.corners.tobytes() for shape in shapes)
        if key not in self._spaces:
            self._spaces[key] = without(space, prisms, self._context.tick)
        return self._spaces[key]

    def navigator(self, leg: Leg) -> Navigator | None:
        """A point robot's planner for the leg's goal, on that map."""
        robot, world = leg.robot, self.world
        if (tuple(leg.goal), leg.tolerance) != (robot.goal, robot.goal_tolerance):
            robot = robot.replace(goal=leg.goal, goal_tolerance=leg.tolerance)
        for level in world.navigators.levels:
            navigator = world.navigators.of(robot, world.navigators.accuracy(level))
            if world.navigators.unhindered(robot, navigator):
                return navigator
        return None

    def _atlas(self, space: FreeSpace) -> Atlas:
        if space not in self._atlases:
            cells, axes = space.cells, slice(X, X + space.dim)
            lows, highs = (cells.all[end][:, axes] * space.length + space.origin for end in ("low", "high"))
            boxes = box_hazards(lows, highs)
            boxes["radius"] = space.body.size / 4  # for places between the cells and what is round
            grid = grid_of(boxes, frame_of(*self.world.layout.extent, _SQUARES_PER_SHAPE * len(boxes)))
            self._atlases[space] = Atlas(
                Triple(*padded(space.origin)), space.length, cells.all, cells.rows, grid
            )
        return self._atlases[space]

    def _limits(self, body: RoundedBox) -> tuple[Triple, Triple]:
        low, high = self.world.layout.extent
        inset = (body.size if self.world.layout.bounds else 0.0) - PENETRATION
        return Triple(*padded(low + inset, -np.inf)), Triple(*padded(high - inset, np.inf))

    def _walls(self, body: RoundedBox) -> Layer:
        layout = self.world.layout
        shapes = [(shape, body) for shape in layout.obstacles] + [
            (shape, RoundedBox()) for shape in self._outside
        ]
        hazards, outlines = shape_hazards(shapes)
        hazards["radius"] += [_SLIVER - min(PENETRATION, grown.size / 2) for _, grown in shapes]
        squares = _SQUARES_PER_SHAPE * len(shapes) + 1
        return layer_of(hazards, outlines, frame_of(*layout.extent, squares, 4 * body.size))

    @cached_property
    def _outside(self) -> list[Convex]:
        """What the free sets leave of a box around them, in convex pieces."""
        layout, tick = self.world.layout, self._context.tick
        if not layout.free_sets:
            return []
        low, high = layout.extent
        sets = free_polytopes(layout.free_sets, Accuracy(level=1), layout.spared, tick)
        grown = [Convex(one.corners, one.normals, PENETRATION) for one in sets]
        box = Convex.box(low - (high - low).max() / 10, high + (high - low).max() / 10)
        rest = free_space(
            Layout(layout.spared[:0], box, obstacles=grown), RoundedBox(), Accuracy(level=-1), tick
        )
        pieces = zip(rest.corners(), rest.halfspaces(), strict=True)
        return [Convex(corners, normals) for corners, (normals, _) in pieces if len(corners) > len(low)]
