"""Entropic optimal transport between uniform histograms (equation 7).

It minimises ⟨W, C⟩ − λ H(W) over the matrices W whose rows, and whose columns, each have equal sums.
"""

import numpy as np

from stgcs.kernels.jit import inline, kernel

_TINY = 1e-200
"""Added to each mass, so that a row or a column that has underflowed to zero is not divided by zero."""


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
    """Replace the costs in the first `rows` rows of `plan`, each from 0 to 1, with their transport plan W.

    This is Sinkhorn and Knopp's scaling, with `entropy` as λ. The rows' sums come out exact. The columns' are
    within the share `tolerance`, unless `most_rounds` ends the scaling first.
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
