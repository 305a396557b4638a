"""Time-optimal trajectories to one goal, from any state, among moving bodies: the fast core's entry point.

A query first tries the straight line at top speed. If that collides, it runs the search of `kernels.search`.
The heuristic is the straight-line time at first, and the exact cost-to-go once enough nodes have been spent
to justify computing it. A Euclidean speed limit is searched as an inscribed polytope, so the result is then
retimed at the true top speed where that is collision-free.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from hashlib import sha256

import numpy as np

from stgcs.geometry.ecd import prisms_of
from stgcs.geometry.occupancy import NO_SEGMENTS, occupancy
from stgcs.geometry.robot import top_speed
from stgcs.geometry.rounding import axes, tightness
from stgcs.geometry.traffic import Traffic, Trip
from stgcs.kernels.arena import NONE
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.route import free_from, retime_at_top_speed
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X, table
from stgcs.kernels.workspace import WORKSPACE
from stgcs.reachability.searcher import EXACT, Searcher, SearchOptions, TimedPath, convex_heuristic

_MIN_NODES_TO_CACHE = 1000
"""A result is cached if it took this many nodes. Once any is, every query has to hash its segments."""
_MIN_TRIAL_NODES = 30
"""The least budget for a trial with the straight-line heuristic. A smaller one would seldom succeed."""
_DELAY_FACTOR = 1.15
"""A query first considers only traffic that it can meet in this many times its expected duration.

If it arrives later, it is repeated with more. A larger value means fewer repeats, and more prisms in each.
"""
_DETOUR_SIZES = 8.0
"""That duration also allows for a detour of this many times the robot's size, with the same trade-off."""
_TRIAL_NODES_PER_CELL = {1: 0.0, 2: 0.25, 3: 5.0}
"""By dimension, the nodes for each cell to spend with the straight-line heuristic before the cost-to-go.

The cost-to-go takes more nodes per cell in more dimensions. With less, it is computed for goals that do not
need it.
"""


