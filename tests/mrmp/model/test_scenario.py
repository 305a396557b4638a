"""What a scenario accepts, and what it says about the rest."""

import copy
import random

import numpy as np
import pytest

from mrmp.model import Box, MovingObstacle, OptionError, Robot, Scenario, ScenarioError, load_scenario

HALL = {
    "name": "hall",
    "bounds": {"min": [0, 0], "max": [10, 6]},
    "obstacles": [
        {"type": "box", "min": [4, 0], "max": [5, 2.5]},
        {"type": "ball", "center": [7, 4], "radius": 1e-7},
        {"type": "polygon", "vertices": [[1, 4], [3, 4], [2, 4.5], [2, 5.5]]},
        {"type": "hull", "vertices": [[6, 1], [7, 1], [6, 0.1 + 0.2]]},
        {"type": "halfspaces", "A": [[1, 1], [-1, 0], [0, -1]], "b": [10, -8, -1]},
    ],
    "moving_obstacles": [{"radius": 0.3, "times": [0, 8], "positions": [[5, 5], [5, 3]], "appears": 0}],
    "margin": 0.05,
    "horizon": 40,
    "defaults": {"radius": 0.2, "max_speed": 1},
    "robots": [
        {"name": "ada", "start": [1, 1], "goal": [9, 5]},
        {"name": "bob", "start": [9, 5], "goal": [1, 1], "half_width": 0, "max_axis_speed": [1, 2]},
    ],
}


def changed(path, value):
    keys = place = copy.deepcopy(HALL)
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    return keys


def test_a_robots_own_key_replaces_the_default_of_either_kind():
    ada, bob = Scenario(**HALL).robots
    assert (ada.radius, ada.half_width, ada.max_speed, ada.max_axis_speed) == (0.2, None, 1, None)
    assert (bob.radius, bob.half_width, bob.max_speed, bob.max_axis_speed) == (None, 0, None, (1, 2))
    assert (ada.start_time, ada.goal_tolerance, ada.model) == (0, 0, "point")


def test_arrays_and_objects_give_the_same_scenario_as_keys():
    ada = Robot(name="ada", start=np.ones(2), goal=(np.int64(9), 5), radius=np.array(0.2), max_speed=1)
    mover = MovingObstacle(radius=0.3, times=range(0, 9, 8), positions=np.array([[5, 5], [5, 3]]), appears=0)
    parts = {"bounds": Box([0, 0], [10, 6]), "robots": (ada, HALL["robots"][1]), "moving_obstacles": [mover]}
    assert Scenario(**HALL | parts) == Scenario(**HALL)


def test_building_leaves_the_callers_keys_alone():
    keys = copy.deepcopy(HALL)
    Scenario(**keys)
    assert keys == HALL


def test_a_bare_map_is_a_scenario():
    scenario = Scenario(free_sets=[Box([0], [3])], obstacles=None)
    assert (scenario.dim, scenario.bounds, scenario.robots, scenario.horizon) == (1, None, (), None)


def test_replace_checks_the_copy():
    scenario = Scenario(**HALL)
    assert scenario.replace(horizon=None, margin=0.1) == Scenario(**HALL | {"horizon": None, "margin": 0.1})
    assert scenario.robots[0].replace(radius=None, half_width=1).half_width == 1
    with pytest.raises(ScenarioError, match="margin: -1 is negative"):
        scenario.replace(margin=-1)
    with pytest.raises(ScenarioError, match="would change no robot"):
        scenario.replace(defaults={"radius": 1})


@pytest.mark.parametrize("suffix", [".yaml", ".YML", ".json"])
@pytest.mark.parametrize(
    "name", ["zoë", "007", "1e3", "null", "NuLL", "no", "a: [b", "a\n\nb", " a", "\x85🤖\x1b"]
)
def test_saving_and_loading_is_exact(tmp_path, suffix, name):
    scenario = Scenario(**changed(("robots", 0, "name"), name) | {"name": name})
    scenario.save(tmp_path / f"hall{suffix}")
    assert load_scenario(tmp_path / f"hall{suffix}") == scenario


