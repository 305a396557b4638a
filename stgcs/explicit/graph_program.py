"""A whole query as Drake's `GraphOfConvexSets` (equation 3), and the two ways of solving it in section 4.2.

Drake marks that class experimental, so only this module builds one or solves it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pydrake.geometry.optimization import GraphOfConvexSets, GraphOfConvexSetsOptions, HPolyhedron, Point
from pydrake.solvers import Binding, Constraint, Cost, LinearConstraint, LinearCost, LinearEqualityConstraint

from stgcs import solvers
from stgcs.checks import check_count
from stgcs.explicit.milp import PathMilp, is_linear
from stgcs.explicit.options import ROUNDS
from stgcs.explicit.path_program import fastest, knots_of, rows_of
from stgcs.explicit.polytope import HVPolytope
from stgcs.explicit.pruning import pruned
from stgcs.explicit.query import Query, check_query
from stgcs.explicit.solution import Solution, metered
from stgcs.forking import interruptibly
from stgcs.meter import Meter

_PATHS_PER_BATCH = 50
"""The paths that Drake samples between two checks of the time limit."""
_OPTIMALITY_GAP = 1e-5
"""A path within this share of a lower bound counts as optimal. The solvers' bounds are no more accurate."""
_MAX_EDGES_IN_PROCESS = 100
"""With more edges, one step of the conic solver can outlast a time limit, so it runs in a child process."""


