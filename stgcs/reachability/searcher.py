"""Setting up a search in the kernels, running it, and tracing what it found."""

from collections import defaultdict
from dataclasses import dataclass
from math import dist
from time import perf_counter
from typing import NamedTuple

import numpy as np

from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.robot import SpeedLimit, velocity_cone
from stgcs.kernels.arena import NONE, filled, record
from stgcs.kernels.polytope import Pool
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import REACH, CostToGo, Reaches
from stgcs.kernels.route import skip_knots, walk_back
from stgcs.kernels.search import STATE, TIE, ReachabilitySearch, advance
from stgcs.kernels.segments import SEGMENT
from stgcs.kernels.straighten import straighten
from stgcs.kernels.vectors import FOREVER, WIDTH, X
from stgcs.kernels.workspace import WORKSPACE, Tick

NO_VECTORS = np.zeros((0, WIDTH))
NO_SEGMENTS = np.zeros(0, SEGMENT)


class Path(NamedTuple):
    """Straight between knots: `times`, (n,), rise strictly; `positions` is (n, dim)."""

    times: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True)
class SearchOptions:
    """How hard a search tries. With the defaults it is complete and optimal."""

    weight: float = 1.0  # the arrival takes at most this many times the least
    max_visits: int | None = None  # the visits allowed to one convex piece; a limit forfeits both guarantees
    inflate_after: int | None = (
        None  # the nodes after which `weight` − 1 doubles, as this does; forfeits the bound
    )
    budget: int | None = None  # the nodes after which to give up
    use_cost_to_go: bool = True  # by the exact cost-to-go, or else by the straight-line time
    straighten: bool = True


EXACT = SearchOptions()


class Searcher:
    """One robot's searches in one free space. All its methods work within a job of the workspace."""

    space: FreeSpace
    speed: SpeedLimit
    resolution: float
    tick: Tick
    counts: defaultdict[str, float]

    @property
    def rate(self) -> float:
        """The kernels' units of time in a second."""
        return self.speed.top / self.space.length

    def _cone(self) -> np.ndarray:
        return velocity_cone(self.speed, self.space.accuracy, WORKSPACE.width)

    def _uniform_cost(self, rows: np.ndarray) -> CostToGo:
        reach = np.array([((0, len(rows)), NONE)], REACH)
        return CostToGo(np.zeros(len(self.space.cells.all), np.int64), reach, rows)

    def _prepare(
        self,
        prisms: Prisms,
        source: np.ndarray,
        target: np.ndarray,
        guide: CostToGo,
        deadline: float,
        effort: SearchOptions,
    ) -> ReachabilitySearch:
        work, dim, state = WORKSPACE, self.space.dim, record(STATE)
        state["weight"], state["max_visits"] = effort.weight, effort.max_visits or 2**62
        state["inflate_after"], state["budget"], state["horizon"] = (
            effort.inflate_after or 0,
            effort.budget or 0,
            deadline,
        )
        problem = self.space.cells, prisms, work.partition(dim), self._cone(), guide, source, target, state
        stride = self.space.body.size / self.space.length or 0.01
        reaches = Reaches(work.reaches, work.reach_rows, max(self.resolution * stride, TIE))
        return ReachabilitySearch(
            *problem, work.nodes, work.heap, reaches, work.stack, Pool(work.scratch, dim)
        )

    def _prepare_spread(self, source: np.ndarray) -> ReachabilitySearch:
        """A search that goes everywhere among the fixed obstacles."""
        prisms = Prisms(WORKSPACE.prisms, NO_VECTORS, NO_VECTORS, WORKSPACE.prism_rows)
        return self._prepare(prisms, source, NO_VECTORS, self._uniform_cost(NO_VECTORS), FOREVER, EXACT)

    def _spread(self, search: ReachabilitySearch) -> CostToGo:
        """Run such a search. All that it reaches is the time to its source."""
        began, work = perf_counter(), WORKSPACE
        while not advance(search):
            self.tick()
        self.counts["heuristic_seconds"] += perf_counter() - began
        latest = work.pieces.items["reach"][: len(self.space.cells.all)].copy()
        return CostToGo(latest, filled(work.reaches), filled(work.reach_rows))

    def _run(self, search: ReachabilitySearch) -> None:
        began, state = perf_counter(), search.state
        try:
            while not advance(search):
                self.tick()
        finally:
            splitting = float(state["ecd_nanoseconds"]) / 1e9
            self.counts["nodes"] += int(state["expanded"])
            self.counts["search_seconds"] += perf_counter() - began - splitting
            self.counts["ecd_seconds"] += splitting

    def _trace(self, search: ReachabilitySearch, straighten: bool) -> np.ndarray:
        """The states that lead to the search's incumbent."""
        states = _walked(search, NO_VECTORS)
        if straighten and len(states) > 2:
            began = perf_counter()
            states = min(states, _straightened(search), key=_length)
            self.counts["programs"] += 1
            self.counts["optimisation_seconds"] += perf_counter() - began
        return states


def _length(states: np.ndarray) -> float:
    places = states[:, X:].tolist()
    return sum(map(dist, places, places[1:]))


def _walked(search: ReachabilitySearch, guide: np.ndarray) -> np.ndarray:
    route = WORKSPACE.route()
    walk_back(search, guide, route)
    skip_knots(search.cells, search.prisms, route)
    return route.knots.items["state"][: route.knots.fill["count"]].copy()


def _straightened(search: ReachabilitySearch) -> np.ndarray:
    """Trace again, near the program's solution. The walk keeps it exact, however near that is."""
    guide = np.empty((WORKSPACE.crossings.fill["count"], WIDTH))
    straighten(WORKSPACE.route(), search.cone, WORKSPACE.program(search.scratch.dim), guide)
    return _walked(search, guide)
