"""The Python side of `kernels.search`: setting a search up, running it, and tracing its trajectory."""

from collections import defaultdict
from dataclasses import KW_ONLY, dataclass, field
from math import dist
from typing import NamedTuple

import numpy as np

from stgcs.deadline import clock
from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.robot import SpeedLimit, velocity_cone
from stgcs.kernels.arena import NONE, Arena, Record, filled, record
from stgcs.kernels.cells import Cells
from stgcs.kernels.polytope import Pool
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import REACH, CostToGo, Reaches
from stgcs.kernels.route import skip_knots, walk_back
from stgcs.kernels.search import STATE, TIE, ReachabilitySearch, advance
from stgcs.kernels.straighten import straighten
from stgcs.kernels.vectors import FOREVER, WIDTH, X
from stgcs.kernels.workspace import WORKSPACE, Tick

NO_VECTORS = np.zeros((0, WIDTH))
_POINT_ROBOT_SIZE = 0.01
"""The size, in unit lengths, that `resolution` is a share of for a robot that has none."""


class TimedPath(NamedTuple):
    """A piecewise-linear trajectory: `times`, (n,), in seconds, rise strictly; `positions` is (n, dim)."""

    times: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True)
class SearchOptions:
    """How a search trades quality for time. With the defaults it is complete and optimal."""

    weight: float = 1.0
    """The inflation factor: the trajectory takes at most this many times the least time."""
    max_visits: int | None = None
    """The re-expansion limit of each convex piece. A limit gives up completeness and the bound."""
    inflate_after: int | None = None
    """The inflation schedule: `weight` − 1 doubles after this many nodes, twice as many, and so on."""
    budget: int | None = None
    """The number of nodes after which to give up."""
    use_cost_to_go: bool = True
    """Whether the heuristic may be the exact cost-to-go. If not, it is the straight-line time."""
    straighten: bool = True
    """Whether to pick the straightest of the fastest trajectories, by a quadratic program."""


EXACT = SearchOptions()


def new_state(horizon: float, options: SearchOptions) -> Record:
    """The `STATE` record of a search that must arrive by `horizon`, in unit time."""
    state = record(STATE)
    state["weight"], state["max_visits"] = options.weight, options.max_visits or 2**62
    state["inflate_after"], state["budget"] = options.inflate_after or 0, options.budget or 0
    state["horizon"] = horizon
    return state


def search_buffers(dim: int, resolution: float) -> tuple[Arena, Arena, Reaches, Arena, Pool]:
    """The last five fields of a `ReachabilitySearch`, from this thread's workspace."""
    reaches = Reaches(WORKSPACE.reaches, WORKSPACE.reach_rows, max(resolution, TIE))
    return WORKSPACE.nodes, WORKSPACE.heap, reaches, WORKSPACE.stack, Pool(WORKSPACE.scratch, dim)


def no_prisms() -> Prisms:
    return Prisms(WORKSPACE.prisms, NO_VECTORS, NO_VECTORS, WORKSPACE.prism_rows)


def convex_heuristic(rows: np.ndarray, cells: Cells) -> CostToGo:
    """The heuristic that is the greatest of these affine `rows` in every cell, or 0 if there are none."""
    return CostToGo(np.zeros(len(cells.all), np.int64), np.array([((0, len(rows)), NONE)], REACH), rows)


@dataclass(eq=False)
class Searcher:
    """The base of classes that search one robot's free space. Call its methods within `WORKSPACE.run`.

    A search ignores gains of less than `resolution` times the time to move by the robot's size. It calls
    `tick` every few milliseconds, and adds its statistics to `counts`.
    """

    space: FreeSpace
    speed: SpeedLimit
    _: KW_ONLY
    resolution: float = 0.0
    tick: Tick = lambda: None
    counts: defaultdict[str, float] = field(default_factory=lambda: defaultdict(int))

    @property
    def rate(self) -> float:
        """The kernels' units of time in a second."""
        return self.speed.top / self.space.length

    def _cone(self) -> np.ndarray:
        return velocity_cone(self.speed, self.space.accuracy, WORKSPACE.width)

    def _prepare(
        self,
        prisms: Prisms,
        source: np.ndarray,
        target: np.ndarray,
        heuristic: CostToGo,
        deadline: float,
        options: SearchOptions,
    ) -> ReachabilitySearch:
        """A search from the rows `source` to the rows `target`, which must arrive by `deadline`."""
        space, state = self.space, new_state(deadline, options)
        problem = space.cells, prisms, WORKSPACE.partition(space.dim), self._cone(), heuristic, source, target
        size = space.body.size / space.length or _POINT_ROBOT_SIZE
        return ReachabilitySearch(*problem, state, *search_buffers(space.dim, self.resolution * size))

    def _prepare_exploration(self, source: np.ndarray) -> ReachabilitySearch:
        """A search with no target and no heuristic, among the fixed obstacles only."""
        zero = convex_heuristic(NO_VECTORS, self.space.cells)
        return self._prepare(no_prisms(), source, NO_VECTORS, zero, FOREVER, EXACT)

    def _explore(self, search: ReachabilitySearch) -> CostToGo:
        """Run such a search. The speed limit is symmetric, so its reaches give the time to its source."""
        began, work = clock(), WORKSPACE
        while not advance(search):
            self.tick()
        self.counts["heuristic_seconds"] += clock() - began
        latest = work.pieces.items["reach"][: len(self.space.cells.all)].copy()
        return CostToGo(latest, filled(work.reaches), filled(work.reach_rows))

    def _run(self, search: ReachabilitySearch) -> None:
        """Run a search to its end, and add its nodes and seconds to `counts`."""
        began, state = clock(), search.state
        try:
            while not advance(search):
                self.tick()
        finally:
            splitting = float(state["ecd_nanoseconds"]) / 1e9
            self.counts["nodes"] += int(state["expanded"])
            self.counts["search_seconds"] += clock() - began - splitting
            self.counts["ecd_seconds"] += splitting

    def _trace(self, search: ReachabilitySearch, straighten: bool) -> np.ndarray:
        """The states that lead to the search's incumbent."""
        states = trace_knots(search)
        if straighten and len(states) > 2:
            began = clock()
            states = min(states, _straightened(search), key=_length)
            self.counts["programs"] += 1
            self.counts["optimisation_seconds"] += clock() - began
        return states


def _length(states: np.ndarray) -> float:
    places = states[:, X:].tolist()
    return sum(map(dist, places, places[1:]))


def trace_knots(search: ReachabilitySearch, reference: np.ndarray = NO_VECTORS) -> np.ndarray:
    """The knots of the incumbent's trajectory, (n, WIDTH). `reference` is as `walk_back` takes it."""
    route = WORKSPACE.route()
    walk_back(search, reference, route)
    skip_knots(search.cells, search.prisms, route)
    return route.knots.items["state"][: route.knots.fill["count"]].copy()


def _straightened(search: ReachabilitySearch) -> np.ndarray:
    """Trace again, near the quadratic program's solution. The result is feasible even if that is not."""
    reference = np.empty((WORKSPACE.crossings.fill["count"], WIDTH))
    straighten(WORKSPACE.route(), search.cone, WORKSPACE.program(search.scratch.dim), reference)
    return trace_knots(search, reference)
