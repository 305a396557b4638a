"""The fast core's search on an explicit graph: the same optimum, with no program to solve."""

import numpy as np

from stgcs.explicit.options import check_weight
from stgcs.explicit.polytope import Polytope, unit_rows
from stgcs.explicit.query import Query, check_query
from stgcs.explicit.solution import Solution, distinct, metered
from stgcs.geometry.free_space import cells_of
from stgcs.geometry.robot import cone_of
from stgcs.kernels.arena import NONE, filled, record
from stgcs.kernels.cells import Cells
from stgcs.kernels.polytope import Pool
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.reach import REACH, CostToGo, Reaches
from stgcs.kernels.route import INSTANT, NumericalFailure, skip_knots, walk_back
from stgcs.kernels.search import STATE, TIE, ReachabilitySearch, advance
from stgcs.kernels.vectors import WIDTH, T, W, X, table
from stgcs.kernels.workspace import WORKSPACE
from stgcs.meter import Meter
from stgcs.reachability.warm_up import warm_up
from stgcs.solvers import SolverError

_PENETRATION = 2e-9  # of the map's size: sets grow by this, since the kernels pass only through what has area
_NO_VECTORS = np.zeros((0, WIDTH))


def fast_search(query: Query, *, weight: float = 1.0, time_limit: float = np.inf) -> Solution:
    """A trajectory that costs at most `weight` times the least, in up to three dimensions of space.

    It may leave the sets by 2e-9 of the map's size. The kernels' one-time compilation does not count against
    `time_limit`. Raises `ValueError` for a bad option, and `SolverError` if rounding defeats it.
    """
    check_query(query)
    check_weight(weight)
    if query.graph.dim > WIDTH - X:
        raise ValueError(
            f"query: its space has {query.graph.dim} dimensions, and the kernels hold 3; use search"
        )
    warm_up()
    try:
        return metered(lambda meter: _FastQuery(query, weight, meter).solve(), time_limit)
    except NumericalFailure:
        raise SolverError("rounding error broke the fast search; use search") from None


class _FastQuery:
    """The query in the kernels' units, where the map's size and the top speed are 1, and it starts at 0."""

    def __init__(self, query: Query, weight: float, meter: Meter) -> None:
        self.query, self.weight, self.meter, self.dim = query, weight, meter, query.graph.dim
        self.top = float(np.abs(query.velocities.vertices).max())
        self.scale = query.graph.base.size * np.r_[np.ones(self.dim), 1 / self.top]
        self.shift = np.r_[query.start.vertices[0], query.start_time]

    def solve(self) -> Solution:
        """One search for each convex part of the goal, each within the best arrival so far."""
        query, best = self.query, Solution("infeasible")
        if not (query.targets and query.successors(query.source)):
            return best
        with self.meter.charging("search"):
            cells = self._cells()
            for target in query.targets:
                if query.states(target).low[-1] < query.start_time + best.cost:
                    best = self._towards(target, cells, best.cost) or best
        return best

    def _cells(self) -> Cells:
        graph = self.query.graph
        tables = [self._rows(piece, _PENETRATION) for piece in graph.pieces]
        cells = cells_of(np.concatenate(tables), np.cumsum([0, *map(len, tables)]), self.dim, 1.0)
        for u, span in enumerate(cells.all["neighbours"]):
            allowed = graph.passable(u, cells.neighbours[span["start"] : span["stop"]].tolist())
            span["stop"] = span["start"] + len(allowed)
            cells.neighbours[span["start"] : span["stop"]] = allowed
        return cells

    def _rows(self, states: Polytope, growth: float = 0.0) -> np.ndarray:
        A, b = unit_rows(states.A * self.scale, states.b - states.A @ self.shift)
        return table(A[:, :-1], weight=-b - growth, time=A[:, -1])

    def _towards(self, target: int, cells: Cells, longest: float) -> Solution | None:
        query, ends = self.query, self.query.states(target)
        horizon = min(longest, ends.high[-1] - query.start_time) / self.scale[-1] + 2 * _PENETRATION
        found = WORKSPACE.run(lambda: self._trace(self._search(cells, ends, horizon)))
        if found is None:
            return None
        sets, knots = found
        states = distinct(knots[:, [*range(X, X + self.dim), T]], INSTANT) * self.scale + self.shift
        states[0, -1], cost = query.start_time, float(states[-1, -1] - query.start_time)
        path = _simple([query.source, *sets, query.set_before(target), target])
        return Solution("solved", cost, path, states) if cost < longest else None

    def _search(self, cells: Cells, ends: Polytope, horizon: float) -> ReachabilitySearch:
        work, state, velocities = WORKSPACE, record(STATE), self.query.velocities
        state["weight"], state["max_visits"], state["horizon"] = self.weight, 2**62, horizon
        cone = cone_of(
            velocities.vertices / self.top, velocities.A * self.top / velocities.b[:, None], work.width
        )
        source, target = self._rows(self.query.first_states), self._rows(ends, _PENETRATION / 2)
        prisms = Prisms(work.prisms, _NO_VECTORS, _NO_VECTORS, work.prism_rows)
        problem = (
            cells,
            prisms,
            work.partition(self.dim),
            cone,
            self._guide(cone, ends),
            source,
            target,
            state,
        )
        reaches = Reaches(work.reaches, work.reach_rows, TIE)
        search = ReachabilitySearch(
            *problem, work.nodes, work.heap, reaches, work.stack, Pool(work.scratch, self.dim)
        )
        while not advance(search):
            self.meter.tick()
        self.meter.counts["nodes"] += int(state["expanded"])
        return search

    def _guide(self, cone: np.ndarray, ends: Polytope) -> CostToGo:
        """The time to the goal by the speed limit alone."""
        slopes = cone[:-1, X : X + self.dim]
        places = ((ends.vertices - self.shift) / self.scale)[:, :-1]
        rows = table(-slopes, weight=(places @ slopes.T).min(0), time=-1.0)
        rows[:, W] -= _PENETRATION * np.abs(slopes).sum(1)
        reach = np.array([((0, len(rows)), NONE)], REACH)
        return CostToGo(np.zeros(len(self.query.graph), np.int64), reach, rows)

    def _trace(self, search: ReachabilitySearch) -> tuple[list[int], np.ndarray] | None:
        """The sets that the best trajectory passes through, and its knots."""
        if search.state["best"] == NONE:
            return None
        route = WORKSPACE.route()
        walk_back(search, _NO_VECTORS, route)
        skip_knots(search.cells, search.prisms, route)
        return filled(route.crossings)["cell"][:-1].tolist(), filled(route.knots)["state"]


def _simple(walk: list[int]) -> tuple[int, ...]:
    """The walk without its cycles, which Lemma 1 shows to be of no use."""
    path: list[int] = []
    for vertex in walk:
        path = [*path[: path.index(vertex) if vertex in path else None], vertex]
    return tuple(path)