def test_saving_needs_a_known_suffix(tmp_path):
    with pytest.raises(OptionError, match=r"\.yaml"):
        Scenario(**HALL).save(tmp_path / "hall.txt")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (
            ("robots", 1, "half_width"),
            -1,
            "robots[1].half_width (robot 'bob'): -1 is negative; give 0 or more",
        ),
        (("robots", 1, "radius"), 1, "robots[1] (robot 'bob'): has both radius 1.0 and half_width 0.0"),
        (("robots", 0, "raduis"), 1, "unknown key (given 1); did you mean 'radius'?"),
        (("robots", 0, "goal"), None, "robots[0].goal (robot 'ada'): missing"),
        (
            ("robots", 0, "goal"),
            [1, 2, 3],
            "robots[0].goal (robot 'ada'): [1.0, 2.0, 3.0] is 3-D but bounds is 2-D",
        ),
        (("robots", 0, "start", 1), True, "robots[0].start[1] (robot 'ada'): true is not a number"),
        (("robots", 0, "start"), np.array([True, False]), "true is not a number"),
        (("robots", 0, "start"), {1, 2}, "is not a list"),
        (("robots", 0, "start"), [1.0, float("nan")], "nan is not finite"),
        (("robots", 0, "start"), [1.0, 1e300], "1e+300 is too large"),
        (("robots", 0, "start_time"), "2 s", "'2 s' is not a number"),
        (("robots", 0, "name"), "bob", "robots[1].name: 'bob' is also the name of robots[0]"),
        (("robots", 0, "name"), " ", "is blank"),
        (("robots", 0, "model"), "unicycel", "mrmp.register_model; did you mean 'unicycle'?"),
        (("robots", 0, "heading"), 1, "robots[0].heading (robot 'ada'): 1.0 does not apply to the model"),
        (("robots", 0, "stops"), [[1, 1, 1]], "robots[0].stops[0] (robot 'ada'): [1.0, 1.0, 1.0] "),
        (("robots", 1, "max_axis_speed"), [1], "max_axis_speed (robot 'bob'): [1.0] is 1-D"),
        (("robots", 1, "max_axis_speed"), [1, 0], "max_axis_speed[1] (robot 'bob'): 0 is not positive"),
        (("robots",), {"ada": {}}, "robots: {'ada': {}} is not a list"),
        (("defaults", "max_speed"), 0, "defaults.max_speed: 0 is not positive"),
        (("defaults", "max_accel"), 1, "defaults.max_accel: 1.0 does not apply to any robot's model"),
        (("defaults",), None, "robots[0] (robot 'ada'): has neither radius nor half_width"),
        (("default",), {}, "did you mean 'defaults'?"),
        (("Horizon",), None, "did you mean 'horizon'?"),
        (("version",), 2, "version: 2 is newer"),
        (("version",), True, "version: true is not a format version"),
        (("horizon",), float("inf"), "horizon: inf is not finite"),
        (("bounds",), None, "bounds: missing"),
        (("bounds",), [[0, 0], [1, 1]], "bounds: [[0, 0], [1, 1]] is not a box"),
        (("free_sets",), [Box([0, 0], [1, 1])], "free_sets: cannot be given together with bounds"),
        (
            ("obstacles", 0, "type"),
            "Box",
            "obstacles[0].type: 'Box' is not a type of shape; did you mean 'box'?",
        ),
        (("obstacles", 0, "type"), None, "obstacles[0].type: missing"),
        (("obstacles", 1, "centre"), [1, 1], "did you mean 'center'?"),
        (("obstacles", 1, "center"), [1], "is 1-D but bounds is 2-D"),
        (("moving_obstacles", 0, "times"), [3, 3], "moving_obstacles[0].times[1]: 3.0 is not after 3.0"),
        (("moving_obstacles", 0, "times"), [3], "give one position per time"),
        (("moving_obstacles", 0, "positions"), [[1], [2]], "moving_obstacles[0].positions[0]: [1.0] is 1-D"),
        (("moving_obstacles", 0, "disappears"), -1, "disappears: -1.0 is not after appears"),
    ],
)
def test_a_message_has_the_key_the_value_and_the_fix(path, value, message):
    with pytest.raises(ScenarioError) as caught:
        Scenario(**changed(path, value))
    assert message in str(caught.value)


def test_a_robot_built_alone_raises_our_error():
    with pytest.raises(ScenarioError, match=r"^radius \(robot 'ada'\): -1 is negative"):
        Robot(name="ada", start=[0], goal=[1], radius=-1, max_speed=1)


def paths_in(value, path=()):
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield (*path, step)
            yield from paths_in(value[step], (*path, step))


def test_any_wrong_value_gives_a_scenario_or_a_short_error():
    oddities = [
        None,
        True,
        -1,
        0,
        1e-320,
        1e15,
        10**5000,
        "",
        "x" * 999,
        b"x",
        1j,
        [],
        [[]],
        {},
        {1: 2},
        object(),
    ]
    oddities += [np.zeros((2, 2)), np.array(None), np.array(["a"]), [0] * 999, {"self": 1}, Box([0], [1])]
    choose = random.Random(0)
    for path in paths_in(HALL):
        for value in choose.sample(oddities, 8):
            try:
                scenario = Scenario(**changed(path, value))
            except ScenarioError as error:
                assert len(str(error)) < 400
            else:
                assert Scenario(**scenario.to_dict()) == scenario
