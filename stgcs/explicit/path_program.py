"""The path-conditioned program: equations 2 and 3, with the path fixed.

    minimise    the time of the last state
    subject to  x[k] in the interface between sets k and k + 1,  x[k + 1] − x[k] in the velocity cone

The sets are convex, so the straight segments between the states stay within them.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from pydrake.solvers import MathematicalProgram

from stgcs import solvers
from stgcs.explicit.polytope import HVPolytope
from stgcs.explicit.query import Query, check_query
from stgcs.explicit.solution import Solution, distinct, metered
from stgcs.meter import Meter

SLACK = 10
"""How far an exact program's solution may violate a row, in multiples of the graph's tolerance."""
_STATES_PER_BINDING = 16
"""Many small bindings are slow to add, and the dense matrix of one large binding grows quadratically."""

Rows = tuple[np.ndarray, np.ndarray]  # (A, b), for A x <= b


class PathProgram:
    """The fastest trajectory along a `path` of the query's vertices, which begins with its source.

    `program` is a `MathematicalProgram`, and takes more costs and constraints. `states` are its variables,
    (len(path) − 1, dim + 1): row k is where the trajectory leaves `path[k]` and enters `path[k + 1]`.
    `time_cost` is the binding of equation 3a. Raises `ValueError` for a path that is not the query's.
    """

    program: Any
    states: np.ndarray
    time_cost: Any

    def __init__(self, query: Query, path: Sequence[int]) -> None:
        check_query(query)
        self.query, self.path = query, _checked(query, path)
        self.program, self.states = chain_program(rows_of(query.interfaces(self.path)), query.cone)
        self.time_cost = self.program.AddLinearCost([1.0], -query.start_time, self.states[-1, -1:])

    def solve(self, *, time_limit: float = np.inf) -> Solution:
        """As exact as the solver. "infeasible" is for this path only. Raises `SolverError`."""
        return metered(self.optimal, time_limit)

    def optimal(self, meter: Meter) -> Solution:
        """`solve` on a caller's meter. Raises `OutOfTime` too."""
        attempt = partial(solvers.solve, self.program, meter=meter)
        result = solvers.with_fallback(attempt, solvers.solver_for(self.program))
        if result is None:
            return Solution("infeasible")
        crossings = result.GetSolution(self.states).reshape(self.states.shape)
        knots = knots_of(self.query, self.path, crossings)
        cost = result.get_optimal_cost()
        return Solution("solved", cost, self.path, knots, crossings=crossings, graph=self.query.graph)


def _checked(query: Query, path: Any) -> tuple[int, ...]:
    vertices = tuple(path) if np.iterable(path) else ()
    if len(vertices) < 2 or vertices[0] != query.source:
        raise ValueError(f"path: {path!r} does not lead on from the source, {query.source}; begin with that")
    for u, v in pairwise(vertices):
        if v not in query.successors(int(u)):
            raise ValueError(f"path: {v!r} does not follow {u}; use one of {query.successors(int(u))}")
    return tuple(map(int, vertices))


def instant(query: Query) -> float:
    """Seconds within which two states count as simultaneous."""
    return SLACK * query.tolerance / float(np.abs(query.velocities.outer_box).max())


def knots_of(query: Query, path: Sequence[int], states: np.ndarray) -> np.ndarray:
    """A solver's `states` along a path, with none repeated, and with the ends put within their bounds.

    A solver meets its constraints only to a tolerance, but a trajectory begins at exactly the start time,
    and ends no later than the deadline.
    """
    knots = states.copy()
    for k, ends in ((-1, query.interface(*path[-2:])), (0, query.first_states)):
        knots[k] = np.clip(knots[k], ends.low, ends.high)
    return distinct(knots, instant(query))


def rows_of(polytopes: Sequence[HVPolytope]) -> list[Rows]:
    return [(polytope.A, polytope.b) for polytope in polytopes]


def chain_program(interfaces: Sequence[Rows], cone: np.ndarray, unit: float = 1.0) -> tuple[Any, np.ndarray]:
    """A program with no cost, and its states, (len(interfaces), dim + 1).

    There is one state in each interface (2b to 2d), and each step is in the cone (3e, 3f). The variables are
    in multiples of `unit`.
    """
    program, size = MathematicalProgram(), cone.shape[1]
    states = program.NewContinuousVariables(len(interfaces) * size, "x").reshape(-1, size)
    step = np.hstack([-cone, cone])
    for first in range(0, len(interfaces), _STATES_PER_BINDING):
        some, before = interfaces[first : first + _STATES_PER_BINDING], min(first, 1)
        height = sum(len(b) for _, b in some) + len(cone) * (len(some) + before - 1)
        matrix, limits, row = np.zeros((height, (len(some) + before) * size), order="F"), np.zeros(height), 0
        for k, (A, b) in enumerate(some, before):
            matrix[row : row + len(b), k * size : (k + 1) * size], limits[row : row + len(b)] = A, b
            row += len(b)
            if k:
                matrix[row : row + len(cone), (k - 1) * size : (k + 1) * size] = step
                row += len(cone)
        variables = states[first - before : first + _STATES_PER_BINDING].ravel()
        program.AddLinearConstraint(matrix, np.full(height, -np.inf), limits / unit, variables)
    return program, states


def fine_unit(tolerance: float) -> float:
    """The unit in which the simplex method's fixed tolerance comes to `SLACK` times the given one."""
    return SLACK * tolerance / solvers.SIMPLEX_TOLERANCE


def fastest(
    interfaces: Sequence[Rows], cone: np.ndarray, tolerance: float, meter: Meter, solver: Any = None
) -> np.ndarray | None:
    """The states of the fastest trajectory through the interfaces, or None: Algorithm 1's PathOptimize."""
    with meter.charging("optimisation"):
        unit = fine_unit(tolerance)
        program, states = chain_program(interfaces, cone, unit)
        if len(interfaces) > 1:
            program.AddLinearCost(np.array([-1.0, 1.0]), 0.0, states[[0, -1], -1])
        try:
            result = solvers.solve(program, solver or solvers.linear_solver(), meter)
        except solvers.SolverError:
            if _least_violation(program, meter) <= solvers.SIMPLEX_TOLERANCE / SLACK:
                raise
            return None
        return result and result.get_x_val().reshape(states.shape) * unit


def _least_violation(program: Any, meter: Meter) -> float:
    """The least amount by which a chain program's rows must be violated.

    CLP gives up on about one infeasible chain in a hundred. This program is always feasible, so it settles
    those.
    """
    elastic = MathematicalProgram()
    elastic.AddDecisionVariables(program.decision_variables())
    violation = elastic.NewContinuousVariables(1)
    elastic.AddBoundingBoxConstraint(0.0, np.inf, violation)
    elastic.AddLinearCost([1.0], 0.0, violation)
    for binding in program.linear_constraints():
        rows, variables = binding.evaluator(), np.r_[binding.variables(), violation]
        matrix = np.c_[rows.GetDenseA(), -np.ones(rows.num_constraints())]
        elastic.AddLinearConstraint(matrix, rows.lower_bound(), rows.upper_bound(), variables)
    result = solvers.solve(elastic, solvers.simplex_solver(), meter)
    return result.get_optimal_cost() if result else 0.0
