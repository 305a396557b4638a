"""One robot's free space: collision checks against the obstacles, and steering round them."""

from contextlib import suppress
from functools import lru_cache
from typing import Literal

import numpy as np

from mrmp.model import Robot
from mrmp.protocols import Context
from mrmp.world.collisions import OVERLAP
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.robot import RoundedBox
from stgcs.kernels.collisions import time_collisions
from stgcs.kernels.route import NumericalFailure
from stgcs.kernels.segments import SEGMENT
from stgcs.kernels.vectors import FOREVER, T, W, X
from stgcs.reachability.navigator import Navigator, SearchOptions, TimedPath

Routing = Literal["straight", "static", "timed"]
"""How to steer: straight at the target, round the fixed obstacles, or round the moving ones as well."""

_ROUNDING = 1e-10
"""By how much a position may be outside a cell through rounding alone, as a share of the map's size."""
_MOST_VISITS = 3
"""The re-expansion limit of the route search. A route only guides the steering, so it need not be optimal."""


class AgentSpace:
    """The free space of `robot`, as a union of convex cells, with the moving obstacles.

    `extent` and `goal_box`, both (2, dim), are the lowest and the highest corner of the boxes that hold its
    centre on the way and at the end. Edges are given by their `times`, (n, 2), and their `ends`, (n, 2, dim).
    """

    def __init__(self, robot: Robot, context: Context) -> None:
        world = context.shared(World)
        self.robot, self.body, self.speed = robot, world.body(robot), speed_limit(robot)
        self._context, self._movers = context, world.reservations.segments([])
        self._cells = world.navigators.space(robot, world.navigators.accuracy())
        self._slack = _ROUNDING * self._cells.length + self._cells.endpoint_tolerance / 2
        low, high = world.layout.extent
        inset = self.body.size if world.layout.bounds else 0.0
        self.extent = np.array([low + inset, high - inset])
        self.goal_box = self.extent
        if robot.goal:
            tolerances = [-robot.goal_tolerance, robot.goal_tolerance]
            self.goal_box = np.clip(np.add.outer(tolerances, robot.goal), low, high)
        cells = self._cells.halfspaces() or [(np.zeros((1, len(low))), -np.ones(1))]
        self._normals, self._offsets = (np.concatenate(column) for column in zip(*cells, strict=True))
        self._firsts = np.cumsum([0] + [len(offsets) for _, offsets in cells[:-1]])
        self._navigator = lru_cache(maxsize=4)(self._navigator_to)

    def holds(self, positions: np.ndarray) -> np.ndarray:
        """Whether each position, (n, dim), is clear of the fixed obstacles."""
        return np.maximum.reduceat(self._heights(positions), self._firsts, axis=-1).min(axis=-1) <= 0

    def allows(self, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Whether each edge is clear of the fixed and the moving obstacles."""
        return self._covered(ends) & misses(self._movers, self.body, times, ends)

    def allows_rest(self, positions: np.ndarray, since: float) -> np.ndarray:
        """Whether a robot can stand at each position for ever, from the time `since`."""
        times = np.tile([since, FOREVER], (len(positions), 1))
        return misses(self._movers, self.body, times, np.stack([positions, positions], axis=1))

    def time_to_goal(self, positions: np.ndarray) -> np.ndarray:
        """The least seconds from positions to the goal; 0 if there is none."""
        way = np.clip(positions, *self.goal_box) - positions
        return self.speed.least_times(way if self.robot.goal else 0 * way)

    def first_segment(
        self, position: np.ndarray, time: float, target: np.ndarray, routing: Routing
    ) -> tuple[np.ndarray, float]:
        """The first straight segment of a route to `target`: its displacement, and its seconds."""
        if time < self.robot.start_time:
            return 0 * position, self.robot.start_time - time
        timed = routing == "timed" and len(self._movers)
        if timed and (path := self._search_route(position, time, target, self._movers)):
            return path.positions[1] - position, path.times[1] - time
        detours = routing != "straight" and len(self._firsts) > 1
        blocked = detours and not self._covered(np.array([[position, target]]))[0]
        if blocked and (path := self._search_route(position, time, target, self._movers[:0])):
            visible = self._covered(edges_from(position, path.positions[1:]))
            target = path.positions[1 + np.flatnonzero(visible).max(initial=0)]
        return target - position, self.speed.least_time(target - position)

    def _search_route(
        self, position: np.ndarray, time: float, target: np.ndarray, movers: np.ndarray
    ) -> TimedPath | None:
        """A route by the reachable-set search. In 3-D its heuristic costs more than it saves."""
        options = SearchOptions(max_visits=_MOST_VISITS, use_cost_to_go=len(target) < 3, straighten=False)
        with suppress(NumericalFailure):
            path = self._navigator(tuple(target)).plan(position, time, movers, options=options)
            return path if path and len(path.times) > 1 else None
        return None

    def _navigator_to(self, target: tuple[float, ...]) -> Navigator:
        goal, tick, counts = np.array(target), self._context.tick, self._context.counts
        return Navigator(self._cells, self.speed, goal, resolution=0.02, tick=tick, counts=counts)

    def _heights(self, positions: np.ndarray) -> np.ndarray:
        """How far each position is outside each halfspace of each cell."""
        return positions @ self._normals.T - self._offsets - self._slack

    def _covered(self, ends: np.ndarray) -> np.ndarray:
        """Whether the cells cover each edge: the intervals that it spends in them must leave no gap."""
        first, last = self._heights(ends).transpose(1, 0, 2)
        if len(self._firsts) == 1:
            return np.maximum(first, last).max(axis=1) <= 0
        crossing = first / np.where(first == last, 1.0, first - last)
        entries = np.where(first > 0, np.where(last > 0, 2.0, crossing), 0.0)  # 2 is beyond the edge's end
        enter = np.maximum.reduceat(entries, self._firsts, 1)
        leave = np.minimum.reduceat(np.where(last > 0, crossing, 1.0), self._firsts, 1)
        order = np.arange(len(ends))[:, None], enter.argsort(axis=1)
        leave = np.maximum.accumulate(np.where(enter <= leave, leave, 0.0)[order], axis=1)
        enter = enter[order]
        before = np.column_stack([np.zeros(len(ends)), leave[:, :-1]])
        return ((enter <= before) | (before >= 1)).all(axis=1) & (leave[:, -1] >= 1)


def edges_from(begin: np.ndarray | float, ends: np.ndarray) -> np.ndarray:
    """Pair one time or position with each of n others, as (n, 2, ...)."""
    edges = np.empty((len(ends), 2, *ends.shape[1:]))
    edges[:, 0], edges[:, 1] = begin, ends
    return edges


def misses(segments: np.ndarray, body: RoundedBox, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whether `body` on each edge keeps clear of the space-time `segments` of some moving obstacles."""
    if not len(segments):
        return np.ones(len(times), bool)
    edges, durations, dim = np.zeros(len(times), SEGMENT), times[:, 1] - times[:, 0], ends.shape[-1]
    begin, velocity = edges["begin"], edges["velocity"]
    begin[:, W], begin[:, T], begin[:, X : X + dim] = 1.0, times[:, 0], ends[:, 0]
    velocity[:, T], velocity[:, X : X + dim] = 1.0, (ends[:, 1] - ends[:, 0]) / durations[:, None]
    edges["duration"], edges["half_width"], edges["radius"] = durations, body.half_width, body.radius
    hits = np.empty(len(times))
    time_collisions(segments, edges, np.arange(1, len(times) + 1), OVERLAP, 0.0, hits)
    return hits == np.inf
