"""The Gaussian processes of `cbot` against scikit-learn's, and the nearest neighbours of `rrt`."""

import numba
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

from mrmp.planners.sampling.kernels.gaussian import NOISE, POSTERIOR, fit, posterior_at, processes, train
from mrmp.planners.sampling.kernels.nearest import BRANCH, PENDING, KdTree, insert, nearest
from stgcs.kernels.arena import record


@numba.njit
def trained(gp, count, source, rounds):
    for _ in range(rounds):
        train(gp, len(gp.fits) - 1, count, source)
    return fit(gp, len(gp.fits) - 1, count)


def sampled(seed, count, axes, samples=14):
    rng, gp = np.random.default_rng(seed), processes(count, samples, axes)
    gp.inputs[:], gp.scales[:] = rng.uniform(-1, 1, gp.inputs.shape), rng.uniform(0.3, 2, gp.scales.shape)
    gp.values[:] = np.sin(rng.normal(size=(count, axes)) @ gp.inputs.T * 2) + rng.uniform(
        -0.3, 0.6, (count, 1)
    )
    return gp, rng.uniform(-1, 1, (20, axes))


def predictions_of(gp, points, best=0.0):
    predictions = np.zeros(len(points), POSTERIOR)
    posterior_at(gp, len(gp.inputs), best, points, predictions)
    return predictions


def oracle(gp, k, factor=1.0):
    variance = factor * gp.fits["variance"][k]
    kernel = ConstantKernel(variance) * RBF(gp.scales[k])
    regressor = GaussianProcessRegressor(kernel, alpha=NOISE * variance, optimizer=None)
    return regressor.fit(gp.inputs, gp.values[k] - gp.values[k].mean())


def posterior(gp, k, points):
    mean, deviation = oracle(gp, k).predict(points, return_std=True)
    return mean + gp.values[k].mean(), deviation


@pytest.mark.parametrize("axes", [1, 2, 5])
def test_the_posterior_and_the_acquisition_are_the_textbook_ones(axes):
    gp, points = sampled(axes, 3, axes)
    best = np.median(gp.values[0])
    predictions = predictions_of(gp, points, best)
    means, deviations = posterior(gp, 0, points)
    assert predictions["cost"] == pytest.approx(means, abs=1e-7)
    assert predictions["deviation"] == pytest.approx(deviations, abs=1e-7)
    probabilities = [norm.sf(0, *posterior(gp, k, points)) for k in (1, 2)]
    assert predictions["feasibility"] == pytest.approx(np.prod(probabilities, axis=0), abs=1e-6)
    for prediction, mean, deviation in zip(predictions[:5], means, deviations, strict=False):
        top = np.clip((best - mean) / deviation, -9, 9)
        gain = quad(lambda z, m=mean, s=deviation: (best - m - s * z) * norm.pdf(z), -9, top)[0]
        assert prediction["improvement"] == pytest.approx(gain, abs=1e-6)


def test_training_raises_the_likelihood_and_finds_the_axis_that_does_not_matter():
    gp, source = sampled(0, 1, 2, samples=25)[0], record(np.dtype([("seed", np.uint64)]))
    gp.values[0], gp.scales[0] = np.sin(3 * gp.inputs[:, 0]), 1.0
    ours, theirs = [], []
    for rounds in (0, 10, 200):
        ours.append(trained(gp, 25, source, rounds))
        theirs.append(oracle(gp, 0).log_marginal_likelihood())
        assert all(oracle(gp, 0, factor).log_marginal_likelihood() < theirs[-1] for factor in (0.9, 1.1))
    assert ours[0] < ours[1] < ours[2]
    assert np.diff(ours) == pytest.approx(np.diff(theirs), abs=1e-5)
    assert gp.scales[0, 1] > 5 * gp.scales[0, 0]


@pytest.mark.parametrize(("value", "probability"), [(0.3, 1), (-0.3, 0)])
def test_a_constraint_that_never_varies_is_certain(value, probability):
    gp, points = sampled(0, 2, 2)
    gp.values[1], gp.inputs[1] = value, gp.inputs[0]
    predictions = predictions_of(gp, points)
    assert (predictions["feasibility"] == probability).all() and np.isfinite(predictions["cost"]).all()


@numba.njit
def insert_and_find(tree, index, target, weight):
    insert(tree, index)
    return nearest(tree, target, weight)


def test_the_nearest_neighbour_is_that_of_a_full_scan():
    rng = np.random.default_rng(0)
    keys = rng.normal(size=(400, 4)).round(1)
    tree = KdTree(keys, np.zeros(400, BRANCH), np.array([0, 1]), np.zeros(400, PENDING))
    for index in range(1, 400):
        target, weight = rng.normal(size=4), rng.choice([0.0, 2.0])
        distances = np.linalg.norm((keys[: index + 1] - target) * [1, 1, 1, weight], axis=1)
        assert distances[insert_and_find(tree, index, target, weight)] == pytest.approx(distances.min())
