"""Robots with dynamics: their limits, and their curves among other things."""

import numpy as np
import pytest

from mrmp import Model, Plan, Scenario, Trajectory, register_model, verify
from mrmp.model import Ball, Box
from mrmp.verification.broad_phase import SegmentBoxes, intersecting_segments
from tests.support.plans import random_shape
from tests.support.vehicles import CAR, car, driven, robot

FLOOR = Box([-99, -99], [99, 99])
GO = [[1, 0.5], [0, -1], [-1, 0.3]]  # a car's three seconds from rest to rest


def plan_of(*pairs, **keys):
    robots = [one.replace(goal=path.positions[-1]) for one, path in pairs]
    scenario = Scenario(robots=robots, **{"bounds": None if "free_sets" in keys else FLOOR} | keys)
    return Plan(scenario=scenario, status="solved", trajectories={one.name: path for one, path in pairs})


def broken(one, path, **keys):
    return [fault.other or fault.kind for fault in verify(plan_of((one, path), **keys)).faults]


def faults(model, controls, spans=1.0, **keys):
    return broken(one := robot(model, **keys), driven(one, controls, spans))


@pytest.mark.parametrize(
    ("key", "limit"),
    [
        ("max_speed", 1.2),
        ("min_speed", -0.4),
        ("max_yaw_rate", 0.9),
        ("max_accel", 32),
        ("max_yaw_accel", 12),
    ],
)
def test_each_limit_of_a_unicycle_holds_to_its_value(key, limit):
    controls, spans = [[0.5, 0.3], [1.2, -0.9], [-0.4, -0.5]], [1, 0.2, 0.05]
    assert faults("unicycle", controls, spans, **{key: limit}) == []
    assert faults("unicycle", controls, spans, **{key: limit * 0.9999}) == [key]


@pytest.mark.parametrize("controls", [[[0.2, 0], [0.1, 0]], [[0.1, 0], [0.2, 0]]])
def test_a_unicycles_control_rises_from_zero_and_returns_to_it(controls):
    assert faults("unicycle", controls, max_accel=2) == []
    assert faults("unicycle", controls, max_accel=1.9) == ["max_accel"]


def test_headings_count_round_the_circle():
    assert faults("unicycle", [[1, 1]], heading=3, goal_heading=4.1 - 2 * np.pi) == []
    assert faults("unicycle", [[1, 1]], heading=3, goal_heading=4.101) == ["goal_heading"]
    arrays = driven(robot("unicycle", heading=3), [[1, 1]], 1).arrays()
    wrapped = Trajectory(**arrays | {"headings": [3, 4 - 2 * np.pi]})
    assert broken(robot("unicycle", heading=3 + 2 * np.pi), wrapped) == []
    assert broken(robot("unicycle", heading=3.001), wrapped) == ["heading"]
    assert broken(robot("unicycle", goal_heading=1), Trajectory([0], [[0, 0]])) == ["goal_heading"]


def test_a_double_integrator_keeps_its_acceleration():
    hop = [[0.6, 0.8], [-0.6, -0.8]]
    assert faults("double_integrator", hop, max_accel=1) == []
    assert faults("double_integrator", hop, max_accel=0.999) == ["max_accel"]
    assert faults("double_integrator", hop, max_accel=None, max_axis_accel=[0.6, 0.8]) == []
    assert faults("double_integrator", hop, max_accel=None, max_axis_accel=0.7) == ["max_axis_accel along y"]
    assert faults("double_integrator", hop[:1]) == ["rest"]


@pytest.mark.parametrize("model", ["point", "double_integrator", "unicycle", "car"])
def test_a_robot_cannot_borrow_another_models_motion(model):
    for other in {"point", "double_integrator", "unicycle", "car"} - {model}:
        path = driven(robot(other), [[0.5, 0.5], [-0.5, -0.5]], 1)
        smoothed = (model, other) == ("point", "double_integrator")
        assert broken(robot(model), path) == ([] if smoothed else ["malformed"])
    assert broken(robot(model), Trajectory([0], [[0, 0]])) == []