@dataclass(eq=False)
class Navigator(Searcher):
    """One robot's queries for one `goal`, (dim,), which it must reach and then stay at.

    It may stop up to `tolerance` metres from the goal on each axis. The other fields are those of `Searcher`.
    """

    goal: np.ndarray
    tolerance: float = 0.0
    _results: dict[tuple, TimedPath | None] = field(default_factory=dict, init=False)
    _cost_to_go: CostToGo | None = field(default=None, init=False)
    _nodes: int = field(default=0, init=False)  # of all its searches

    def plan(
        self,
        start: np.ndarray,
        time: float = 0.0,
        others: np.ndarray | Traffic = NO_SEGMENTS,
        horizon: float = np.inf,
        options: SearchOptions = EXACT,
        soonest: float = 0.0,
    ) -> TimedPath | None:
        """The fastest trajectory from `start`, (dim,), at `time`, or None if none arrives by `horizon`.

        It avoids `others`, which are `SEGMENT` records or indexed traffic. `soonest` is the arrival time with
        no others, if that is known, and only saves work. Times are in seconds. Raises `OutOfMemory` if the
        search outgrows its buffers, `NumericalFailure` if rounding defeats it, and whatever `tick` raises.
        """

        def key() -> tuple:
            segments = others.segments if isinstance(others, Traffic) else others
            return *start, time, sha256(segments.tobytes()).digest(), horizon, options

        # A coordinator that replans robots in turn often repeats an expensive query.
        if self._results and (known := key()) in self._results:
            return self._results[known]
        trip = Trip(start, time, self.goal, self._goal_half_width, self.space.body.size, self.speed)
        nodes, deadline = self._nodes, min((horizon - time) * self.rate, FOREVER)
        states = self._fastest_states(trip, others, deadline, options, (soonest - time) * self.rate)
        path = None if states is None or states[-1, T] > max(deadline, 0.0) else self._path(states, trip)
        if self._nodes >= nodes + _MIN_NODES_TO_CACHE:
            self._results[key()] = path
        return path

    def nearest_in_goal(self, position: np.ndarray) -> np.ndarray:
        """The nearest position that is within `tolerance` of the goal."""
        return position.clip(self.goal - self.tolerance, self.goal + self.tolerance)

    def _fastest_states(
        self, trip: Trip, others: np.ndarray | Traffic, deadline: float, options: SearchOptions, least: float
    ) -> np.ndarray | None:
        """The knots in unit coordinates, or None. `least` is a lower bound on the arrival, in unit time.

        With indexed traffic it avoids only the bodies that a trip of the expected duration can meet, and
        searches again with more if it arrives later than that.
        """
        nearest = self.nearest_in_goal(trip.start)
        line = self.space.states(np.array([trip.start, nearest]))
        self.counts["queries"] += 1
        straight = self.speed.least_time(nearest - trip.start)

        def prisms(segments: np.ndarray) -> Callable[[], Prisms]:
            return partial(prisms_of, segments, self.space, self.speed, trip.time, line)

        if not isinstance(others, Traffic):
            obstructed = least > straight * self.rate * (1 + 1e-9)  # by a fixed obstacle
            states = None if obstructed else WORKSPACE.run(lambda: self._retimed(line, prisms(others)()))
            return self._search(prisms(others), trip.start, deadline, options) if states is None else states
        motion = np.array([trip.time, trip.time + straight]), np.array([trip.start, nearest])
        nearby = prisms(others.along(occupancy(self.space.body, *motion, appears=trip.time)))
        if (states := WORKSPACE.run(lambda: self._retimed(line, nearby()))) is not None:
            return states
        free = 0.0 if self.tolerance else WORKSPACE.run(lambda: free_from(nearby(), line[1]))
        expected = max(straight * self.rate, least, free)
        detour = _DETOUR_SIZES * trip.size / self.space.length
        while True:
            allowed = min(_DELAY_FACTOR * expected + detour, _DELAY_FACTOR * deadline)
            nearby = prisms(others.within_reach(trip, trip.time + allowed / self.rate))
            states = self._search(nearby, trip.start, deadline, options)
            if states is None or states[-1, T] <= allowed or states[-1, T] > deadline:
                return states
            expected = states[-1, T]

    def _search(
        self, prisms: Callable[[], Prisms], start: np.ndarray, deadline: float, options: SearchOptions
    ) -> np.ndarray | None:
        """Search with the straight-line heuristic within a budget of nodes, and then with the cost-to-go."""
        source = self._box(start, self.space.endpoint_tolerance, at_once=True)
        cells = len(self.space.cells.all)

        def find(heuristic: CostToGo, options: SearchOptions) -> np.ndarray | None:
            states = WORKSPACE.run(lambda: self._find(prisms(), source, heuristic, deadline, options))
            if states is None and self.speed.euclidean and deadline < FOREVER and not options.budget:
                later = deadline / tightness(self.space.dim, 0)  # retiming may make up the difference
                return WORKSPACE.run(lambda: self._find(prisms(), source, heuristic, later, options))
            return states

        if not options.use_cost_to_go or cells == 1:
            return find(self._straight_line_cost, options)
        budget = int(_TRIAL_NODES_PER_CELL[self.space.dim] * cells) - self._nodes
        if self._cost_to_go is None and budget > _MIN_TRIAL_NODES:
            states = find(self._straight_line_cost, replace(options, budget=budget))
            if states is not None:
                return states
        return find(self.cost_to_go, options)

    @property
    def cost_to_go(self) -> CostToGo:
        """The exact time to the goal among the fixed obstacles, computed on first use by a search from it."""
        if len(self.space.cells.all) == 1:
            return self._straight_line_cost
        if self._cost_to_go is None:  # not a `cached_property`, whose lock all instances share
            source = self._box(self.goal, self._goal_half_width, at_once=True)
            self._cost_to_go = WORKSPACE.run(lambda: self._explore(self._prepare_exploration(source)))
        return self._cost_to_go

    @cached_property
    def _straight_line_cost(self) -> CostToGo:
        rows = self._cone()[:-1, :WIDTH].copy()
        slack = self._goal_half_width / self.space.length * np.abs(rows[:, X:]).sum(1)
        rows[:, W] = -rows @ self.space.states(self.goal[None])[0] - slack
        return convex_heuristic(rows, self.space.cells)

    @property
    def _goal_half_width(self) -> float:
        return self.tolerance + self.space.endpoint_tolerance

    def _box(self, centre: np.ndarray, half_width: float, at_once: bool = False) -> np.ndarray:
        """The rows of a box about a position: at all times, or with `at_once`, only at time 0."""
        rows = _box_rows(self.space.dim).copy()
        rows[1:, W] = (axes(self.space.dim) @ (self.space.origin - centre) - half_width) / self.space.length
        return rows if at_once else rows[1:]

    @cached_property
    def _target(self) -> np.ndarray:
        return self._box(self.goal, self._goal_half_width)

    def _retimed(self, states: np.ndarray, prisms: Prisms) -> np.ndarray | None:
        """The same positions, retimed at the true top speed, or None if that motion collides."""
        states, speed = states.copy(), top_speed(self.speed)
        clear = retime_at_top_speed(self.space.cells, prisms, states, speed, WORKSPACE.indices)
        return states if clear else None

    def _find(
        self, prisms: Prisms, source: np.ndarray, heuristic: CostToGo, deadline: float, options: SearchOptions
    ) -> np.ndarray | None:
        search = self._prepare(prisms, source, self._target, heuristic, deadline, options)
        search.state["goal"] = self.space.states(self.goal[None])[0]
        search.state["goal_radius"] = self._goal_half_width * np.sqrt(self.space.dim) / self.space.length
        self._run(search)
        self._nodes += int(search.state["expanded"])
        if search.state["best"] == NONE:
            return None
        states = self._trace(search, options.straighten)
        if self.speed.euclidean and (retimed := self._retimed(states, prisms)) is not None:
            return retimed if retimed[-1, T] < states[-1, T] else states
        return states

    def _path(self, states: np.ndarray, trip: Trip) -> TimedPath:
        times = trip.time + states[:, T] / self.rate
        positions = self.space.positions(states)
        positions[-1] = self.nearest_in_goal(positions[-1])
        times[0], positions[0] = trip.time, trip.start
        rising = np.concatenate([[True], times[1:] > times[:-1]])
        return TimedPath(times[rising], positions[rising])


@cache
def _box_rows(dim: int) -> np.ndarray:
    """The row t <= 0, then the rows of a box of no size at the origin."""
    return np.concatenate([np.eye(WIDTH)[None, T], table(axes(dim))])
