"""A linear `GraphOfConvexSets` as a mixed-integer program for HiGHS, since Drake's own needs a licence.

The formulation is that of Marcucci et al., "Shortest Paths in Graphs of Convex Sets". Each edge has a binary
flow φ, and copies of its two vertices' variables, multiplied by φ. A row a·x <= b then reads a·φx <= b φ.
"""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from pydrake.geometry.optimization import GraphOfConvexSets, HPolyhedron, Point
from pydrake.solvers import LinearConstraint, LinearCost

from stgcs import solvers
from stgcs.forking import interruptibly
from stgcs.meter import Meter

_MIP = {GraphOfConvexSets.Transcription.kMIP}
_ANY = set(GraphOfConvexSets.Transcription.__members__.values())


def is_linear(owner: Any) -> bool:
    """Whether all the costs and constraints of a vertex or an edge are linear."""
    terms = [*owner.GetCosts(_ANY), *owner.GetConstraints(_ANY)]
    return all(isinstance(term.evaluator(), LinearCost | LinearConstraint) for term in terms)


def _needs_mosek(owner: Any, thing: Any) -> solvers.SolverError:
    return solvers.SolverError(
        f"gcs: the {type(thing).__name__} on {owner.name()!r} is not linear, and without a MOSEK licence the "
        "mixed-integer program goes to HiGHS; use solve_relaxation, or keep to linear terms"
    )


def _linear_terms(owner: Any, bindings: list[Any], variables: np.ndarray) -> Iterator[tuple[Any, np.ndarray]]:
    """Each binding's linear evaluator, and the matrix that picks its variables out of all the owner's."""
    indices = {variable.get_id(): k for k, variable in enumerate(variables)}
    for binding in bindings:
        if not isinstance(binding.evaluator(), LinearCost | LinearConstraint):
            raise _needs_mosek(owner, binding.evaluator())
        yield binding.evaluator(), np.eye(len(variables))[[indices[v.get_id()] for v in binding.variables()]]


def _cost(owner: Any, variables: np.ndarray) -> np.ndarray:
    """The coefficients on (φx, φ) of a vertex's or an edge's cost."""
    terms = _linear_terms(owner, owner.GetCosts(_MIP), variables)
    return sum((np.r_[cost.a() @ pick, cost.b()] for cost, pick in terms), np.zeros(len(variables) + 1))


