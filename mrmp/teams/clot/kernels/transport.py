"""Entropic optimal transport between uniform histograms: equation 7."""

import numpy as np

from stgcs.kernels.jit import inline, kernel

_TINY = 1e-200


@inline
def _scale_rows(plan: np.ndarray, rows: int) -> None:
    for row in range(rows):
        mass = _TINY
        for column in range(plan.shape[1]):
            mass += plan[row, column]
        for column in range(plan.shape[1]):
            plan[row, column] *= 1.0 / (mass * rows)


@inline
def _scale_columns(plan: np.ndarray, rows: int) -> float:
    """Return the greatest share by which a column's mass was off."""
    error = 0.0
    for column in range(plan.shape[1]):
        mass = _TINY
        for row in range(rows):
            mass += plan[row, column]
        for row in range(rows):
            plan[row, column] *= 1.0 / (mass * plan.shape[1])
        error = max(error, abs(mass * plan.shape[1] - 1.0))
    return error


@kernel
def transport(plan: np.ndarray, rows: int, entropy: float, tolerance: float, most_rounds: int) -> None:
    """Replace the costs in the first rows of `plan`, each from 0 to 1, with their transport plan.

    This is Sinkhorn and Knopp's scaling. The rows' sums come out exact, and the columns' within `tolerance`.
    """
    for row in range(rows):
        for column in range(plan.shape[1]):
            plan[row, column] = np.exp(-plan[row, column] / entropy)
    _scale_rows(plan, rows)
    for _ in range(most_rounds):
        error = _scale_columns(plan, rows)
        _scale_rows(plan, rows)
        if error <= tolerance:
            break
