"""Time-optimal trajectories to one goal, from any state, among any moving bodies: the fast core's front."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property, partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from stgcs.ecd import prisms_of
from stgcs.free_space import FreeSpace
from stgcs.kernels.arena import NONE, Record, filled, record
from stgcs.kernels.polytope import Pool
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import REACH, CostToGo, Reaches
from stgcs.kernels.route import rush, skip_knots, walk_back
from stgcs.kernels.search import STATE, TIE, Search, advance
from stgcs.kernels.segments import SEGMENT
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X, table
from stgcs.robot import SpeedLimit, top_speed, velocity_cone
from stgcs.rounding import axes, tightness
from stgcs.straighten import straightest
from stgcs.workspace import WORKSPACE, Tick

_NO_VECTORS = np.zeros((0, WIDTH))
_NO_SEGMENTS = np.zeros(0, SEGMENT)


class Path(NamedTuple):
    """Straight between knots: `times`, (n,), rise strictly; `positions` is (n, dim)."""

    times: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True)
class Effort:
    """How hard a search tries. With the defaults it is complete and optimal."""

    weight: float = 1.0  # the arrival takes at most this many times the least
    patience: int | None = None  # the visits allowed to one convex piece; a limit forfeits both guarantees
    guided: bool = True  # by the exact cost-to-go, or else by the straight-line time
    straighten: bool = True


_UTMOST = Effort()


@dataclass(eq=False)
class Navigator:
    """One robot's queries for one goal, which it must stay at, within `tolerance` on each axis."""

    space: FreeSpace
    speed: SpeedLimit
    goal: np.ndarray
    tolerance: float = 0.0
    grain: float = 0.0  # the least gain in time to pursue, as a share of that to move by the robot's size
    tick: Tick = lambda: None
    counts: defaultdict[str, float] = field(default_factory=lambda: defaultdict(int))

    def plan(
        self,
        start: np.ndarray,
        time: float = 0.0,
        segments: np.ndarray = _NO_SEGMENTS,
        horizon: float = np.inf,
        effort: Effort = _UTMOST,
    ) -> Path | None:
        """The earliest arrival by `horizon` that keeps clear of the `segments`, or None.

        Raises `OutOfRoom` if the search outgrows its memory, and `Lost` if rounding defeats it.
        """
        rate = self.speed.top / self.space.length
        deadline = min((horizon - time) * rate, FOREVER)
        nearest = np.clip(start, self.goal - self.tolerance, self.goal + self.tolerance)
        line = self.space.states(np.array([start, nearest]))
        self.counts["queries"] += 1
        prisms = partial(prisms_of, segments, self.space, self.speed, time, line)
        states = WORKSPACE.run(lambda: self._rush(line, prisms()))
        if states is None:
            guide = self.cost_to_go if effort.guided else self._straight_line_cost()
            source = self._box(start, self.space.leeway, at_once=True)
            states = WORKSPACE.run(lambda: self._find(prisms(), source, guide, deadline, effort))
            if states is None and self.speed.euclidean and deadline < FOREVER:
                later = deadline / tightness(self.space.dim, 0)  # a rush may make up the difference
                states = WORKSPACE.run(lambda: self._find(prisms(), source, guide, later, effort))
        if states is None or states[-1, T] > max(deadline, 0.0):
            return None
        return self._path(states, start, time, rate)

    @cached_property
    def cost_to_go(self) -> CostToGo:
        """The time to the goal among the fixed obstacles: all that a search outwards from it reaches."""

        def spread() -> CostToGo:
            work, count = WORKSPACE, len(self.space.cells.all)
            prisms = Prisms(work.prisms, _NO_VECTORS, _NO_VECTORS, work.prism_rows)
            source = self._box(self.goal, self._spread, at_once=True)
            self._search(prisms, source, _NO_VECTORS, self._uniform_cost(_NO_VECTORS), FOREVER, _UTMOST)
            return CostToGo(
                work.pieces.items["reach"][:count].copy(), filled(work.reaches), filled(work.reach_rows)
            )

        if len(self.space.cells.all) == 1:
            return self._straight_line_cost()
        return WORKSPACE.run(spread)

    def _uniform_cost(self, rows: np.ndarray) -> CostToGo:
        reach = np.array([((0, len(rows)), NONE)], REACH)
        return CostToGo(np.zeros(len(self.space.cells.all), np.int64), reach, rows)

    def _straight_line_cost(self) -> CostToGo:
        rows = self._cone()[:-1, :WIDTH].copy()
        spread = self._spread / self.space.length * np.abs(rows[:, X:]).sum(1)
        rows[:, W] = -rows @ self.space.states(self.goal[None])[0] - spread
        return self._uniform_cost(rows)

    @property
    def _spread(self) -> float:
        return self.tolerance + self.space.leeway

    @property
    def _stride(self) -> float:
        return self.space.body.size / self.space.length or 0.01

    def _cone(self) -> np.ndarray:
        return velocity_cone(self.speed, self.space.accuracy, WORKSPACE.width)

    def _box(self, centre: np.ndarray, half_width: float, at_once: bool = False) -> np.ndarray:
        """The rows of a box: at all times, or only at the query's first."""
        normals = axes(self.space.dim)
        rows = table(
            normals, weight=(normals @ (self.space.origin - centre) - half_width) / self.space.length
        )
        return np.concatenate([np.eye(WIDTH)[None, T], rows]) if at_once else rows

    @cached_property
    def _target(self) -> np.ndarray:
        return self._box(self.goal, self._spread)

    def _rush(self, states: np.ndarray, prisms: Prisms) -> np.ndarray | None:
        """The same course at top speed, if that is clear. A polytope falls short of a round limit."""
        states = states.copy()
        clear = rush(self.space.cells, prisms, states, top_speed(self.speed), WORKSPACE.indices)
        return states if clear else None

    def _search(
        self,
        prisms: Prisms,
        source: np.ndarray,
        target: np.ndarray,
        guide: CostToGo,
        deadline: float,
        effort: Effort,
    ) -> Search:
        work, dim, state = WORKSPACE, self.space.dim, record(STATE)
        state["weight"], state["patience"] = effort.weight, effort.patience or 2**62
        state["horizon"] = deadline
        state["goal"] = self.space.states(self.goal[None])[0]
        state["goal_spread"] = self._spread * np.sqrt(dim) / self.space.length
        problem = self.space.cells, prisms, work.partition(dim), self._cone(), guide, source, target, state
        reaches = Reaches(work.reaches, work.reach_rows, max(self.grain * self._stride, TIE))
        buffers = work.nodes, work.heap, reaches, work.stack, Pool(work.scratch, dim)
        search, began = Search(*problem, *buffers), perf_counter()
        try:
            while not advance(search):
                self.tick()
        finally:
            self._count(state, perf_counter() - began, bool(len(target)))
        return search

    def _count(self, state: Record, seconds: float, to_target: bool) -> None:
        if to_target:
            splitting = float(state["ecd_nanoseconds"]) / 1e9
            self.counts["nodes"] += int(state["expanded"])
            self.counts["search_seconds"] += seconds - splitting
            self.counts["ecd_seconds"] += splitting
        else:
            self.counts["heuristic_seconds"] += seconds

    def _find(
        self, prisms: Prisms, source: np.ndarray, guide: CostToGo, deadline: float, effort: Effort
    ) -> np.ndarray | None:
        search = self._search(prisms, source, self._target, guide, deadline, effort)
        if search.state["best"] == NONE:
            return None
        states = _trace(search, _NO_VECTORS)
        if effort.straighten and len(states) > 2:
            began = perf_counter()
            states = min(states, _straightened(search), key=_length)
            self.counts["programs"] += 1
            self.counts["optimisation_seconds"] += perf_counter() - began
        if self.speed.euclidean and (rushed := self._rush(states, prisms)) is not None:
            return rushed if rushed[-1, T] < states[-1, T] else states
        return states

    def _path(self, states: np.ndarray, start: np.ndarray, time: float, rate: float) -> Path:
        times = time + states[:, T] / rate
        positions = self.space.positions(states)
        positions[-1] = np.clip(positions[-1], self.goal - self.tolerance, self.goal + self.tolerance)
        times[0], positions[0] = time, start
        rising = np.concatenate([[True], times[1:] > times[:-1]])
        return Path(times[rising], positions[rising])


def _length(states: np.ndarray) -> float:
    return float(np.sqrt(np.square(states[1:, X:] - states[:-1, X:]).sum(1)).sum())


def _trace(search: Search, guide: np.ndarray) -> np.ndarray:
    route = WORKSPACE.route()
    walk_back(search, guide, route)
    skip_knots(search.cells, search.prisms, route)
    return filled(route.knots)["state"].copy()


def _straightened(search: Search) -> np.ndarray:
    """Trace again, near the program's solution. The kernel keeps it exact, whatever the solver does."""
    crossings, used = filled(WORKSPACE.crossings), X + search.scratch.dim
    spans = crossings["rows"][-2:0:-1]
    owners = np.repeat(np.arange(len(spans), 0, -1), spans["stop"] - spans["start"])
    guide = crossings["state"].copy()
    rows, cone = filled(WORKSPACE.rows)[:, :used], search.cone[:-1, :used]
    guide[:, :used] = straightest(guide[:, :used], rows, owners, cone)
    return _trace(search, guide)
