"""From a path to a trajectory that is time-optimal, exact to rounding, straight, and has few knots."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stgcs import solvers
from stgcs.explicit.path_program import SLACK, Rows, chain_program, fastest, fine_unit, instant, rows_of
from stgcs.explicit.polytope import HVPolytope
from stgcs.explicit.query import Query
from stgcs.explicit.solution import Solution, distinct
from stgcs.meter import Meter

_RELAXATION = 1e-6
"""The share of the map's size added to each row, to give the flat interfaces an interior."""
_MIN_DURATION_SHARE = 1e-2
"""The least duration that weights a segment, as a share of the whole, so that each weight is finite."""
_MOST_CORRECTION = 1e-4
"""How far `exact_knots` may move a knot, as a share of the map or the trip. Solvers err by far less."""


def exact_solution(query: Query, path: Sequence[int], meter: Meter, straighten: bool = True) -> Solution:
    """The fastest trajectory along a path, and with `straighten`, the straightest of those.

    Whichever solver chose the path, the simplex method computes the states, so they are exact to rounding.
    Raises `SolverError` if the path is then infeasible, and `OutOfTime`.
    """
    rows = rows_of(query.interfaces(path))
    states = fastest(rows, query.cone, query.tolerance, meter, solvers.simplex_solver())
    if states is None or not _is_exact(query, rows, states):
        raise solvers.SolverError("the path that the solver chose has no trajectory once solved exactly")
    sets = [query.states(vertex) for vertex in path[1:-1]]
    knots = _shortcut(distinct(states, instant(query)), sets)
    if straighten and len(knots) > 2:
        with suppress(solvers.SolverError), meter.charging("optimisation"):
            straighter = _straightest(query, rows, states, meter)
            if straighter is not None and _is_exact(query, rows, straighter):
                knots = _shortcut(distinct(straighter, instant(query)), sets)
    knots[0, -1] = query.start_time
    return Solution("solved", float(knots[-1, -1] - query.start_time), tuple(path), knots, graph=query.graph)


def exact_knots(query: Query, solution: Solution, meter: Meter) -> np.ndarray:
    """The knots of a program's solution, moved as little as puts them within their sets and the speed limit.

    They move by about the solver's tolerance and are not straightened, so a user's terms still shape them.
    Raises `SolverError` if the solver was much further off, and `OutOfTime`.
    """
    rows = rows_of(query.interfaces(solution.path))
    states = _nearest(query, rows, solution.crossings, meter)
    if states is None or not _is_exact(query, rows, states):
        raise solvers.SolverError("the path that the solver chose has no trajectory once solved exactly")
    duration = max(states[-1, -1] - query.start_time, query.natural_time)
    sizes = np.r_[np.full(query.graph.dim, query.graph.base.size), duration]
    if (np.abs(states - solution.crossings) > _MOST_CORRECTION * sizes).any():
        raise solvers.SolverError("the solver's trajectory is well outside its sets or its speed limit")
    knots = distinct(states, instant(query))
    knots[0, -1] = query.start_time
    return knots


def _is_exact(query: Query, rows: list[Rows], states: np.ndarray) -> bool:
    excess = max((A @ state - b).max() for (A, b), state in zip(rows, states, strict=True))
    return max(excess, (np.diff(states, axis=0) @ query.cone.T).max()) <= 2 * SLACK * query.tolerance


def _straightest(query: Query, rows: list[Rows], states: np.ndarray, meter: Meter) -> np.ndarray | None:
    """A quadratic program picks among the fastest trajectories; a linear one makes its choice exact."""
    (A, b), slack = rows[-1], _RELAXATION * query.graph.base.size
    rows = [*rows[:-1], (np.r_[A, np.eye(A.shape[1])[-1:]], np.r_[b, states[-1, -1]])]
    program, x = chain_program([(A, b - A @ states[0] + slack) for A, b in rows], query.cone)
    durations = np.diff(states[:, -1])
    metric = np.diag(np.r_[np.ones(query.graph.dim), query.velocities.b.max() ** 2])
    energy = np.kron([[1, -1], [-1, 1]], metric)
    for k, share in enumerate(np.maximum(durations / durations.sum(), _MIN_DURATION_SHARE)):
        program.AddQuadraticCost(energy / share, np.zeros(len(energy)), x[k : k + 2].ravel(), is_convex=True)
    result = solvers.solve(program, solvers.conic_solver(), meter)
    return result and _nearest(query, rows, result.get_x_val().reshape(x.shape) + states[0], meter)


def _nearest(query: Query, rows: list[Rows], reference: np.ndarray, meter: Meter) -> np.ndarray | None:
    """The feasible states that are nearest to `reference` in the 1-norm."""
    unit = fine_unit(query.tolerance)
    program, x = chain_program(rows, query.cone, unit)
    gaps, eye = program.NewContinuousVariables(*x.shape), np.eye(x.shape[1])
    for state, gap, wanted in zip(x, gaps, reference / unit, strict=True):
        limits = np.r_[wanted, -wanted]
        matrix = np.block([[eye, -eye], [-eye, -eye]])
        program.AddLinearConstraint(matrix, np.full(len(limits), -np.inf), limits, np.r_[state, gap])
    program.AddLinearCost(np.ones(gaps.size), 0.0, gaps.ravel())
    result = solvers.solve(program, solvers.simplex_solver(), meter)
    return result and result.get_x_val()[: x.size].reshape(x.shape) * unit


def _shortcut(states: np.ndarray, sets: list[HVPolytope]) -> np.ndarray:
    """The states, less those that a straight segment within the sets can skip."""
    A, b = np.concatenate([one.A for one in sets]), np.concatenate([one.b for one in sets])
    starts = np.cumsum([0, *(len(one.b) for one in sets[:-1])])
    heights = states @ A.T - b - SLACK * sets[0].tolerance
    kept = [0]
    while (here := kept[-1]) < len(states) - 1:
        ahead = range(len(states) - 1, here + 1, -1)
        kept.append(next((k for k in ahead if _is_covered(heights[here], heights[k], starts)), here + 1))
    return states[kept]


def _is_covered(before: np.ndarray, after: np.ndarray, starts: np.ndarray) -> bool:
    """Whether a segment, given by its ends' heights over each set's rows, stays in the sets, in order."""
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = before / (before - after)
    enters = np.maximum.reduceat(np.where(before > 0, np.where(after > 0, np.inf, crossing), 0.0), starts)
    leaves = np.minimum.reduceat(np.where((before <= 0) & (after > 0), crossing, 1.0), starts)
    reached = 0.0
    for enter, leave in zip(enters, leaves, strict=True):
        if enter <= reached <= leave:
            reached = leave
    return reached >= 1
