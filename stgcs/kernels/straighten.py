"""The path-conditioned program (equation 2) that picks the straightest of a path's fastest trajectories.

Its variables are the inner crossings. Each keeps the rows that confine it, and each step between two keeps
those of the cone. The cost is the sum of the steps' squared lengths in space-time, each over its present
duration: least for a straight line at one speed. Only neighbours are coupled, so a primal-dual interior-point
method takes time linear in the path.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import Arena, Record, part, take
from stgcs.kernels.banded import solve_banded
from stgcs.kernels.jit import inline, kernel, spliced
from stgcs.kernels.route import Route
from stgcs.kernels.vectors import VECTOR, WIDTH, T, Vector, axis, dot, plus, read, scaled, write

# Each crossing has two terms: its state, and the step that leads to it.
TERM = np.dtype(
    [
        ("value", *VECTOR),
        ("change", *VECTOR),  # in one Newton step
        ("weight", np.float64),  # of its squared length in the cost
        ("gradient", *VECTOR),
        ("hessian", np.float64, (WIDTH, WIDTH)),
    ]
)
LIMIT = np.dtype(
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

_ROOM = 1e-6  # a crossing is on the plane between two pieces; this gives the program an interior
_SHORTEST = 1e-3  # of the whole duration: the least that a step counts for
_FIRST_SLACK = 0.1
_CONVERGED = 1e-9  # the mean product of a slack and its dual
_MOST_ITERATIONS = 50


class Program(NamedTuple):
    terms: Arena
    limits: Arena
    band: Arena  # Newton's system
    solution: Arena
    size: int  # of a state: time and the axes of space


@inline
def _add_limit(program: Program, term: int, row: Vector) -> None:
    limit = program.limits.items[take(program.limits, 1)]
    limit.term, limit.slack, limit.dual = term, _FIRST_SLACK, 1.0
    write(limit.row, row)


@spliced
def _pose(program: Program, route: Route, cone: np.ndarray) -> None:
    crossings = route.crossings.items[: route.crossings.fill.count]
    program.terms.fill.count = program.limits.fill.count = 0
    program.band.fill.count = program.solution.fill.count = 0
    take(program.terms, 2 * len(crossings))
    take(program.band, program.size * len(crossings))
    take(program.solution, program.size * (len(crossings) - 2))
    duration = crossings[-1].state[T] - crossings[0].state[T]
    for k in range(len(crossings)):
        state, stride = program.terms.items[2 * k], program.terms.items[2 * k + 1]
        write(state.value, read(crossings[k].state))
        write(stride.value, plus(read(state.value), -1.0, read(crossings[max(k - 1, 0)].state)))
        state.weight, stride.weight = 0.0, 1.0 / max(stride.value[T] / duration, _SHORTEST)
        if 0 < k < len(crossings) - 1:
            for row in part(route.rows.items, crossings[k].rows):
                _add_limit(program, 2 * k, read(row))
        for i in range(len(cone) - 1 if k > 0 else 0):
            _add_limit(program, 2 * k + 1, read(cone[i]))


@inline
def _residual(limit: Record, term: Record) -> float:
    return dot(read(limit.row), read(term.value)) - _ROOM + limit.slack


@spliced
def _differentiate(terms: np.ndarray, limits: np.ndarray, size: int, target: float) -> None:
    """The cost with its barrier, aiming for products of `target`, to second order in each term."""
    for term in terms:
        write(term.gradient, scaled(read(term.value), term.weight))
        for i in range(T, T + size):
            write(term.hessian[i], scaled(axis(i), term.weight))
    for limit in limits:
        term, row, softness = terms[limit.term], read(limit.row), 1.0 / limit.slack
        push = (target + limit.dual * _residual(limit, term)) * softness
        write(term.gradient, plus(read(term.gradient), push, row))
        for i in range(T, T + size):
            write(term.hessian[i], plus(read(term.hessian[i]), limit.dual * softness * limit.row[i], row))


@spliced
def _find_changes(program: Program, terms: np.ndarray) -> None:
    band, x, size = program.band.items, program.solution.items[: program.solution.fill.count], program.size
    for line in range(len(x)):
        k, i = line // size + 1, line % size
        state, into, out = terms[2 * k], terms[2 * k + 1], terms[2 * k + 3]
        x[line] = out.gradient[T + i] - into.gradient[T + i] - state.gradient[T + i]
        for j in range(size):
            band[line, (i - j) % (2 * size)] = (j <= i) * (
                state.hessian[T + i, T + j] + into.hessian[T + i, T + j] + out.hessian[T + i, T + j]
            )
            band[line, size + i - j] = -into.hessian[T + i, T + j]
    solve_banded(band, 2 * size, x)
    for k in range(len(terms) // 2):
        state = terms[2 * k]
        for i in range(WIDTH):
            line = (k - 1) * size + i - T
            state.change[i] = x[line] if T <= i < T + size and 0 <= line < len(x) else 0.0
        write(terms[2 * k + 1].change, plus(read(state.change), -1.0, read(terms[max(2 * k - 2, 0)].change)))


@spliced
def _longest_share(terms: np.ndarray, limits: np.ndarray, target: float) -> float:
    """How much of the Newton step keeps every slack and dual positive."""
    excess = 1.0
    for limit in limits:
        term, softness = terms[limit.term], 1.0 / limit.slack
        limit.slack_change = -_residual(limit, term) - dot(read(limit.row), read(term.change))
        limit.dual_change = (target - limit.dual * limit.slack_change) * softness - limit.dual
        excess = max(excess, -1.01 * limit.slack_change * softness, -1.01 * limit.dual_change / limit.dual)
    return 1.0 / excess


@kernel
def straighten(route: Route, cone: np.ndarray, program: Program, guide: np.ndarray) -> None:
    """Write the states that solve the program for the route's crossings, as nearly as it gets, to `guide`."""
    _pose(program, route, cone)
    terms = program.terms.items[: program.terms.fill.count]
    limits = program.limits.items[: program.limits.fill.count]
    gap, share = _FIRST_SLACK, 1.0
    for _ in range(_MOST_ITERATIONS):
        target = gap * max(0.05, 0.5 * (1.0 - share) ** 2)  # after a short step, keep nearer the centre
        _differentiate(terms, limits, program.size, target)
        _find_changes(program, terms)
        share, gap = _longest_share(terms, limits, target), 0.0
        for limit in limits:
            limit.slack += share * limit.slack_change
            limit.dual += share * limit.dual_change
            gap += limit.slack * limit.dual / len(limits)
        if not gap > _CONVERGED:  # or if rounding has made it NaN
            break
        for term in terms:
            write(term.value, plus(read(term.value), share, read(term.change)))
    for k in range(len(guide)):
        write(guide[k], read(terms[2 * k].value))
