"""Cholesky solution of banded systems. `band[i, k]` is the entry in row i and column i − k."""

import numpy as np

from stgcs.kernels.jit import step

_LEAST_PIVOT = 1e-14
"""The least pivot, as a share of its diagonal entry. One that is smaller is mostly rounding error."""


@step
def solve_banded(band: np.ndarray, width: int, x: np.ndarray) -> None:
    """Solve in place: `x` goes from right-hand side to solution, and `width` diagonals to the factor."""
    for i in range(len(x)):
        reach, floor = min(width - 1, i), _LEAST_PIVOT * band[i, 0]
        for k in range(reach, -1, -1):
            entry = band[i, k]
            for m in range(k + 1, reach + 1):
                entry -= band[i, m] * band[i - k, m - k]
            band[i, k] = entry * band[i - k, 0] if k else 1.0 / np.sqrt(max(entry, floor))  # kept inverted
        for k in range(1, reach + 1):
            x[i] -= band[i, k] * x[i - k]
        x[i] *= band[i, 0]
    for i in range(len(x) - 1, -1, -1):
        x[i] *= band[i, 0]
        for k in range(1, min(width - 1, i) + 1):
            x[i - k] -= band[i, k] * x[i]
