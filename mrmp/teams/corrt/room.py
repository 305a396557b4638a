"""Where one robot may go, the other robot and the task aside."""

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
from stgcs.reachability.navigator import Navigator, Path, SearchOptions

Route = Literal["straight", "round", "timed"]  # round the fixed obstacles; or the moving ones as well

_ROUNDING = 1e-10  # as a share of the map's size


class Room:
    """Edges are given by their `times`, (n, 2), and their `ends`, (n, 2, dim)."""

    def __init__(self, robot: Robot, context: Context) -> None:
        world = context.shared(World)
        self.robot, self.body, self.speed = robot, world.body(robot), speed_limit(robot)
        self._context, self._movers = context, world.reservations.segments([])
        self._space = world.navigators.space(robot, world.navigators.accuracy())
        self._slack = _ROUNDING * self._space.length + self._space.leeway / 2
        low, high = world.layout.extent
        inset = self.body.size if world.layout.bounds else 0.0
        self.extent = np.array([low + inset, high - inset])
        self.home = self.extent
        if robot.goal:
            self.home = np.clip(
                np.add.outer([-robot.goal_tolerance, robot.goal_tolerance], robot.goal), low, high
            )
        cells = self._space.halfspaces() or [(np.zeros((1, len(low))), -np.ones(1))]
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
        """Whether the moving obstacles keep off each position from a time on."""
        times = np.tile([since, FOREVER], (len(positions), 1))
        return misses(self._movers, self.body, times, np.stack([positions, positions], axis=1))

    def time_home(self, positions: np.ndarray) -> np.ndarray:
        """The least seconds from positions to the goal; 0 if there is none."""
        way = np.clip(positions, *self.home) - positions
        return self.speed.least_times(way if self.robot.goal else 0 * way)

    def heading(
        self, position: np.ndarray, time: float, aim: np.ndarray, route: Route
    ) -> tuple[np.ndarray, float]:
        """The first straight stretch of the fastest route to an aim, and the seconds that it is to take."""
        if time < self.robot.start_time:
            return 0 * position, self.robot.start_time - time
        if (
            route == "timed"
            and len(self._movers)
            and (path := self._route(position, time, aim, self._movers))
        ):
            return path.positions[1] - position, path.times[1] - time
        barred = (
            route != "straight"
            and len(self._firsts) > 1
            and not self._covered(np.array([[position, aim]]))[0]
        )
        if barred and (path := self._route(position, time, aim, self._movers[:0])):
            bends = path.positions[1:]
            seen = self._covered(np.stack([np.broadcast_to(position, bends.shape), bends], axis=1))
            aim = bends[np.flatnonzero(seen).max(initial=0)]
        return aim - position, self.speed.least_time(aim - position)

    def _route(self, position: np.ndarray, time: float, aim: np.ndarray, movers: np.ndarray) -> Path | None:
        effort = SearchOptions(
            max_visits=3, use_cost_to_go=len(aim) < 3, straighten=False
        )  # in space, a guide does not pay
        with suppress(NumericalFailure):
            path = self._navigator(tuple(aim)).plan(position, time, movers, effort=effort)
            return path if path and len(path.times) > 1 else None
        return None

    def _navigator_to(self, aim: tuple[float, ...]) -> Navigator:
        context = self._context
        return Navigator(self._space, self.speed, np.array(aim), 0.0, 0.02, context.tick, context.counts)

    def _heights(self, positions: np.ndarray) -> np.ndarray:
        return positions @ self._normals.T - self._offsets - self._slack

    def _covered(self, ends: np.ndarray) -> np.ndarray:
        """Whether the cells cover each edge: sorted by where it enters them, they leave no gap."""
        first, last = self._heights(ends).transpose(1, 0, 2)
        if len(self._firsts) == 1:
            return np.maximum(first, last).max(axis=1) <= 0
        crossing = first / np.where(first == last, 1.0, first - last)
        enter = np.maximum.reduceat(
            np.where(first > 0, np.where(last > 0, 2.0, crossing), 0.0), self._firsts, 1
        )
        leave = np.minimum.reduceat(np.where(last > 0, crossing, 1.0), self._firsts, 1)
        order = np.arange(len(ends))[:, None], enter.argsort(axis=1)
        enter, leave = (
            enter[order],
            np.maximum.accumulate(np.where(enter <= leave, leave, 0.0)[order], axis=1),
        )
        before = np.column_stack([np.zeros(len(ends)), leave[:, :-1]])
        return ((enter <= before) | (before >= 1)).all(axis=1) & (leave[:, -1] >= 1)


def misses(segments: np.ndarray, body: RoundedBox, times: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whether a body on each edge keeps clear of an occupancy's segments."""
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
