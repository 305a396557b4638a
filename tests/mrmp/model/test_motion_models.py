"""Each motion model agrees with its kind of trajectory, and the objective with a plan's figures."""

import numpy as np
import pytest

import mrmp
from mrmp.model.curves import Lines
from mrmp.model.objective import Objective
from tests.support import vehicles

every_model = pytest.mark.parametrize("model", vehicles.KEYS)


@every_model
def test_a_robot_at_its_start_has_its_start_state_and_its_models_kind(model):
    robot = vehicles.robot(
        model, start=[1, 2], start_time=3, **({"heading": 1} if model == "unicycle" else {})
    )
    motion, path = robot.motion_model, robot.motion_model.at_start()
    assert path.kind is (motion.curve if motion.has_dynamics else Lines)
    assert path.times.tolist() == [3] and not path.is_curved
    assert path.state(5.0).tolist() == robot.start_state.tolist()


@every_model
def test_a_robot_can_start_in_the_state_in_which_a_motion_ends(model):
    robot = vehicles.robot(model)
    path = vehicles.driven(robot, [[0.5, 0.4], [-0.5, -0.4]], 1.0)
    assert path.is_curved == robot.motion_model.has_dynamics
    later = robot.replace(**robot.motion_model.keys_after(path))
    assert later.start_state == pytest.approx(path.state(9.0), abs=1e-9)


@every_model
def test_samples_keep_to_their_chord_error(model):
    path = vehicles.driven(vehicles.robot(model), [[1, 0.9], [-1, -0.5]], 1.5)
    times, dense = path.sample_times(1e-3), np.linspace(0, 3, 3001)
    errors = np.linalg.norm(mrmp.Trajectory(times, path.at(times)).at(dense) - path.at(dense), axis=1)
    assert set(path.times) <= set(times) and errors.max() <= 1e-3


def test_an_objective_weighs_the_sum_and_the_greatest_of_the_times():
    paths = {"a": mrmp.Trajectory([1, 4], [[0], [1]]), "b": mrmp.Trajectory([0, 5], [[2], [3]])}
    assert Objective(time=2, makespan=10).value(paths) == 2 * 8 + 10 * 5
    assert Objective(time=2, makespan=10).bound({"a": 1, "b": 2}) == 2 * 3 + 10 * 2
