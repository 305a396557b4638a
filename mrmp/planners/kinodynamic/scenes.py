"""A scenario as the kernels take it: collision scenes and heuristics, each made once, when first needed."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from mrmp.model import TOLERANCE
from mrmp.planners.kinodynamic.kernels.heuristic import CellIndex, GoalHeuristic
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.protocols import Context, Reservation
from mrmp.world.hazards import box_hazards, frame_of, grid_of, segment_hazards, shape_hazards
from mrmp.world.kernels.clearance import CollisionScene, HazardLayer
from mrmp.world.kernels.triples import Triple, padded
from mrmp.world.world import World
from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import FreeSpace, Layout, free_space, without
from stgcs.geometry.keep_out import KeepOut, with_keep_outs
from stgcs.geometry.outlines import free_polytopes
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import Accuracy
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.vectors import FOREVER
from stgcs.reachability.navigator import Navigator
from stgcs.reachability.searcher import no_prisms

PENETRATION = TOLERANCE / 2
"""The penetration tolerance: metres by which bodies may overlap. It is half of what the verifier allows."""
_WALL_GROWTH = 1e-9
"""Metres added to each wall. Otherwise a zero-size robot could pass between two walls that touch."""
_BUCKETS_PER_SHAPE = 16
"""The size of a grid. More buckets take longer to fill; fewer leave more shapes to test in each."""
_MIN_BUCKET_SIDE = 4
"""In body sizes. With smaller buckets, each hazard would be listed in many."""


def _key_of(shapes: list[Convex]) -> tuple[bytes, ...]:
    return tuple(shape.corners.tobytes() for shape in shapes)


class SceneCache:
    """The collision scenes and heuristics of one scenario. Get it with `context.shared(SceneCache)`."""

    def __init__(self, context: Context) -> None:
        self.world = context.shared(World)
        self._context = context
        self._fixed, self._cell_index = cache(self._fixed_part), cache(self._index_cells)
        self._spaces: dict[tuple, FreeSpace] = {}
        self._heuristics: dict[tuple, GoalHeuristic | None] = {}
        robots = context.scenario.robots
        size = max(self.world.body(robot).size for robot in robots)
        self._frame = frame_of(*self.world.layout.extent, 256 + 4 * len(robots), _MIN_BUCKET_SIDE * size)

    def scene(self, problem: MotionProblem, reservations: Iterable[Reservation]) -> CollisionScene:
        """The fixed obstacles, traffic and keep-out regions of a problem, grown by its robot's body."""
        body = self.world.body(problem.robot)
        hazards = segment_hazards(self.world.reservations.segments(reservations), body, len(problem.goal))
        zones, outlines = shape_hazards([(zone.shape, RoundedBox()) for zone in problem.keep_out])
        if problem.keep_out:
            spans = np.clip([(zone.since, zone.until) for zone in problem.keep_out], -1.0, FOREVER)
            zones["since"], zones["until"] = spans.T
            hazards = np.concatenate([hazards, zones])
        hazards["radius"] -= PENETRATION
        timed = HazardLayer(hazards, outlines, grid_of(hazards, self._frame))
        return CollisionScene(*self._fixed(body), timed)

    def heuristic(self, problem: MotionProblem) -> GoalHeuristic | None:
        """The heuristic for a problem, on the coarsest map with a route to its goal; or None.

        It counts as obstacles the polytopes that the robot must keep out of from its start to its deadline.
        """
        begun = [zone for zone in problem.keep_out if zone.since <= problem.time]
        shapes = [zone.shape for zone in begun if zone.until >= problem.deadline and not zone.shape.radius]
        key = problem.robot.name, tuple(problem.goal), problem.tolerance, _key_of(shapes)
        if key not in self._heuristics:
            self._heuristics[key] = None
            navigator = self.navigator(problem)
            if navigator and shapes:
                navigator = replace(navigator, space=self._without(navigator.space, shapes))
            if navigator and len(navigator.space.cells.all):
                cell_index = self._cell_index(navigator.space)
                self._heuristics[key] = GoalHeuristic(cell_index, navigator.cost_to_go, navigator.speed.top)
        return self._heuristics[key]

    def _without(self, space: FreeSpace, shapes: list[Convex]) -> FreeSpace:
        """A free space with some polytopes taken out."""

        def prisms() -> Prisms:
            return with_keep_outs(no_prisms(), [KeepOut(shape) for shape in shapes], space, 0.0, 1.0)

        key = space, _key_of(shapes)
        if key not in self._spaces:
            self._spaces[key] = without(space, prisms, self._context.tick)
        return self._spaces[key]

    def navigator(self, problem: MotionProblem) -> Navigator | None:
        """A point robot's planner for the problem's goal, on the coarsest map with a route; or None."""
        robot, world = problem.robot, self.world
        if (tuple(problem.goal), problem.tolerance) != (robot.goal, robot.goal_tolerance):
            robot = robot.replace(goal=problem.goal, goal_tolerance=problem.tolerance)
        for level in world.navigators.levels:
            navigator = world.navigators.of(robot, world.navigators.accuracy(level))
            if world.navigators.unhindered(robot, navigator):
                return navigator
        return None

    def _index_cells(self, space: FreeSpace) -> CellIndex:
        cells = space.cells
        boxes = box_hazards(space.positions(cells.all["low"]), space.positions(cells.all["high"]))
        boxes["radius"] = space.body.size / 4  # cells stop short of round obstacles
        grid = grid_of(boxes, frame_of(*self.world.layout.extent, _BUCKETS_PER_SHAPE * len(boxes)))
        return CellIndex(Triple(*padded(space.origin)), space.length, cells.all, cells.rows, grid)

    def _fixed_part(self, body: RoundedBox) -> tuple[Triple, Triple, HazardLayer]:
        """The least and greatest corners of the box that a body's centre must stay in, and the obstacles."""
        layout = self.world.layout
        inset = (body.size if layout.bounds else 0.0) - PENETRATION
        low, high = padded(layout.extent[0] + inset, -np.inf), padded(layout.extent[1] - inset, np.inf)
        shapes = [(shape, body) for shape in layout.obstacles]
        shapes += [(shape, RoundedBox()) for shape in self._outside]
        hazards, outlines = shape_hazards(shapes)
        hazards["radius"] += [_WALL_GROWTH - min(PENETRATION, grown.size / 2) for _, grown in shapes]
        frame = frame_of(*layout.extent, _BUCKETS_PER_SHAPE * len(shapes) + 1, _MIN_BUCKET_SIDE * body.size)
        return Triple(*low), Triple(*high), HazardLayer(hazards, outlines, grid_of(hazards, frame))

    @cached_property
    def _outside(self) -> list[Convex]:
        """The complement of the free sets within a box around them, in convex pieces."""
        layout, tick = self.world.layout, self._context.tick
        if not layout.free_sets:
            return []
        low, high = layout.extent
        sets = free_polytopes(layout.free_sets, Accuracy(level=1), layout.kept_free, tick)
        grown = [Convex(one.corners, one.normals, PENETRATION) for one in sets]
        box = Convex.box(low - (high - low).max() / 10, high + (high - low).max() / 10)
        complement = Layout(layout.kept_free[:0], box, obstacles=grown)
        rest = free_space(complement, RoundedBox(), Accuracy(level=-1), tick)
        pieces = zip(rest.corners(), rest.halfspaces(), strict=True)
        return [Convex(corners, normals) for corners, (normals, _) in pieces if len(corners) > len(low)]