@pytest.mark.parametrize("model", ["unicycle", "car"])
def test_knots_follow_from_the_controls(model):
    path = driven(robot(model), GO, 1)
    assert broken(robot(model), path) == []
    for key in path.arrays():
        tampered = np.array(getattr(path, key))
        tampered[1] += 1e-4
        plan = plan_of((robot(model), Trajectory(**path.arrays() | {key: tampered}, model=path.model)))
        assert "dynamics" in [fault.kind for fault in verify(plan).faults]


def test_small_defects_cannot_add_up():
    arrays = driven(robot("unicycle"), [[1, 0]] * 20, 0.1).arrays()
    crabbing = arrays["positions"] + np.outer(np.arange(21), [0, 5e-7])
    assert broken(robot("unicycle"), Trajectory(**arrays | {"positions": crabbing})) == ["positions"]


@pytest.mark.parametrize("depth", [-0.1, 0, 8e-7, 1.2e-6, 0.1])
@pytest.mark.parametrize("model", ["unicycle", "car"])
def test_a_circle_counts_to_the_tolerance(model, depth):
    """The robot, of radius 0.2, goes more than once round (0, 1) at a distance of 1."""
    one = robot(model)
    controls, spans = ([[1, 1]], 7) if model == "unicycle" else ([[1, 1], [0, 1], [-1, 1]], [1, 6, 1])
    for keys in (
        {"obstacles": [Ball([0, 1], 0.8 + depth)]},
        {"obstacles": [Box([1.2 - depth, -9], [9, 9])]},
        {"bounds": Box([-9, -9], [9, 2.2 - depth])},
        {"free_sets": [Box([-1 + depth, -9], [9, 9])]},
    ):
        assert len(broken(one, driven(one, controls, spans), **keys)) == (depth > 1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_mixed_teams_clearances_match_those_of_dense_samples(seed):
    rng, pairs = np.random.default_rng(seed), []
    for model in ("unicycle", "double_integrator", "car"):
        one, push = robot(model, name=model, start=rng.uniform(-2, 2, 2)), rng.uniform(-0.5, 0.5, (2, 2))
        pairs.append((one, driven(one, [*push, -push.sum(0)], 1.5)))
    plan = plan_of(*pairs, obstacles=[random_shape(rng, ("box", "ball", "hull")[seed % 3], 2)])
    times = np.linspace(0, 4.5, 1801)
    dense = [(one.replace(model="point"), Trajectory(times, path.at(times))) for one, path in pairs]
    ours, theirs = verify(plan), verify(plan_of(*dense, obstacles=plan.scenario.obstacles))
    assert {(f.kind, f.robots) for f in ours.faults} == {(f.kind, f.robots) for f in theirs.faults}
    distances = [[least.distance for least in report.clearances] for report in (ours, theirs)]
    assert distances[0] == pytest.approx(distances[1], abs=2e-5)


@pytest.mark.parametrize("among", [False, True])
def test_runs_of_segments_lose_no_pair(among):
    rng = np.random.default_rng(0)
    owner = np.repeat(np.arange(4), [700, 1, 33, 900])
    mine, theirs = (SegmentBoxes(owner, low, low + 0.3) for low in rng.normal(0, 0.1, (2, 2, 1634)).cumsum(2))
    theirs = mine if among else theirs
    meet = (abs(mine.low[:, :, None] - theirs.low[:, None]) <= 0.3).all(0)
    expected = np.argwhere(meet & (owner[:, None] < owner) if among else meet)
    found = np.hstack(list(intersecting_segments(mine, theirs, among=among))).T
    assert len(found) > 100 and sorted(found.tolist()) == expected.tolist()


@pytest.mark.parametrize("model", ["unicycle", "car"])
def test_a_stop_in_the_middle_of_a_step_counts(model):
    path = driven(robot(model), GO, 1)
    assert broken(robot(model, stops=path.at([0.63, 2.2])), path) == []
    assert broken(robot(model, stops=[path.at(0.63) + 1e-4]), path) == ["stop 0"]


def test_a_users_model_keeps_its_ranges_and_rests():
    assert faults("car", [[1, 0], [0, 0], [-1, 0]], [2, 3, 2]) == []  # at its top speed for three seconds
    assert faults("car", [[1, 0], [-1, 0]], 2.001, max_speed=9) == ["the range of state 3"]
    assert faults("car", [[1, 1.001], [-1, 0]]) == ["the range of control 1"]
    assert faults("car", [[1, 0], [-0.96, 0]]) == []
    assert faults("car", [[1, 0], [-0.9, 0]]) == ["rest"]
    assert broken(robot("car", inner_state=[1, 0]), driven(robot("car"), GO, 1)) == ["its inner_state"]


def test_a_users_model_may_wait_only_at_rest():
    def waiting(speed):
        one = robot("car")
        path = driven(one, [[speed, 0], [-speed, 0]], 1)
        rest = {key: array[1:] for key, array in path.arrays().items()} | {"times": [5, 6]}
        return broken(one, path.until(1).then(Trajectory(**rest, model="car")))

    assert (waiting(0.04), waiting(0.5)) == ([], ["rest"])


def test_a_users_limits_hold_between_knots():
    """A spring: from rest under a push of 1, its speed is sin t, which is 0 at both knots."""

    def spring(top, speed):
        model = Model(
            lambda x, u: np.c_[x[:, 1], u[:, 0] - x[:, 0]],
            controls=[(-1, 1)],
            states=[(-9, top)],
            lipschitz=1,
            dim=1,
        )
        register_model("spring", model)
        states = np.array([[0, 0], model.integrate([0, 0], [1], np.pi)])
        one = robot("point", start=[0], goal=[2], max_speed=speed).replace(model="spring")
        path = Trajectory([0, np.pi], states[:, :1], controls=[[1]], states=states, model="spring")
        return broken(one, path, bounds=Box([-9], [9]))

    assert (spring(1, 1), spring(0.9999, 1), spring(1, 0.9999)) == (
        [],
        ["the range of state 1"],
        ["max_speed"],
    )


@pytest.mark.parametrize(
    ("keys", "words"), [({"lipschitz": 0.5}, "raise it"), ({"step": 1}, "a shorter one")]
)
def test_a_wrong_bound_or_a_coarse_step_is_a_fault(keys, words):
    register_model(
        "rough", model := Model(car, controls=[(-1, 1)] * 2, states=[(-9, 9)] * 2, **{"lipschitz": 2} | keys)
    )
    states = [np.zeros(4)]
    for control in GO:
        states.append(model.integrate(states[-1], control, 1))
    path = Trajectory(range(4), np.array(states)[:, :2], controls=GO, states=states, model="rough")
    (fault,) = verify(plan_of((robot("car").replace(model="rough"), path))).faults
    assert fault.kind == "model" and words in str(fault)


def test_a_control_held_for_ages_is_refused_without_integrating_it():
    path = Trajectory([0, 1e12], np.zeros((2, 2)), controls=[[1, 0]], states=np.zeros((2, 4)), model="car")
    assert broken(robot("car"), path) == ["malformed"]


def test_rk4_gives_each_row_what_it_gives_alone():
    rng = np.random.default_rng(0)
    controls, spans = rng.uniform(-1, 1, (6, 2)), rng.uniform(0, 1, 6)
    alone = [
        CAR.integrate([0, 0, 1, 1], control, span) for control, span in zip(controls, spans, strict=True)
    ]
    assert CAR.integrate([0, 0, 1, 1], controls, spans) == pytest.approx(np.array(alone), abs=1e-14)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("span", "yaw_rate", "fault"),
    [(1, 1e15, "malformed"), (5e-324, 0, "max_accel"), (1e-200, 0, "max_accel")],
)
def test_absurd_steps_are_plain_faults(span, yaw_rate, fault):
    path = Trajectory([0, span], [[0, 0], [0, 0]], headings=[0, 0], controls=[[1, yaw_rate]])
    assert broken(robot("unicycle", max_accel=1), path) == [fault]
