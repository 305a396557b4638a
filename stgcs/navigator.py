"""Time-optimal trajectories to one goal, from any state, among any moving bodies: the fast core's front."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property, partial
from hashlib import sha256

import numpy as np

from stgcs.ecd import prisms_of
from stgcs.free_space import FreeSpace
from stgcs.kernels.arena import NONE
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.route import rush
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X, table
from stgcs.robot import SpeedLimit, top_speed
from stgcs.rounding import axes, tightness
from stgcs.searcher import NO_SEGMENTS, UTMOST, Effort, Path, Searcher
from stgcs.workspace import WORKSPACE, Tick

_LONG_SEARCH = 1000  # nodes: from here on, an answer is worth remembering


@dataclass(eq=False)
class Navigator(Searcher):
    """One robot's queries for one goal, which it must stay at, within `tolerance` on each axis."""

    space: FreeSpace
    speed: SpeedLimit
    goal: np.ndarray
    tolerance: float = 0.0
    grain: float = 0.0  # the least gain in time to pursue, as a share of that to move by the robot's size
    tick: Tick = lambda: None
    counts: defaultdict[str, float] = field(default_factory=lambda: defaultdict(int))
    _answers: dict[tuple, Path | None] = field(default_factory=dict, init=False)

    def plan(
        self,
        start: np.ndarray,
        time: float = 0.0,
        segments: np.ndarray = NO_SEGMENTS,
        horizon: float = np.inf,
        effort: Effort = UTMOST,
    ) -> Path | None:
        """The earliest arrival by `horizon` that keeps clear of the `segments`, or None.

        Raises `OutOfRoom` if the search outgrows its memory, and `Lost` if rounding defeats it.
        """

        def question() -> tuple:
            return *start, time, sha256(segments.tobytes()).digest(), horizon, effort

        # Robots that keep evicting one another ask the same hard questions again.
        if self._answers and (asked := question()) in self._answers:
            return self._answers[asked]
        nodes = self.counts["nodes"]
        path = self._plan(start, time, segments, horizon, effort)
        if self.counts["nodes"] >= nodes + _LONG_SEARCH:
            self._answers[question()] = path
        return path

    def _plan(
        self, start: np.ndarray, time: float, segments: np.ndarray, horizon: float, effort: Effort
    ) -> Path | None:
        rate = self.rate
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
        if len(self.space.cells.all) == 1:
            return self._straight_line_cost()
        source = self._box(self.goal, self._leeway, at_once=True)
        return WORKSPACE.run(lambda: self._spread(self._prepare_spread(source)))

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
        normals = axes(self.space.dim)
        rows = table(
            normals, weight=(normals @ (self.space.origin - centre) - half_width) / self.space.length
        )
        return np.concatenate([np.eye(WIDTH)[None, T], rows]) if at_once else rows

    @cached_property
    def _target(self) -> np.ndarray:
        return self._box(self.goal, self._leeway)

    def _rush(self, states: np.ndarray, prisms: Prisms) -> np.ndarray | None:
        """The same course at top speed, if that is clear. A polytope falls short of a round limit."""
        states = states.copy()
        clear = rush(self.space.cells, prisms, states, top_speed(self.speed), WORKSPACE.indices)
        return states if clear else None

    def _find(
        self, prisms: Prisms, source: np.ndarray, guide: CostToGo, deadline: float, effort: Effort
    ) -> np.ndarray | None:
        search = self._prepare(prisms, source, self._target, guide, deadline, effort)
        search.state["goal"] = self.space.states(self.goal[None])[0]
        search.state["goal_spread"] = self._leeway * np.sqrt(self.space.dim) / self.space.length
        self._run(search)
        if search.state["best"] == NONE:
            return None
        states = self._trace(search, effort.straighten)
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
