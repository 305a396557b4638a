"""The keys of each model, and a user's own."""

import numpy as np
import pytest

from mrmp import Model, OptionError, Scenario, ScenarioError, register_model
from tests.support.vehicles import CAR, car, robot

TEAM = {
    "bounds": {"min": [0, 0], "max": [9, 9]},
    "defaults": {"goal": [1, 1], "radius": 0.2, "max_speed": 1, "max_accel": 2, "max_yaw_rate": 3},
    "robots": [
        {"name": "dot", "start": [1, 1]},
        {"name": "puck", "start": [2, 2], "model": "double_integrator", "max_axis_accel": [1, 2]},
        {"name": "cart", "start": [3, 3], "model": "unicycle", "heading": 1, "goal_tolerance": 0},
        {"name": "car", "start": [4, 4], "model": "car", "inner_state": [2, 0]},
    ],
}


def test_a_default_goes_to_the_robots_whose_model_has_it():
    scenario = Scenario(**TEAM)
    limits = [(one.max_accel, one.max_yaw_rate, one.goal_tolerance) for one in scenario.robots]
    assert limits == [(None, None, 0), (None, None, 0.1), (2, 3, 0), (None, None, 0.1)]
    states = [one.start_state.tolist() for one in scenario.robots]
    assert states == [[1, 1], [2, 2, 0, 0], [3, 3, 1, 0, 0], [4, 4, 2, 0]]
    assert Scenario(**scenario.to_dict()) == scenario


def test_a_new_model_drops_the_keys_that_it_lacks():
    assert robot("unicycle", heading=1).replace(model="point") == robot("point", goal_tolerance=0.1)


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        ("point", {"max_accel": 1}, "set model to double_integrator or unicycle"),
        ("double_integrator", {"max_accel": None}, "has neither max_accel nor max_axis_accel"),
        ("double_integrator", {"max_accel": None, "max_axis_accel": [1]}, "is 1-D but start is 2-D"),
        ("double_integrator", {"goal_heading": 0}, "goal_heading (robot 'r'): 0.0 does not apply"),
        ("unicycle", {"max_yaw_rate": None}, "max_yaw_rate (robot 'r'): missing"),
        ("unicycle", {"max_speed": None, "max_axis_speed": 1}, "give max_speed"),
        ("unicycle", {"start": [0, 0, 0]}, "a unicycle moves in the plane, but start is 3-D"),
        ("unicycle", {"min_speed": 3}, "min_speed (robot 'r'): 3 is faster than max_speed, 2"),
        ("unicycle", {"min_speed": -3}, "keep it within ±2"),
        ("unicycle", {"min_speed": 0.2, "max_accel": 1}, "cannot be reached from rest under max_accel"),
        ("car", {"start": [0]}, "is 1-D but the model 'car' is 2-D"),
        ("car", {"inner_state": [0]}, "has 1 entries, but the model 'car' has 2"),
        ("car", {"inner_state": [0, 3]}, "is outside the limits"),
        ("car", {"inner_state": [0, 1]}, "start at rest"),
    ],
)
def test_keys_that_do_not_fit_are_refused_by_name(model, keys, message):
    with pytest.raises(ScenarioError) as caught:
        robot(model, **keys)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"f": 3}, "f: 3 is not a function"),
        ({"f": lambda x, u: x[0]}, "f: it returned the shape"),
        ({"states": []}, "f: it raised IndexError"),
        ({"controls": [1, 2]}, r"controls: \[1, 2\] is not a list of"),
        ({"controls": [(1, -1)]}, "is not a list of"),
        ({"controls": [(0, np.inf)]}, "give a finite range"),
        ({"controls": [(1, 2)]}, "leaves out 0"),
        ({"lipschitz": -1}, "lipschitz: -1 is negative"),
        ({"step": 0}, "step: 0 is not positive"),
        ({"dim": 4}, "give 1, 2 or 3"),
    ],
)
def test_a_bad_model_is_refused_by_name(keys, message):
    with pytest.raises(OptionError, match=message):
        Model(**{"f": car, "controls": [(-1, 1)] * 2, "states": [(-9, 9)] * 2, "lipschitz": 2} | keys)


def test_only_a_model_under_a_new_name_is_registered():
    for name, model in (("unicycle", CAR), ("", CAR), ("van", car)):
        with pytest.raises(OptionError):
            register_model(name, model)