class GraphProgram:
    """`gcs` is a `GraphOfConvexSets` from `source` to `target`, and takes more costs and constraints.

    `vertices` and `edges` map the query's vertices, and pairs of them, to Drake's. Those that no trajectory
    can use are left out. The `x()` of a set's vertex is the state that enters it, then the state that leaves
    it; that of the query's source or one of its targets is a single state. All targets lead to `target`.
    """

    gcs: Any
    source: Any
    target: Any
    vertices: dict[int, Any]
    edges: dict[tuple[int, int], Any]

    def __init__(self, query: Query, *, _meter: Meter | None = None) -> None:
        check_query(query)
        self.query, self.gcs, meter = query, GraphOfConvexSets(), _meter or Meter()
        self.vertices, self.edges = {}, {}
        solvers.mosek_licence()  # before Drake picks a solver of its own
        with meter.charging("ecd"):
            sets, pairs = pruned(query, meter)
        with meter.charging("optimisation"):
            for index, states in sets.items():
                meter.tick()
                self.vertices[index] = self._add_vertex(index, states)
            for pair in pairs:
                meter.tick()
                self.edges[pair] = self._add_edge(*pair)
        self.source, self.target = self.vertices[query.source], self.gcs.AddVertex(Point([0.0]), "target")
        for index in query.targets:
            if index in self.vertices:
                self.gcs.AddEdge(self.vertices[index], self.target, f"{index} -> target")

    def _add_vertex(self, index: int, states: HVPolytope) -> Any:
        if index >= self.query.source:
            return self.gcs.AddVertex(states.to_drake(), str(index))
        entry_and_exit = HPolyhedron(np.kron(np.eye(2), states.A), np.tile(states.b, 2))
        vertex = self.gcs.AddVertex(entry_and_exit, str(index))
        cone, time = self.query.cone, np.eye(self.query.graph.dim + 1)[-1]
        speed_limit = LinearConstraint(np.c_[-cone, cone], np.full(len(cone), -np.inf), np.zeros(len(cone)))
        vertex.AddConstraint(Binding[Constraint](speed_limit, vertex.x()))  # 3e and 3f
        vertex.AddCost(Binding[Cost](LinearCost(np.r_[-time, time], 0.0), vertex.x()))  # 3a
        return vertex

    def _add_edge(self, u: int, v: int) -> Any:
        edge = self.gcs.AddEdge(self.vertices[u], self.vertices[v], f"{u} -> {v}")
        size = self.query.graph.dim + 1
        continuity = LinearEqualityConstraint(np.hstack([np.eye(size), -np.eye(size)]), np.zeros(size))
        edge.AddConstraint(Binding[Constraint](continuity, np.r_[edge.xu()[-size:], edge.xv()[:size]]))  # 3d
        return edge

    def solve_relaxation(
        self, *, rounds: int = ROUNDS, seed: int = 0, time_limit: float = np.inf
    ) -> Solution:
        """MICP(g): the best of up to `rounds` paths, drawn at random along the convex relaxation's flows.

        It may miss the optimum, or end as "failed". Either way, the solution's `lower_bound` is the
        relaxation's optimum. Raises `ValueError` for a bad option, and `SolverError`.
        """
        check_count("rounds", rounds, 1)
        check_count("seed", seed, 0)
        return metered(lambda meter: self.rounded(rounds, seed, meter), time_limit)

    def solve_micp(self, *, time_limit: float = np.inf) -> Solution:
        """The optimum, by MOSEK or else HiGHS. Raises `SolverError`, as for a nonlinear term in HiGHS."""
        return metered(self.optimal, time_limit)

    def rounded(self, rounds: int, seed: int, meter: Meter) -> Solution:
        """`solve_relaxation` on a caller's meter, with no check of the options. Raises `OutOfTime` too."""
        relaxed = self._relaxed(meter) if self.edges else np.zeros(0)
        if not len(relaxed):
            return Solution("infeasible", lower_bound=np.inf)
        best, bound = Solution("failed"), relaxed[0]
        flows = dict(zip(self.gcs.Edges(), relaxed[1:], strict=True))
        for edges in self._samples(flows, rounds, seed, meter):
            best = min(best, self._restricted(edges, meter), key=lambda one: one.cost)
            if best.cost <= bound + _OPTIMALITY_GAP * max(abs(bound), self.query.natural_time):
                break
        return replace(best, lower_bound=min(float(bound), best.cost))  # rounding can put it above the cost

    def _relaxed(self, meter: Meter) -> np.ndarray:
        """The relaxation's cost and then each edge's flow, or nothing if it is infeasible."""

        def job() -> np.ndarray:
            result = self._shortest_path(solvers.conic_solver(), True, meter)
            if result is None:
                return np.zeros(0)
            flows = result.GetSolution([edge.phi() for edge in self.gcs.Edges()])
            return np.r_[result.get_optimal_cost(), flows]

        return interruptibly(job, meter, large=len(self.edges) > _MAX_EDGES_IN_PROCESS)

    def optimal(self, meter: Meter) -> Solution:
        """`solve_micp` on a caller's meter. Raises `OutOfTime` too."""
        best = Solution("infeasible")
        if not self.edges:
            return best
        if solver := solvers.mixed_integer_solver():
            result = self._shortest_path(solver, False, meter)
            if result is None:
                return best
            return self._restricted(self.gcs.GetSolutionPath(self.source, self.target, result), meter)
        with meter.charging("optimisation"):
            program = PathMilp(self.gcs, self.source, self.target, meter)
        while found := program.solve(meter):
            edges, bound = found
            best = min(best, self._restricted(edges, meter), key=lambda one: one.cost)
            if best.cost <= bound + _OPTIMALITY_GAP * max(abs(bound), self.query.natural_time):
                break
            program.forbid(edges)  # its low cost was an effect of the solver's tolerance
        return best

    def _shortest_path(self, solver: Any, relaxed: bool, meter: Meter) -> Any:
        def call(solver_options: Any) -> Any:
            options = _options(solver, solver_options)
            options.convex_relaxation, options.preprocessing, options.max_rounded_paths = relaxed, False, 0
            return self.gcs.SolveShortestPath(self.source, self.target, options)

        return solvers.run(call, solver, meter)

    def _samples(self, flows: dict[Any, float], rounds: int, seed: int, meter: Meter) -> Iterator[list[Any]]:
        """Distinct paths, until there are enough or a whole batch holds no new one."""
        options, seen, rng = GraphOfConvexSetsOptions(), set[tuple](), np.random.default_rng(seed)
        while len(seen) < rounds:
            meter.tick()
            options.max_rounded_paths = min(_PATHS_PER_BATCH, rounds - len(seen))
            options.rounding_seed = int(rng.integers(2**31))
            with solvers.quiet():
                paths = self.gcs.SamplePaths(self.source, self.target, flows, options)
            fresh = {key: path for path in paths if (key := tuple(edge.id() for edge in path)) not in seen}
            if not fresh:
                return
            seen.update(fresh)
            yield from fresh.values()

    def _restricted(self, edges: list[Any], meter: Meter) -> Solution:
        """The convex restriction to one path, if that is exactly feasible without the user's terms."""
        query, size = self.query, self.query.graph.dim + 1
        path = tuple(int(edge.u().name()) for edge in edges)
        if fastest(rows_of(query.interfaces(path)), query.cone, query.tolerance, meter) is None:
            return Solution("failed")
        terms = [*edges, *(edge.u() for edge in edges)]
        solver = solvers.linear_solver() if all(map(is_linear, terms)) else solvers.conic_solver()

        def attempt(solver: Any) -> Any:
            restrict = partial(self.gcs.SolveConvexRestriction, edges)
            return solvers.run(lambda options: restrict(_options(solver, options)), solver, meter)

        result = solvers.with_fallback(attempt, solver)
        if result is None:
            return Solution("failed")
        crossings = np.array([result.GetSolution(edge.xu()[-size:]) for edge in edges[:-1]])
        knots = knots_of(query, path, crossings)
        return Solution(
            "solved", result.get_optimal_cost(), path, knots, crossings=crossings, graph=query.graph
        )


def _options(solver: Any, solver_options: Any) -> Any:
    options = GraphOfConvexSetsOptions()
    options.solver, options.solver_options = solver, solver_options
    return options
