"""Gaussian processes with a squared-exponential ARD kernel, and constrained expected improvement.

Several processes share their inputs. The first is the cost (equation 7), and each other is a constraint that
holds where it is not negative (equation 8). A process has a constant mean, that of its values, and the
covariance  variance · (exp(−½ Σ ((a − b) / scale)²) + NOISE · [a is b]).
"""

import math
from typing import NamedTuple, cast

import numpy as np

from mrmp.planners.sampling.kernels.random_numbers import randrange, signed_unit
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, step

FIT = np.dtype([("count", np.int64), ("mean", np.float64), ("variance", np.float64)])
COST = cast(int, np.int64(0))  # the first process; Numba would compile its callees again for a literal
NOISE = 1e-4
"""The observation noise, as a share of the variance. It lets a smooth process miss the kinks in a cost."""
_MIN_SCALE, _MAX_SCALE = 0.1, 10.0
"""Bounds on a length scale, for inputs that run from −1 to 1.

With a shorter one, samples say nothing of their neighbours. With a longer one, the axis has no effect.
"""
_SCALE_STEP = 0.7
"""The most by which one update changes the logarithm of a length scale: about a factor of two."""
_MIN_SPREAD = 1e-9
"""Values that differ by less count as constant. Their variance would be 0, and their likelihood unbounded."""


class GaussianProcesses(NamedTuple):
    inputs: np.ndarray  # (samples, axes)
    values: np.ndarray  # (processes, samples)
    scales: np.ndarray  # (processes, axes)
    fits: np.ndarray  # (processes,) of FIT
    factors: np.ndarray  # (processes, samples, samples): L, the Cholesky factor of the correlations
    whitened: np.ndarray  # (processes, samples): L⁻¹ (values − mean)
    scratch: np.ndarray  # (samples,)


def processes(count: int, samples: int, axes: int) -> GaussianProcesses:
    """Room for `count` processes over `samples` inputs with `axes` entries, with every length scale 1."""
    data = np.zeros((samples, axes)), np.zeros((count, samples)), np.ones((count, axes))
    solved = np.zeros((count, samples, samples)), np.zeros((count, samples)), np.zeros(samples)
    return GaussianProcesses(*data, np.zeros(count, FIT), *solved)


@inline
def _project(gp: GaussianProcesses, k: int, point: np.ndarray, count: int, into: np.ndarray) -> float:
    """Write L⁻¹ times a point's correlations with the first samples, and return its squared length."""
    explained = 0.0
    for i in range(count):
        squared = 0.0
        for axis in range(len(point)):
            squared += ((point[axis] - gp.inputs[i, axis]) / gp.scales[k, axis]) ** 2
        residual = np.exp(-squared / 2)
        for j in range(i):
            residual -= gp.factors[k, i, j] * into[j]
        into[i] = residual / gp.factors[k, i, i]
        explained += into[i] ** 2
    return explained


@step
def fit(gp: GaussianProcesses, k: int, count: int) -> float:
    """Condition process `k` on the first `count` samples, and return their log-likelihood, up to a constant.

    The variance is its maximum-likelihood estimate. Rows of the Cholesky factor are reused: set the fit's
    count to 0 when they are stale.
    """
    state, total, spread = gp.fits[k], 0.0, 0.0
    for i in range(count):
        total, spread = total + gp.values[k, i], max(spread, abs(gp.values[k, i] - gp.values[k, 0]))
    state.mean, state.variance = total / count, 0.0
    if spread < _MIN_SPREAD:
        return np.inf
    for i in range(state.count, count):
        gp.factors[k, i, i] = np.sqrt(1 + NOISE - _project(gp, k, gp.inputs[i], i, gp.factors[k, i]))
    state.count, log_determinant = count, 0.0
    for i in range(count):
        residual = gp.values[k, i] - state.mean
        for j in range(i):
            residual -= gp.factors[k, i, j] * gp.whitened[k, j]
        gp.whitened[k, i] = residual / gp.factors[k, i, i]
        state.variance += gp.whitened[k, i] ** 2 / count
        log_determinant += np.log(gp.factors[k, i, i])
    return -count / 2 * np.log(state.variance) - log_determinant


@step
def train(gp: GaussianProcesses, k: int, count: int, source: Record) -> None:
    """Fit new samples, and perturb one length scale at random, keeping it if the likelihood rises.

    The scales carry over from step to step, so they are learned online.
    """
    axis = randrange(source, gp.scales.shape[1])
    scale = gp.scales[k, axis]
    other = min(max(scale * np.exp(_SCALE_STEP * signed_unit(source)), _MIN_SCALE), _MAX_SCALE)
    gp.scales[k, axis], gp.fits[k].count = other, 0
    likelihood = fit(gp, k, count)
    gp.scales[k, axis], gp.fits[k].count = scale, 0
    if fit(gp, k, count) < likelihood:
        gp.scales[k, axis], gp.fits[k].count = other, 0
        fit(gp, k, count)


@step
def predict(gp: GaussianProcesses, k: int, point: np.ndarray) -> tuple[float, float]:
    """The posterior's mean and standard deviation."""
    state = gp.fits[k]
    if state.variance == 0.0:
        return state.mean, 0.0
    explained, mean = _project(gp, k, point, state.count, gp.scratch), state.mean
    for i in range(state.count):
        mean += gp.scratch[i] * gp.whitened[k, i]
    return mean, np.sqrt(state.variance * max(1 - explained, 0.0))


@inline
def _normal_cdf(z: float) -> float:
    return math.erfc(-z / np.sqrt(2.0)) / 2


@inline
def expected_improvement(gp: GaussianProcesses, point: np.ndarray, best: float) -> float:
    """Equations 11 and 12, with the σ that 11 omits. It is 1 everywhere if `best` is infinite."""
    if best == np.inf:
        return 1.0
    mean, deviation = predict(gp, COST, point)
    if deviation == 0.0:
        return 0.0
    z = (best - mean) / deviation
    return deviation * (z * _normal_cdf(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


@inline
def feasibility(gp: GaussianProcesses, point: np.ndarray) -> float:
    """Equation 9: the probability that every constraint holds at a point."""
    probability = 1.0
    for k in range(1, len(gp.fits)):
        mean, deviation = predict(gp, k, point)
        if deviation > 0.0:
            probability *= _normal_cdf(mean / deviation)
        elif mean < 0.0:
            return 0.0
    return probability


POSTERIOR = np.dtype([(name, np.float64) for name in ("cost", "deviation", "improvement", "feasibility")])


@kernel
def posterior_at(
    gp: GaussianProcesses, count: int, best: float, points: np.ndarray, posterior: np.ndarray
) -> None:
    """Fit the processes to their first `count` samples, and write a POSTERIOR for each of the `points`.

    `points` is (n, axes). `best` is the least feasible cost so far.
    """
    for k in range(len(gp.fits)):
        gp.fits[k].count = 0
        fit(gp, k, count)
    for i in range(len(points)):
        posterior[i].cost, posterior[i].deviation = predict(gp, COST, points[i])
        posterior[i].improvement = expected_improvement(gp, points[i], best)
        posterior[i].feasibility = feasibility(gp, points[i])
