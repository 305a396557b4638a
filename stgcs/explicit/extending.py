"""A search whose path must also suit the constraints that a user adds to its `PathProgram`.

Those constraints are about a whole trajectory, so they cannot prune a prefix. The search runs for time alone,
and the user's terms go into the program of the path that it finds. If that is infeasible, an elastic program

    minimise    the sum of v[k]
    subject to  x[k] within v[k] of each row of interface k,  the speed limit,  the user's constraints

says which interface conflicts most with them. That edge is closed, and the search runs again. This is not
complete: the edge may have suited another path.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from stgcs import solvers
from stgcs.explicit.path_program import PathProgram
from stgcs.explicit.query import Query
from stgcs.explicit.solution import Solution
from stgcs.meter import Meter

_MOST_PATHS = 100
"""Paths to try, at one search each. More would find a few more routes, and be slower to report a failure."""


class _WithClosedEdges(Query):
    """A query whose paths may not use the edges in `closed`."""

    def __init__(self, query: Query) -> None:
        vars(self).update(vars(query))
        self.closed: set[tuple[int, int]] = set()

    def successors(self, vertex: int, **options: Any) -> list[int]:
        return [v for v in super().successors(vertex, **options) if (vertex, v) not in self.closed]


def extended_search(
    query: Query,
    find_path: Callable[[Query], tuple[int, ...] | None],
    extend: Callable[[PathProgram], object],
    meter: Meter,
) -> Solution:
    """The optimum of the first path from `find_path` whose program is feasible after `extend`, or "failed".

    Raises `SolverError`, as for a term that is not convex, and `OutOfTime`.
    """
    remaining = _WithClosedEdges(query)
    for _ in range(_MOST_PATHS):
        if (path := find_path(remaining)) is None:
            break
        program = PathProgram(query, path)
        own_constraints = program.program.GetAllConstraints()
        extend(program)
        solvers.require_convex(program.program)
        if solution := program.optimal(meter):
            return solution
        for binding in own_constraints:
            program.program.RemoveConstraint(binding)
        if (edge := _most_violated_edge(program, meter)) is None:
            break
        remaining.closed.add(edge)
    return Solution("failed")


def _most_violated_edge(path: PathProgram, meter: Meter) -> tuple[int, int] | None:
    """Turn a program that holds only the user's terms into the elastic one, and solve it.

    None if that is infeasible too, which no choice of sets can mend.
    """
    program, states, query = path.program, path.states, path.query
    for cost in program.GetAllCosts():
        program.RemoveCost(cost)
    violations = program.NewContinuousVariables(len(states), "violation")
    program.AddBoundingBoxConstraint(0.0, np.inf, violations)
    program.AddLinearCost(np.ones(len(states)), 0.0, violations)

    def require(A: np.ndarray, b: np.ndarray, variables: np.ndarray) -> None:
        program.AddLinearConstraint(A, np.full(len(b), -np.inf), b, variables)

    require(query.first_states.A, query.first_states.b, states[0])
    for interface, state, violation in zip(query.interfaces(path.path), states, violations, strict=True):
        require(np.c_[interface.A, -np.ones(len(interface.b))], interface.b, np.r_[state, violation])
    for before, after in pairwise(states):
        require(np.c_[-query.cone, query.cone], np.zeros(len(query.cone)), np.r_[before, after])
    result = solvers.solve(program, solvers.conic_solver(), meter)
    if result is None:
        return None
    worst = int(result.GetSolution(violations).argmax())
    return path.path[worst], path.path[worst + 1]
