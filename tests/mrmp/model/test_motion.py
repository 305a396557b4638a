"""Trajectories of every model, against an independent integrator."""

import copy
import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from mrmp.model import Plan, PlanError, Scenario, Trajectory, load_plan
from tests.support.vehicles import KEYS, RATES, driven, robot

MODELS = pytest.mark.parametrize("model", KEYS)


def wandering(model, seed=0):
    random = np.random.default_rng(seed)
    controls = random.uniform(-1, 1, (8, 2))
    controls[2, 1] = controls[4, 0] = 0  # a line, and a turn on the spot
    return driven(robot(model, start_time=2), controls, random.uniform(0.1, 0.9, 8))


@pytest.mark.parametrize("model", RATES)
def test_motion_between_knots_solves_the_models_equation(model):
    path, state = wandering(model), robot(model).start_state[: 3 if model == "unicycle" else 4]
    length = 0.0
    for k, control in enumerate(path.controls):
        times = np.linspace(*path.times[k : k + 2], 401)

        def rate(_, x, control=control):
            return RATES[model](x[None], control[None])[0]

        states = solve_ivp(rate, times[[0, -1]], state, t_eval=times, rtol=1e-11, atol=1e-12).y.T
        velocities = np.array([rate(0, x)[:2] for x in states])
        accelerations = np.gradient(velocities, times, axis=0)[1:-1]
        assert path.state(times)[:, : len(state)] == pytest.approx(states, abs=1e-7)
        assert path.velocity(times[:-1]) == pytest.approx(velocities[:-1], abs=1e-7)
        assert path.acceleration(times[1:-1]) == pytest.approx(accelerations, abs=1e-4)
        assert np.linalg.norm(accelerations, axis=1).max() <= path.bends[k] + 1e-4
        state, length = states[-1], length + np.linalg.norm(np.diff(states[:, :2], axis=0), axis=1).sum()
    assert path.length == pytest.approx(length, rel=1e-3)
    assert np.array_equal(path.at(path.times), path.positions)


def test_a_unicycles_state_has_the_control_just_before():
    path = driven(robot("unicycle"), [[1, 0], [0.5, 2]], 1)
    held = path.state([-1, 0, 0.5, 1, 1 + 1e-12, 1.5, 2, 3])[:, 3:]
    assert held.tolist() == [[0, 0], [0, 0], [1, 0], [1, 0], [1, 0], [0.5, 2], [0.5, 2], [0, 0]]
    assert path.heading([-1, 1.5, 9]) == pytest.approx([0, 1, 2])


@MODELS
def test_a_motion_begins_in_the_start_state(model):
    for path in (wandering(model), wandering(model).until(2)):
        assert path.state(0).tolist() == path.state(2).tolist() == robot(model).start_state.tolist()


@MODELS
@pytest.mark.parametrize("share", [-0.2, 0, 0.37, 1])
def test_until_keeps_the_motion_and_its_state(model, share):
    path = wandering(model)
    t = path.times[0] + share * path.cost
    past, times = path.until(t), np.linspace(0, t, 50)
    assert past.times[-1] == t and past.arrays().keys() == path.arrays().keys()
    assert past.state(times) == pytest.approx(path.state(times), abs=1e-7)


@MODELS
def test_rounding_makes_no_sliver_of_a_step(model):
    path = wandering(model)
    assert {len(path.until(path.times[3] + error).times) for error in (-1e-12, 0, 1e-12)} == {4}


@MODELS
def test_then_undoes_a_cut(model):
    path = wandering(model)
    rest = Trajectory(**{key: array[3:] for key, array in path.arrays().items()}, model=path.model)
    assert path.until(path.times[3]).then(rest) == path
    with pytest.raises(PlanError, match="before the end"):
        path.then(rest)
    with pytest.raises(PlanError, match="is not the end"):
        path.until(path.times[2]).then(rest)


@MODELS
def test_then_waits_at_rest(model):
    later = wandering(model)
    for first in (later.until(0.5), Trajectory([0.5], later.positions[:1])):
        joined, times = first.then(later), np.linspace(0, 9, 50)
        assert joined.times.tolist() == [0.5, *later.times] and joined.bends[0] == 0
        assert joined.state(times) == pytest.approx(later.state(times))


@MODELS
def test_files_and_copies_are_exact(model, tmp_path):
    scenario = Scenario(bounds={"min": [-9, -9], "max": [9, 9]}, robots=[robot(model, goal_tolerance=0)])
    for path in (wandering(model), wandering(model).until(0)):
        plan = Plan(scenario=scenario, status="solved", trajectories={"r": path})
        plan.save(tmp_path / "plan.json")
        assert load_plan(tmp_path / "plan.json") == plan == copy.deepcopy(plan)


@MODELS
def test_dataclasses_replace_makes_a_trajectory_of_the_same_kind(model):
    path = wandering(model)
    later = dataclasses.replace(path, times=path.times + 1)
    assert later == path.delayed(1)
    assert later.kind is path.kind
