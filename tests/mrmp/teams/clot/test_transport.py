"""The GP prior, the transport plan and the Sinkhorn Step."""

import numpy as np
import pytest

from mrmp.teams.clot.kernels.state import MOVING
from mrmp.teams.clot.kernels.transport import transport
from mrmp.teams.clot.optimiser import InitialGuess
from mrmp.teams.clot.prior import GPPrior
from tests.mrmp.teams.clot.cases import ball, optimiser_for, team

ALONE = [np.array([0])]


@pytest.mark.parametrize("entropy", [0.01, 0.2, 2.0])
@pytest.mark.parametrize("shape", [(1, 2), (48, 4), (30, 6)])
def test_the_plan_is_that_of_the_pot_library(shape, entropy):
    ot = pytest.importorskip("ot")
    costs = np.random.default_rng(0).random(shape)
    plan = costs.copy()
    transport(plan, len(plan), entropy, 1e-12, 100_000)
    theirs = ot.sinkhorn(*map(ot.unif, shape), costs, entropy, numItermax=100_000, stopThr=1e-13)
    assert plan == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("entropy", [0.0021, 0.2])
def test_an_early_stop_keeps_each_waypoints_mass_and_spare_rows_are_left_alone(entropy):
    costs = np.random.default_rng(1).random((12, 4))
    costs[:, 0] = 1.0
    plan = costs.copy()
    transport(plan, 10, entropy, 0.05, 1)
    assert plan[:10].sum(axis=1) == pytest.approx(0.1) and (plan >= 0).all()
    assert (plan[10:] == costs[10:]).all()


def test_samples_are_integrated_brownian_motion_tied_down_at_both_ends():
    scenario, times = team([[2, 5]], None, [6, 0]), np.linspace(0, 12, 41)
    scene = optimiser_for(scenario, times).scene
    prior = GPPrior(scenario, scene, 0.5, np.random.default_rng(0))
    (mean,) = prior.means({}, ALONE, 1)
    assert mean[:, 0, :2] == pytest.approx(np.linspace([2, 5], [8, 5], 41))
    deviations = np.array([prior.sample(mean, ALONE, 1.0) - mean for _ in range(1000)])[:, :, 0]
    assert not deviations[:, [0, -1]].any() and not deviations[..., 2].any()
    share = times / 12
    expected = 0.5 * 5 * scene.stride * 4 * share * (1 - share)  # the variance is s²(1 − s)²/3, scaled
    assert deviations[..., :2].std(axis=(0, 2)) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("dim", [2, 3])
def test_steps_move_a_straight_line_out_of_an_obstacle(dim):
    start, times = [1] + [5] * (dim - 1), np.linspace(0, 12, 25)
    scenario = team([start], None, [8] + [0] * (dim - 1), obstacles=[ball([5.2] * dim, 1)])
    optimiser, roles = optimiser_for(scenario, times), np.array([MOVING])
    (line,) = GPPrior(scenario, optimiser.scene, 1.0, np.random.default_rng(0)).means({}, ALONE, 1)
    (moved,) = optimiser.run([InitialGuess(line, 1.0)], roles, ALONE)
    assert optimiser.evaluate(line, roles).faults > 1 and moved.violation == 0
    path = moved.team[:, 0, :dim]
    dense = np.linspace(path[:-1], path[1:], 50)
    assert np.linalg.norm(dense - 5.2, axis=2).min() >= 1.15
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() <= 0.5
    assert (moved.team[[0, -1]] == line[[0, -1]]).all()