def _rows(owner: Any, variables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows on (φx, φ) that are at most 0, and those that equal 0."""
    below, equal = [np.zeros((0, len(variables) + 1))], [np.zeros((0, len(variables) + 1))]
    for constraint, pick in _linear_terms(owner, owner.GetConstraints(_MIP), variables):
        A, low, high = constraint.GetDenseA() @ pick, constraint.lower_bound(), constraint.upper_bound()
        equal.append(np.c_[A, -high][low == high])
        below.append(np.c_[A, -high][(low < high) & (high < np.inf)])
        below.append(np.c_[-A, low][(low < high) & (low > -np.inf)])
    return np.concatenate(below), np.concatenate(equal)


def _vertex_rows(vertex: Any) -> tuple[np.ndarray, np.ndarray]:
    (below, equal), states = _rows(vertex, vertex.x()), vertex.set()
    if isinstance(states, Point):
        return below, np.r_[equal, np.c_[np.eye(len(states.x())), -states.x()]]
    if not isinstance(states, HPolyhedron):
        raise _needs_mosek(vertex, states)
    return np.r_[below, np.c_[states.A(), -states.b()]], equal


class PathMilp:
    """The shortest path from `source` to `target` in `gcs`. Raises `SolverError` for a nonlinear term."""

    def __init__(self, gcs: Any, source: Any, target: Any, meter: Meter) -> None:
        self._source, self._target, self._edges = source, target, gcs.Edges()
        self._blocks: list[tuple[np.ndarray, np.ndarray, float, float]] = []
        self._tails: dict[Any, np.ndarray] = {}  # for each edge, the columns of (φ x_u, φ)
        self._heads: dict[Any, np.ndarray] = {}  # and those of (φ x_v, φ)
        self._flows: dict[Any, int] = {}
        self._costs = np.zeros(sum(len(edge.xu()) + len(edge.xv()) + 1 for edge in self._edges))
        first = 0
        for edge in self._edges:
            meter.tick()
            first = self._add_edge(edge, first)
        for vertex in gcs.Vertices():
            meter.tick()
            self._add_vertex(vertex)

    def _require(self, matrix: np.ndarray, columns: Any, low: float, high: float) -> None:
        self._blocks.append((matrix, np.asarray(columns, int), low, high))

    def _require_rows(self, rows: tuple[np.ndarray, np.ndarray], columns: np.ndarray) -> None:
        self._require(rows[0], columns, -np.inf, 0.0)
        self._require(rows[1], columns, 0.0, 0.0)

    def _add_edge(self, edge: Any, first: int) -> int:
        """Give it the columns from `first` on, and return the next that is free."""
        variables, split = np.r_[edge.xu(), edge.xv()], len(edge.xu())
        columns = first + np.arange(len(variables) + 1)
        self._flows[edge.id()] = flow = int(columns[-1])
        self._tails[edge.id()], self._heads[edge.id()] = np.r_[columns[:split], flow], columns[split:]
        self._costs[columns] += _cost(edge, variables)
        self._require_rows(_rows(edge, variables), columns)
        return flow + 1

    def _add_vertex(self, vertex: Any) -> None:
        inward = [self._heads[edge.id()] for edge in vertex.incoming_edges()]
        outward = [self._tails[edge.id()] for edge in vertex.outgoing_edges()]
        rows, cost = _vertex_rows(vertex), _cost(vertex, vertex.x())
        for columns in inward + outward:
            self._require_rows(rows, columns)
        visits = outward if vertex.id() == self._source.id() else inward
        for columns in visits:
            self._costs[columns] += cost
        is_end = vertex.id() in (self._source.id(), self._target.id())
        self._require(np.ones((1, len(visits))), [columns[-1] for columns in visits], float(is_end), 1.0)
        if not is_end and inward + outward:
            signs = np.r_[np.ones(len(inward)), -np.ones(len(outward))]
            self._require(np.kron(signs, np.eye(len(cost))), np.concatenate(inward + outward), 0.0, 0.0)
            self._forbid_turning_back(vertex)

    def _forbid_turning_back(self, vertex: Any) -> None:
        """No path has a cycle of two edges, and saying so tightens the relaxations."""
        inward = {edge.u().id(): self._flows[edge.id()] for edge in vertex.incoming_edges()}
        for edge in vertex.outgoing_edges():
            others = [flow for origin, flow in inward.items() if origin != edge.v().id()]
            row = np.r_[1.0, -np.ones(len(others))]
            self._require(row[None], [self._flows[edge.id()], *others], -np.inf, 0)

    def forbid(self, path: list[Any]) -> None:
        """Exclude one path, given as its edges, from later solutions."""
        self._require(np.ones((1, len(path))), [self._flows[edge.id()] for edge in path], 0, len(path) - 1)

    def solve(self, meter: Meter) -> tuple[list[Any], float] | None:
        """The edges of the best path and its cost, or None if there is none."""
        binary = np.zeros(len(self._costs), bool)
        binary[list(self._flows.values())] = True
        import_module("scipy.optimize")  # it is slow to import, so once here and not in each child process
        x = interruptibly(partial(solvers.solve_milp, self._costs, *self._sparse(), binary, meter), meter)
        if not len(x):
            return None
        chosen = {edge.u().id(): edge for edge in self._edges if x[self._flows[edge.id()]] > 0.5}
        path = [chosen[self._source.id()]]
        while path[-1].v().id() != self._target.id():
            path.append(chosen[path[-1].v().id()])
        return path, float(self._costs @ x)

    def _sparse(self) -> tuple[Any, np.ndarray, np.ndarray]:
        from scipy.sparse import csc_matrix  # slow to import

        values, rows, columns, limits = [], [], [], list[tuple[float, float]]()
        for matrix, indices, low, high in self._blocks:
            i, j = np.nonzero(matrix)
            values.append(matrix[i, j])
            rows.append(i + len(limits))
            columns.append(indices[j])
            limits += [(low, high)] * len(matrix)
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        lows, highs = np.array(limits).T
        return csc_matrix(entries, shape=(len(limits), len(self._costs))), lows, highs
