"""Smoothed trajectories and stops."""

import numpy as np
import pytest

from mrmp import Trajectory, load_plan, verify
from mrmp.model import Box, Plan
from tests.support.plans import SHAPES, path, plan_of, random_shape, random_size


def curve(start, *controls, span=1.0, **keys):
    """A robot that leaves `start` from rest, under each acceleration in turn."""
    controls = np.array(controls, float)
    velocities = np.vstack([0 * controls[0], span * controls.cumsum(0)])
    positions = start + np.vstack([0 * controls[0], span * (velocities[1:] + velocities[:-1]).cumsum(0) / 2])
    return keys, Trajectory(
        span * np.arange(len(positions)), positions, velocities=velocities, controls=controls
    )


def hop(**keys):
    """From (0, 0) to (4, 0). Its knots are at height 1 at most, but at t = 1.5 it is at (2, 1.5)."""
    return curve([0, 0], [2, 2], [0, -4], [-2, 2], **keys)


def kinds(plan):
    return [fault.kind for fault in verify(plan).faults]


def test_a_curve_has_its_position_velocity_and_length(tmp_path):
    plan = plan_of(hop(), curve([9, 9], [2, 0], [-2, 0]))
    assert plan["a"].at([-1, 1.5, 7]).tolist() == [[0, 0], [2, 1.5], [4, 0]]
    assert plan["a"].velocity(1.5).tolist() == [2, 0]
    assert plan["a"].acceleration([-1, 0, 1.5, 3]).tolist() == [[0, 0], [2, 2], [0, -4], [0, 0]]
    dense = plan["a"].at(np.linspace(0, 3, 30_001))
    assert plan["a"].length == pytest.approx(np.linalg.norm(np.diff(dense, axis=0), axis=1).sum())
    plan.save(tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json").trajectories == plan.trajectories


def test_a_straight_trajectory_has_the_velocity_just_after_each_time():
    assert path([0], [2], [1])[1].velocity([-1, 0, 1, 2]).tolist() == [[0], [2], [-1], [0]]


def test_one_smoothed_knot_is_saved_and_valid(tmp_path):
    plan_of(({}, Trajectory([0], [[1, 1]], velocities=[[0, 0]], controls=[]))).save(tmp_path / "plan.json")
    assert verify(load_plan(tmp_path / "plan.json")).ok


def ceilings(height):
    yield "bounds", [hop()], {"bounds": Box([-1, -1], [5, height])}
    yield "free_sets", [hop()], {"free_sets": [Box([-1, -1], [1.7, 9]), Box([1.7, -1], [5, height])]}
    yield "obstacle", [hop(radius=0.5)], {"obstacles": [Box([0, height + 0.5], [4, 9])]}
    yield "robot", [hop(radius=0.5), path([2, height + 1], radius=0.5)], {}
    flash = {"radius": 1, "times": [0], "positions": [[2, height + 1]], "appears": 1.49, "disappears": 1.51}
    yield "moving_obstacle", [hop()], {"moving_obstacles": [flash]}


@pytest.mark.parametrize("depth", [-0.1, 0, 9e-7, 1.1e-6, 0.1])
def test_the_top_of_a_curve_counts_to_the_tolerance(depth):
    for kind, paths, keys in ceilings(1.5 - depth):
        report = verify(plan_of(*paths, **keys))
        assert [fault.kind for fault in report.faults] == [kind] * (depth > 1e-6)
        assert all(fault.amount == pytest.approx(depth, rel=0.02) for fault in report.faults)
        for least in report.clearances:
            assert least.kind != kind or least.distance == pytest.approx(-depth, abs=5e-7)


def test_a_curve_may_begin_and_end_in_contact():
    assert kinds(plan_of(hop(radius=1), path([0, -2], radius=1), bounds=Box([-1, -3], [5, 2.5]))) == []


def test_a_curve_may_go_round_what_its_chord_would_hit():
    assert kinds(plan_of(hop(), obstacles=[Box([1.9, 0], [2.1, 1.4])])) == []


@pytest.mark.parametrize(("kind", "dim"), SHAPES)
@pytest.mark.parametrize("seed", range(3))
def test_clearances_match_those_of_the_curve_sampled_densely(kind, dim, seed):
    rng = np.random.default_rng([seed, dim])
    pushes = [rng.normal(size=(3, dim)) for _ in range(2)]
    curves = [curve(rng.uniform(-3, 3, dim), *push, -push.sum(0), **random_size(rng)) for push in pushes]
    plan, times = plan_of(*curves, obstacles=[random_shape(rng, kind, dim)]), np.linspace(0, 4, 2001)
    dense = {name: Trajectory(times, plan[name].at(times)) for name in plan}
    ours, theirs = verify(plan), verify(Plan(scenario=plan.scenario, status="solved", trajectories=dense))
    assert {(f.kind, f.robots) for f in ours.faults} == {(f.kind, f.robots) for f in theirs.faults}
    assert [c.distance for c in ours.clearances] == pytest.approx(
        [c.distance for c in theirs.clearances], abs=2e-5
    )


def test_speed_counts_at_its_peak_and_not_on_average():
    assert kinds(plan_of(curve([0], [1], [-1], max_speed=1))) == []
    assert kinds(plan_of(curve([0], [1], [-1], max_speed=0.999))) == ["speed"]
    assert kinds(plan_of(hop(max_axis_speed=[2, 1.999]))) == ["speed"]


def test_a_curve_ends_at_rest_and_follows_from_its_controls():
    assert kinds(plan_of(curve([0], [1], [-0.999]))) == ["rest"]
    arrays = hop()[1].arrays()
    for key in ("positions", "velocities", "controls"):
        tampered = arrays[key].copy()
        tampered[1, 0] += 1e-4
        assert set(kinds(plan_of(({}, Trajectory(**arrays | {key: tampered}))))) == {"dynamics"}
    assert kinds(plan_of(({}, Trajectory(**arrays | {"controls": arrays["controls"] * np.nan})))) == [
        "malformed"
    ]


def test_a_team_stands_on_each_stop_at_one_instant_and_in_order():
    def team(*stops):
        return plan_of(
            path([0], [4], [0], stops=stops), path([10], [14], [14], stops=[[12], [14]]), path([20])
        )

    assert kinds(team([2], [4])) == kinds(team([2], [0])) == []
    (fault,) = verify(team([3], [4])).faults
    assert (fault.kind, fault.other, fault.amount) == ("stops", "stop 0", 1)
    late = plan_of(path([0], [4], stops=[[3], [1]]))
    assert [fault.other for fault in verify(late).faults] == ["stop 1"]


@pytest.mark.parametrize("time", [0.5, 1.25, 1.5, 2.75])
def test_a_stop_in_the_middle_of_a_curve_counts(time):
    assert kinds(plan_of(hop(stops=[hop()[1].at(time)]))) == []
