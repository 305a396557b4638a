"""The fast core's search on an explicit graph: the same optimum, with no program to solve."""

from collections import deque

import numpy as np

from stgcs.checks import check_weight
from stgcs.explicit.polytope import HVPolytope, unit_rows
from stgcs.explicit.query import Query, check_query
from stgcs.explicit.search import best_path
from stgcs.explicit.solution import Solution, distinct, metered
from stgcs.explicit.trajectory import exact_solution
from stgcs.geometry.free_space import cells_of, stacked
from stgcs.geometry.robot import cone_of
from stgcs.kernels.arena import NONE, filled
from stgcs.kernels.cells import Cells
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.route import INSTANT, NumericalFailure
from stgcs.kernels.search import ReachabilitySearch, advance
from stgcs.kernels.vectors import WIDTH, T, W, X, table
from stgcs.kernels.workspace import WORKSPACE
from stgcs.meter import Meter
from stgcs.reachability import searcher
from stgcs.solvers import SolverError

_PENETRATION = 2e-9
"""The share of the map's size by which sets grow: 200 times the kernels' `EPS`.

The kernels pass only through an interface that has some area, and here sets may touch at a point.
"""
_BRIDGE_DISTANCE = 10 * _PENETRATION
"""How near a crossing a set must be to fill a gap in the path. One farther off could be a real detour."""


class _NoEdge(Exception):
    """The trajectory crosses a gap between sets that is narrower than they grow, and that no set fills."""


def fast_search(query: Query, *, weight: float = 1.0, time_limit: float = np.inf) -> Solution:
    """A trajectory that costs at most `weight` times the least, in up to three dimensions of space.

    It may leave the sets by 2e-9 of the map's size. The kernels' one-time compilation does not count against
    `time_limit`. Raises `ValueError` for a bad option, and `SolverError` if rounding defeats it.
    """
    check_query(query)
    check_weight(weight)
    if query.graph.dim > WIDTH - X:
        raise ValueError(f"query: it has {query.graph.dim} dimensions, and the kernels hold 3; use search")
    try:
        return metered(lambda meter: _FastQuery(query, weight, meter).solve(), time_limit)
    except NumericalFailure:
        raise SolverError("rounding error broke the fast search; use search") from None


