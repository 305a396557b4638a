"""Time-optimal trajectories to one goal, from any state, among any moving bodies: the fast core's front."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from hashlib import sha256

import numpy as np

from stgcs.geometry.ecd import prisms_of
from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.occupancy import occupancy
from stgcs.geometry.robot import SpeedLimit, top_speed
from stgcs.geometry.rounding import axes, tightness
from stgcs.geometry.traffic import Traffic, Trip
from stgcs.kernels.arena import NONE
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.route import free_from, retime_at_top_speed
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X, table
from stgcs.kernels.workspace import WORKSPACE, Tick
from stgcs.reachability.searcher import EXACT, NO_SEGMENTS, Path, Searcher, SearchOptions

_LONG_SEARCH = 1000  # nodes: from here on, an answer is worth remembering
_FEW_NODES = 30  # too few to be worth a search of their own
_STRETCH = 1.15  # a trip is expected to take at most this many times its least,
_DODGES = 8.0  # and the time to move by this many times the robot's size
_UNGUIDED = {1: 0.0, 2: 0.25, 3: 5.0}  # by dimension, the nodes for each cell to spend before a cost-to-go


@dataclass(eq=False)
class Navigator(Searcher):
    """One robot's queries for one goal, which it must stay at, within `tolerance` on each axis."""

    space: FreeSpace
    speed: SpeedLimit
    goal: np.ndarray
    tolerance: float = 0.0
    resolution: float = (
        0.0  # the least gain in time to pursue, as a share of that to move by the robot's size
    )
    tick: Tick = lambda: None
    counts: defaultdict[str, float] = field(default_factory=lambda: defaultdict(int))
    _answers: dict[tuple, Path | None] = field(default_factory=dict, init=False)
    _cost_to_go: CostToGo | None = field(default=None, init=False)
    _nodes: int = field(default=0, init=False)  # of all its searches

    def plan(
        self,
        start: np.ndarray,
        time: float = 0.0,
        others: np.ndarray | Traffic = NO_SEGMENTS,
        horizon: float = np.inf,
        effort: SearchOptions = EXACT,
        soonest: float = 0.0,
    ) -> Path | None:
        """The earliest arrival by `horizon` that keeps clear of the `others`, or None.

        They are segments, or traffic in an index; it saves time to know the `soonest` that it is with none.
        Raises `OutOfMemory` if the search outgrows its memory, and `NumericalFailure` if rounding defeats it.
        """

        def question() -> tuple:
            segments = others.segments if isinstance(others, Traffic) else others
            return *start, time, sha256(segments.tobytes()).digest(), horizon, effort

        # Robots that keep evicting one another ask the same hard questions again.
        if self._answers and (asked := question()) in self._answers:
            return self._answers[asked]
        nodes, trip = (
            self._nodes,
            Trip(start, time, self.goal, self._leeway, self.space.body.size, self.speed),
        )
        deadline = min((horizon - time) * self.rate, FOREVER)
        states = self._course(trip, others, deadline, effort, (soonest - time) * self.rate)
        path = None if states is None or states[-1, T] > max(deadline, 0.0) else self._path(states, trip)
        if self._nodes >= nodes + _LONG_SEARCH:
            self._answers[question()] = path
        return path

    def _course(
        self, trip: Trip, others: np.ndarray | Traffic, deadline: float, effort: SearchOptions, least: float
    ) -> np.ndarray | None:
        """Straight there, or else round those whom a timely route can meet; round more, if it is late."""
        nearest = trip.start.clip(self.goal - self.tolerance, self.goal + self.tolerance)
        line = self.space.states(np.array([trip.start, nearest]))
        self.counts["queries"] += 1

        straight = self.speed.least_time(nearest - trip.start)

        def prisms(segments: np.ndarray) -> Callable[[], Prisms]:
            return partial(prisms_of, segments, self.space, self.speed, trip.time, line)

        if not isinstance(others, Traffic):
            walled = least > straight * self.rate * (1 + 1e-9)  # or the line would be its soonest
            states = None if walled else WORKSPACE.run(lambda: self._rush(line, prisms(others)()))
            return self._search(prisms(others), trip.start, deadline, effort) if states is None else states
        motion = np.array([trip.time, trip.time + straight]), np.array([trip.start, nearest])
        met = prisms(others.along(occupancy(self.space.body, *motion, appears=trip.time)))
        if (states := WORKSPACE.run(lambda: self._rush(line, met()))) is not None:
            return states
        free = 0.0 if self.tolerance else WORKSPACE.run(lambda: free_from(met(), line[1]))
        expected = max(straight * self.rate, least, free)
        while True:
            allowed = min(_STRETCH * expected + _DODGES * trip.size / self.space.length, _STRETCH * deadline)
            met = prisms(others.within_reach(trip, trip.time + allowed / self.rate))
            states = self._search(met, trip.start, deadline, effort)
            if states is None or states[-1, T] <= allowed or states[-1, T] > deadline:
                return states
            expected = states[-1, T]

    def _search(
        self, prisms: Callable[[], Prisms], start: np.ndarray, deadline: float, effort: SearchOptions
    ) -> np.ndarray | None:
        """The cost-to-go is dear, so do without it until that has cost a good part of its price."""
        source, cells = self._box(start, self.space.leeway, at_once=True), len(self.space.cells.all)

        def find(guide: CostToGo, effort: SearchOptions) -> np.ndarray | None:
            states = WORKSPACE.run(lambda: self._find(prisms(), source, guide, deadline, effort))
            if states is None and self.speed.euclidean and deadline < FOREVER and not effort.budget:
                later = deadline / tightness(self.space.dim, 0)  # a rush may make up the difference
                return WORKSPACE.run(lambda: self._find(prisms(), source, guide, later, effort))
            return states

        if not effort.use_cost_to_go or cells == 1:
            return find(self._straight_line_cost, effort)
        budget = int(_UNGUIDED[self.space.dim] * cells) - self._nodes if self._cost_to_go is None else 0
        states = (
            find(self._straight_line_cost, replace(effort, budget=budget)) if budget > _FEW_NODES else None
        )
        return find(self.cost_to_go, effort) if states is None else states

    @property
    def cost_to_go(self) -> CostToGo:
        """The time to the goal among the fixed obstacles: all that a search outwards from it reaches."""
        if len(self.space.cells.all) == 1:
            return self._straight_line_cost
        if self._cost_to_go is None:  # `cached_property` would let one thread in at a time
            source = self._box(self.goal, self._leeway, at_once=True)
            self._cost_to_go = WORKSPACE.run(lambda: self._spread(self._prepare_spread(source)))
        return self._cost_to_go

    @cached_property
    def _straight_line_cost(self) -> CostToGo:
        rows = self._cone()[:-1, :WIDTH].copy()
        spread = self._leeway / self.space.length * np.abs(rows[:, X:]).sum(1)
        rows[:, W] = -rows @ self.space.states(self.goal[None])[0] - spread
        return self._uniform_cost(rows)

    @property
    def _leeway(self) -> float:
        return self.tolerance + self.space.leeway

    def _box(self, centre: np.ndarray, half_width: float, at_once: bool = False) -> np.ndarray:
        """The rows of a box: at all times, or only at the query's first."""
        rows = _box_rows(self.space.dim).copy()
        rows[1:, W] = (axes(self.space.dim) @ (self.space.origin - centre) - half_width) / self.space.length
        return rows if at_once else rows[1:]

    @cached_property
    def _target(self) -> np.ndarray:
        return self._box(self.goal, self._leeway)

    def _rush(self, states: np.ndarray, prisms: Prisms) -> np.ndarray | None:
        """The same course at top speed, if that is clear. A polytope falls short of a round limit."""
        states = states.copy()
        clear = retime_at_top_speed(
            self.space.cells, prisms, states, top_speed(self.speed), WORKSPACE.indices
        )
        return states if clear else None

    def _find(
        self, prisms: Prisms, source: np.ndarray, guide: CostToGo, deadline: float, effort: SearchOptions
    ) -> np.ndarray | None:
        search = self._prepare(prisms, source, self._target, guide, deadline, effort)
        search.state["goal"] = self.space.states(self.goal[None])[0]
        search.state["goal_radius"] = self._leeway * np.sqrt(self.space.dim) / self.space.length
        self._run(search)
        self._nodes += int(search.state["expanded"])
        if search.state["best"] == NONE:
            return None
        states = self._trace(search, effort.straighten)
        if self.speed.euclidean and (rushed := self._rush(states, prisms)) is not None:
            return rushed if rushed[-1, T] < states[-1, T] else states
        return states

    def _path(self, states: np.ndarray, trip: Trip) -> Path:
        times = trip.time + states[:, T] / self.rate
        positions = self.space.positions(states)
        positions[-1] = positions[-1].clip(self.goal - self.tolerance, self.goal + self.tolerance)
        times[0], positions[0] = trip.time, trip.start
        rising = np.concatenate([[True], times[1:] > times[:-1]])
        return Path(times[rising], positions[rising])


@cache
def _box_rows(dim: int) -> np.ndarray:
    """The row that ends at the first instant, then those of a box of no size at the origin."""
    return np.concatenate([np.eye(WIDTH)[None, T], table(axes(dim))])
