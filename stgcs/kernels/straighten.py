"""The straightest of a path's fastest trajectories: the ST-GCS paper's equation 2, with a quadratic cost.

    minimise    Σ ‖x[k] − x[k−1]‖² / d[k]
    subject to  x[k] in both pieces at crossing k,  x[k] − x[k−1] in the velocity cone

The states x[k] are the crossings, of which the first and the last are fixed, and d[k] is the duration of
segment k before optimisation. The cost is least for a straight line at constant speed. Only neighbouring
crossings are coupled, so each iteration of a primal-dual interior-point method takes time linear in the path.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import Arena, Record, part, take
from stgcs.kernels.banded import solve_banded
from stgcs.kernels.jit import inline, kernel, spliced
from stgcs.kernels.route import TracedPath
from stgcs.kernels.vectors import VECTOR, WIDTH, T, Vector, axis, dot, plus, read, scaled, write

# Each crossing has two terms: its state, and the move that leads to it.
TERM = np.dtype(
    [
        ("value", *VECTOR),
        ("change", *VECTOR),  # in one Newton step
        ("weight", np.float64),  # of its squared length in the cost
        ("gradient", *VECTOR),
        ("hessian", np.float64, (WIDTH, WIDTH)),
    ]
)
CONSTRAINT = np.dtype(
    [
        ("term", np.int64),
        ("row", *VECTOR),
        ("slack", np.float64),
        ("dual", np.float64),
        ("slack_change", np.float64),
        ("dual_change", np.float64),
    ]
)
BAND = 2 * (WIDTH - 1)

_RELAXATION = 1e-6
"""Unit lengths added to each constraint. A crossing lies in a plane, so the program has no interior."""
_MIN_DURATION_SHARE = 1e-3
"""The least d[k], as a share of the whole duration, so that a segment of no duration has a finite weight."""
_FIRST_SLACK = 0.1
"""The slack that each constraint starts with, in unit lengths. It only has to be well inside the interior."""
_GAP_TOLERANCE = 1e-9
"""The mean product of a slack and its dual at which the iteration stops."""
_MAX_ITERATIONS = 50
"""A limit for programs that do not converge. Stopping early costs only straightness, never feasibility."""


class StraighteningProgram(NamedTuple):
    """The buffers of the program: its `TERM` and `CONSTRAINT` records, and Newton's system."""

    terms: Arena
    constraints: Arena
    band: Arena  # Newton's system
    solution: Arena
    size: int  # of a state: time and the axes of space


@inline
def _add_constraint(program: StraighteningProgram, term: int, row: Vector) -> None:
    one = program.constraints.items[take(program.constraints, 1)]
    one.term, one.slack, one.dual = term, _FIRST_SLACK, 1.0
    write(one.row, row)


@spliced
def _formulate(program: StraighteningProgram, route: TracedPath, cone: np.ndarray) -> None:
    crossings = route.crossings.items[: route.crossings.fill.count]
    program.terms.fill.count = program.constraints.fill.count = 0
    program.band.fill.count = program.solution.fill.count = 0
    take(program.terms, 2 * len(crossings))
    take(program.band, program.size * len(crossings))
    take(program.solution, program.size * (len(crossings) - 2))
    duration = crossings[-1].state[T] - crossings[0].state[T]
    for k in range(len(crossings)):
        state, move = program.terms.items[2 * k], program.terms.items[2 * k + 1]
        write(state.value, read(crossings[k].state))
        write(move.value, plus(read(state.value), -1.0, read(crossings[max(k - 1, 0)].state)))
        state.weight, move.weight = 0.0, 1.0 / max(move.value[T] / duration, _MIN_DURATION_SHARE)
        if 0 < k < len(crossings) - 1:
            for row in part(route.rows.items, crossings[k].rows):
                _add_constraint(program, 2 * k, read(row))
        if k > 0:
            for i in range(len(cone) - 1):
                _add_constraint(program, 2 * k + 1, read(cone[i]))