class _FastQuery:
    """A query in unit coordinates: the map's size and the top speed are 1, and the start is the origin."""

    def __init__(self, query: Query, weight: float, meter: Meter) -> None:
        self.query, self.weight, self.meter, self.dim = query, weight, meter, query.graph.dim
        self.top_speed = float(np.abs(query.velocities.vertices).max())
        self.scale = query.graph.base.size * np.r_[np.ones(self.dim), 1 / self.top_speed]
        self.shift = np.r_[query.start.vertices[0], query.start_time]

    def solve(self) -> Solution:
        """One search for each convex part of the goal, each within the best arrival so far."""
        query, best = self.query, Solution("infeasible")
        if not (query.targets and query.successors(query.source)):
            return best
        try:
            with self.meter.charging("search"):
                cells = self._cells()
                for target in query.targets:
                    if query.states(target).low[-1] < query.start_time + best.cost:
                        best = self._towards(target, cells, best.cost) or best
        except _NoEdge:  # Algorithm 1 keeps to the graph's edges
            path = best_path(query, self.weight, "mot", "reach", True, self.meter)
            return (
                exact_solution(query, path, self.meter, straighten=False) if path else Solution("infeasible")
            )
        return best

    def _cells(self) -> Cells:
        graph = self.query.graph
        tables = [self._rows(piece, _PENETRATION) for piece in graph.pieces]
        cells = cells_of(*stacked(tables), self.dim, 1.0)
        for u, span in enumerate(cells.all["neighbours"]):
            allowed = graph.passable(u, cells.neighbours[span["start"] : span["stop"]].tolist())
            span["stop"] = span["start"] + len(allowed)
            cells.neighbours[span["start"] : span["stop"]] = allowed
        return cells

    def _unit_rows(self, states: HVPolytope) -> tuple[np.ndarray, np.ndarray]:
        return unit_rows(states.A * self.scale, states.b - states.A @ self.shift)

    def _rows(self, states: HVPolytope, growth: float = 0.0) -> np.ndarray:
        A, b = self._unit_rows(states)
        return table(A[:, :-1], weight=-b - growth, time=A[:, -1])

    def _towards(self, target: int, cells: Cells, longest: float) -> Solution | None:
        query, ends = self.query, self.query.states(target)
        horizon = min(longest, ends.high[-1] - query.start_time) / self.scale[-1] + 2 * _PENETRATION
        found = WORKSPACE.run(lambda: self._trace(self._search(cells, ends, horizon)))
        if found is None:
            return None
        (crossings, knots), axes = found, [*range(X, X + self.dim), T]
        states = distinct(knots[:, axes], INSTANT) * self.scale + self.shift
        states[0, -1], cost = query.start_time, float(states[-1, -1] - query.start_time)
        if cost >= longest:
            return None
        walk, sets = [query.source], [*crossings["cell"][:-1].tolist(), query.set_before(target)]
        for vertex, state in zip(sets, crossings["state"][:, axes], strict=True):
            walk += self._bridge(walk[-1], vertex, state)
        return Solution("solved", cost, _simple([*walk, target]), states, graph=query.graph)

    def _bridge(self, u: int, v: int, state: np.ndarray) -> list[int]:
        """The fewest vertices that lead on from u to v, through sets near the `state` at which they meet.

        That is usually v alone. But grown sets meet across a sliver that lies between them in the graph.
        """
        if self.query.leads_to(u, v):
            return [v]
        ways, pending = {u: list[int]()}, deque([u])
        while pending and v not in ways:
            self.meter.tick()
            for other in self.query.successors(last := pending.popleft()):
                if other not in ways and (other == v or self._is_near(other, state)):
                    ways[other] = [*ways[last], other]
                    pending.append(other)
        if v not in ways:
            raise _NoEdge
        return ways[v]

    def _is_near(self, vertex: int, state: np.ndarray) -> bool:
        A, b = self._unit_rows(self.query.states(vertex))
        return bool((A @ state - b).max() <= _BRIDGE_DISTANCE)

    def _search(self, cells: Cells, ends: HVPolytope, horizon: float) -> ReachabilitySearch:
        velocities, partition = self.query.velocities, WORKSPACE.partition(self.dim)
        slopes = velocities.A * self.top_speed / velocities.b[:, None]
        cone = cone_of(velocities.vertices / self.top_speed, slopes, WORKSPACE.width)
        source, target = self._rows(self.query.first_states), self._rows(ends, _PENETRATION / 2)
        problem = cells, searcher.no_prisms(), partition, cone, self._heuristic(cells, cone, ends)
        state = searcher.new_state(horizon, searcher.SearchOptions(self.weight))
        search = ReachabilitySearch(*problem, source, target, state, *searcher.search_buffers(self.dim, 0.0))
        while not advance(search):
            self.meter.tick()
        self.meter.counts["nodes"] += int(state["expanded"])
        return search

    def _heuristic(self, cells: Cells, cone: np.ndarray, ends: HVPolytope) -> CostToGo:
        """The time to the goal by the speed limit alone."""
        slopes = cone[:-1, X : X + self.dim]
        places = ((ends.vertices - self.shift) / self.scale)[:, :-1]
        rows = table(-slopes, weight=(places @ slopes.T).min(0), time=-1.0)
        rows[:, W] -= _PENETRATION * np.abs(slopes).sum(1)
        return searcher.convex_heuristic(rows, cells)

    def _trace(self, search: ReachabilitySearch) -> tuple[np.ndarray, np.ndarray] | None:
        """The `KNOT` records of where the best trajectory enters each set and then stops, and its knots."""
        if search.state["best"] == NONE:
            return None
        knots = searcher.trace_knots(search)
        return filled(WORKSPACE.crossings).copy(), knots


def _simple(walk: list[int]) -> tuple[int, ...]:
    """The walk with its cycles removed. By Lemma 1, that loses nothing."""
    path: list[int] = []
    for vertex in walk:
        path = [*path[: path.index(vertex) if vertex in path else None], vertex]
    return tuple(path)
