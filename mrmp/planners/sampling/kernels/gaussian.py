"""Gaussian processes with a squared-exponential ARD kernel, and constrained expected improvement.

Several processes share their inputs. The first is the cost (equation 7), and each other is a constraint that
holds where it is not negative (equation 8). A process has a constant mean, that of its values, and the
covariance  variance · (exp(−½ Σ ((a − b) / scale)²) + NOISE · [a is b]).
"""

import math
from typing import NamedTuple, cast

import numpy as np

from mrmp.planners.sampling.kernels.random_numbers import below, either_way
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, step

FIT = np.dtype([("count", np.int64), ("mean", np.float64), ("variance", np.float64)])
COST = cast(int, np.int64(0))  # the first process; Numba would compile its callees again for a literal
NOISE = 1e-4  # costs have kinks, which a smooth process must be free to miss
_LEAST_SCALE, _GREATEST_SCALE = 0.1, 10.0  # for inputs from −1 to 1
_SCALE_STEP = 0.7  # the most by which one trial changes the logarithm of a scale
_FLAT = 1e-9


class Processes(NamedTuple):
    inputs: np.ndarray  # (samples, axes)
    values: np.ndarray  # (processes, samples)
    scales: np.ndarray  # (processes, axes)
    fits: np.ndarray  # (processes,) of FIT
    factors: np.ndarray  # (processes, samples, samples): L, the Cholesky factor of the correlations
    whitened: np.ndarray  # (processes, samples): L⁻¹ (values − mean)
    scratch: np.ndarray  # (samples,)


def processes(count: int, samples: int, axes: int) -> Processes:
    data = np.zeros((samples, axes)), np.zeros((count, samples)), np.ones((count, axes))
    solved = np.zeros((count, samples, samples)), np.zeros((count, samples)), np.zeros(samples)
    return Processes(*data, np.zeros(count, FIT), *solved)


@inline
def _project(gp: Processes, k: int, point: np.ndarray, count: int, into: np.ndarray) -> float:
    """Write L⁻¹ times a point's correlations with the first samples, and return its squared length."""
    explained = 0.0
    for i in range(count):
        square = 0.0
        for axis in range(len(point)):
            square += ((point[axis] - gp.inputs[i, axis]) / gp.scales[k, axis]) ** 2
        rest = np.exp(-square / 2)
        for j in range(i):
            rest -= gp.factors[k, i, j] * into[j]
        into[i] = rest / gp.factors[k, i, i]
        explained += into[i] ** 2
    return explained


@step
def fit(gp: Processes, k: int, count: int) -> float:
    """Condition a process on the first samples, and return their log-likelihood, up to a constant.

    The variance is the likeliest. Rows of the factor are kept: set the fit's count to 0 when they are stale.
    """
    state, total, spread = gp.fits[k], 0.0, 0.0
    for i in range(count):
        total, spread = total + gp.values[k, i], max(spread, abs(gp.values[k, i] - gp.values[k, 0]))
    state.mean, state.variance = total / count, 0.0
    if spread < _FLAT:
        return np.inf
    for i in range(state.count, count):
        gp.factors[k, i, i] = np.sqrt(1 + NOISE - _project(gp, k, gp.inputs[i], i, gp.factors[k, i]))
    state.count, volume = count, 0.0
    for i in range(count):
        rest = gp.values[k, i] - state.mean
        for j in range(i):
            rest -= gp.factors[k, i, j] * gp.whitened[k, j]
        gp.whitened[k, i] = rest / gp.factors[k, i, i]
        state.variance += gp.whitened[k, i] ** 2 / count
        volume += np.log(gp.factors[k, i, i])
    return -count / 2 * np.log(state.variance) - volume


@step
def train(gp: Processes, k: int, count: int, source: Record) -> None:
    """Fit new samples, and change one scale at random if that makes them likelier.

    The scales carry over from step to step, so they are learned online.
    """
    axis = below(source, gp.scales.shape[1])
    scale = gp.scales[k, axis]
    other = min(max(scale * np.exp(_SCALE_STEP * either_way(source)), _LEAST_SCALE), _GREATEST_SCALE)
    gp.scales[k, axis], gp.fits[k].count = other, 0
    likelihood = fit(gp, k, count)
    gp.scales[k, axis], gp.fits[k].count = scale, 0
    if fit(gp, k, count) < likelihood:
        gp.scales[k, axis], gp.fits[k].count = other, 0
        fit(gp, k, count)


@step
def predict(gp: Processes, k: int, point: np.ndarray) -> tuple[float, float]:
    """The posterior's mean and standard deviation."""
    state = gp.fits[k]
    if state.variance == 0.0:
        return state.mean, 0.0
    explained, mean = _project(gp, k, point, state.count, gp.scratch), state.mean
    for i in range(state.count):
        mean += gp.scratch[i] * gp.whitened[k, i]
    return mean, np.sqrt(state.variance * max(1 - explained, 0.0))


@inline
def _normal_below(z: float) -> float:
    return math.erfc(-z / np.sqrt(2.0)) / 2


@inline
def expected_improvement(gp: Processes, point: np.ndarray, best: float) -> float:
    """Equations 11 and 12, with the σ that 11 drops. With no feasible cost yet, all points are alike."""
    if best == np.inf:
        return 1.0
    mean, deviation = predict(gp, COST, point)
    if deviation == 0.0:
        return 0.0
    z = (best - mean) / deviation
    return deviation * (z * _normal_below(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


@inline
def feasibility(gp: Processes, point: np.ndarray) -> float:
    """Equation 9."""
    chance = 1.0
    for k in range(1, len(gp.fits)):
        mean, deviation = predict(gp, k, point)
        chance *= _normal_below(mean / deviation) if deviation > 0.0 else 1.0 * (mean >= 0.0)
    return chance


BELIEF = np.dtype([(name, np.float64) for name in ("cost", "deviation", "improvement", "feasibility")])


@kernel
def map_beliefs(gp: Processes, count: int, best: float, points: np.ndarray, beliefs: np.ndarray) -> None:
    """Fit the processes to their first samples, and say what they then believe at each point."""
    for k in range(len(gp.fits)):
        gp.fits[k].count = 0
        fit(gp, k, count)
    for i in range(len(points)):
        beliefs[i].cost, beliefs[i].deviation = predict(gp, COST, points[i])
        beliefs[i].improvement = expected_improvement(gp, points[i], best)
        beliefs[i].feasibility = feasibility(gp, points[i])