@inline
def _residual(one: Record, term: Record) -> float:
    return dot(read(one.row), read(term.value)) - _RELAXATION + one.slack


@spliced
def _differentiate(terms: np.ndarray, constraints: np.ndarray, size: int, target: float) -> None:
    """Each term's gradient and Hessian of the cost plus the barrier, for slack·dual = `target`."""
    for term in terms:
        write(term.gradient, scaled(read(term.value), term.weight))
        for i in range(T, T + size):
            write(term.hessian[i], scaled(axis(i), term.weight))
    for one in constraints:
        term, row, inverse_slack = terms[one.term], read(one.row), 1.0 / one.slack
        force = (target + one.dual * _residual(one, term)) * inverse_slack
        write(term.gradient, plus(read(term.gradient), force, row))
        for i in range(T, T + size):
            write(term.hessian[i], plus(read(term.hessian[i]), one.dual * inverse_slack * one.row[i], row))


@spliced
def _newton_step(program: StraighteningProgram, terms: np.ndarray) -> None:
    """Solve Newton's banded system, and write each term's `change`."""
    band, x, size = program.band.items, program.solution.items[: program.solution.fill.count], program.size
    for line in range(len(x)):
        k, i = line // size + 1, line % size
        state, into, out = terms[2 * k], terms[2 * k + 1], terms[2 * k + 3]
        x[line] = out.gradient[T + i] - into.gradient[T + i] - state.gradient[T + i]
        for j in range(size):
            entry = state.hessian[T + i, T + j] + into.hessian[T + i, T + j] + out.hessian[T + i, T + j]
            band[line, (i - j) % (2 * size)] = entry if j <= i else 0.0
            band[line, size + i - j] = -into.hessian[T + i, T + j]
    solve_banded(band, 2 * size, x)
    for k in range(len(terms) // 2):
        state = terms[2 * k]
        for i in range(WIDTH):
            line = (k - 1) * size + i - T
            state.change[i] = x[line] if T <= i < T + size and 0 <= line < len(x) else 0.0
        write(terms[2 * k + 1].change, plus(read(state.change), -1.0, read(terms[max(2 * k - 2, 0)].change)))


@spliced
def _step_length(terms: np.ndarray, constraints: np.ndarray, target: float) -> float:
    """Find each slack's and dual's change. Returns a share of the step that keeps them all positive."""
    excess = 1.0
    for one in constraints:
        term, inverse_slack = terms[one.term], 1.0 / one.slack
        one.slack_change = -_residual(one, term) - dot(read(one.row), read(term.change))
        one.dual_change = (target - one.dual * one.slack_change) * inverse_slack - one.dual
        excess = max(excess, -1.01 * one.slack_change * inverse_slack, -1.01 * one.dual_change / one.dual)
    return 1.0 / excess


@kernel
def straighten(
    route: TracedPath, cone: np.ndarray, program: StraighteningProgram, reference: np.ndarray
) -> None:
    """Solve the program for the route's crossings, and write the states to `reference`, (crossings, WIDTH).

    They are feasible only approximately. `walk_back` finds exact states near them.
    """
    _formulate(program, route, cone)
    terms = program.terms.items[: program.terms.fill.count]
    constraints = program.constraints.items[: program.constraints.fill.count]
    gap, share = _FIRST_SLACK, 1.0
    for _ in range(_MAX_ITERATIONS):
        target = gap * max(0.05, 0.5 * (1.0 - share) ** 2)  # after a short step, keep nearer the centre
        _differentiate(terms, constraints, program.size, target)
        _newton_step(program, terms)
        share, gap = _step_length(terms, constraints, target), 0.0
        for one in constraints:
            one.slack += share * one.slack_change
            one.dual += share * one.dual_change
            gap += one.slack * one.dual / len(constraints)
        if not gap > _GAP_TOLERANCE:  # or if rounding has made it NaN
            break
        for term in terms:
            write(term.value, plus(read(term.value), share, read(term.change)))
    for k in range(len(reference)):
        write(reference[k], read(terms[2 * k].value))
