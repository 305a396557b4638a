"""The path-conditioned program (equation 2) that picks the straightest of a path's fastest trajectories."""

from typing import Any

import numpy as np
from pydrake.solvers import MathematicalProgram

from stgcs.kernels.vectors import T, W
from stgcs.solvers import conic_solver

_SLACK = 1e-6  # a crossing is on the plane between two pieces; this gives the solver an interior
_SHORTEST = 1e-3  # of the whole duration: the least that a segment counts for
_MOST_STEPS = 64  # in one program, so that time and memory grow in step with a long path


def straightest_program(states: np.ndarray, rows: np.ndarray, owners: np.ndarray, cone: np.ndarray) -> Any:
    """A `MathematicalProgram` over the inner states of a trajectory, whose first and last stay as they are.

    `states` is (n, 2 + dim), each (1, t, p). State `owners[k]` must keep `rows[k]`, and each step must keep
    the rows of `cone`. The cost is the sum of the steps' squared lengths in space-time, each over its present
    duration: least for a straight line at one speed.
    """
    steps, size = len(states) - 1, states.shape[1] - 1
    durations = np.diff(states[:, T])
    weights = 1 / np.maximum(durations / durations.sum(), _SHORTEST)
    difference = np.diff(np.eye(steps + 1), axis=0)
    energy = _kron(difference.T @ (weights[:, None] * difference), np.eye(size))
    confined = np.zeros((len(rows), steps + 1, size))
    confined[np.arange(len(rows)), owners] = rows[:, T:]
    matrix = np.vstack([confined.reshape(-1, (steps + 1) * size), _kron(difference, cone[:, T:])])
    limits = np.concatenate([-rows[:, W], np.zeros(steps * len(cone))]) + _SLACK
    ends = states[:, T:].copy()
    ends[1:-1] = 0
    inner = slice(size, -size)
    limits -= matrix @ ends.ravel()
    program = MathematicalProgram()
    x = program.NewContinuousVariables((steps - 1) * size)
    program.AddQuadraticCost(energy[inner, inner], energy[inner] @ ends.ravel(), x, is_convex=True)
    program.AddLinearConstraint(matrix[:, inner], np.full(len(limits), -np.inf), limits, x)
    return program


def _kron(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`np.kron` for two matrices, in a tenth of its time."""
    return (a[:, None, :, None] * b[:, None]).reshape(len(a) * len(b), -1)


def straightest(states: np.ndarray, rows: np.ndarray, owners: np.ndarray, cone: np.ndarray) -> np.ndarray:
    """The states, as `straightest_program` moves them: as exactly as its solver can, or not at all."""
    solution = states.copy()
    for first in range(0, len(states) - 2, _MOST_STEPS - 1):
        some = solution[first : first + _MOST_STEPS + 1]
        theirs = (owners > first) & (owners < first + len(some) - 1)
        result = conic_solver().Solve(
            straightest_program(some, rows[theirs], owners[theirs] - first, cone), None, None
        )
        if result.is_success():
            some[1:-1, T:] = result.get_x_val().reshape(len(some) - 2, -1)
    return solution
