"""Bézier pieces are checked as curves. The truth comes from SciPy, sampled densely."""

import numpy as np
import pytest

import mrmp
from mrmp.model import Ball, Box, Trajectory
from tests.support.beziers import arch, arch_plan, dense_times, random_curve, reference, through
from tests.support.plans import path, plan_of
from tests.test_random_runs import TOOLS, refereed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def faults(plan):
    return [(fault.kind, fault.other) for fault in mrmp.verify(plan).faults]


def alone(curve, **keys):
    return plan_of((keys, curve))


@pytest.mark.parametrize("key", ["max_speed", "max_axis_speed", "max_accel", "max_axis_accel"])
@pytest.mark.parametrize("seed", range(12))
def test_a_limit_is_decided_at_the_true_peak(seed, key):
    curve = random_curve(np.random.default_rng(seed), dim=1 + seed % 3, degree=3 + seed)
    times = dense_times(curve, 20_000)
    rates = reference(curve)(times, 1 if "speed" in key else 2)
    peak = abs(rates).max(axis=0) if "axis" in key else np.linalg.norm(rates, axis=1).max()
    keys = {"model": "double_integrator"} | ({"max_accel": 1e6} if "speed" in key else {})
    assert not faults(alone(curve, **keys, **{key: peak}))
    assert not faults(alone(curve, **keys, **{key: peak / (1 + 0.9e-5)}))
    (fault,) = mrmp.verify(alone(curve, **keys, **{key: peak / (1 + 1e-5)})).faults
    assert fault.other.startswith(key)
    (fault,) = mrmp.verify(alone(curve, **keys, **{key: peak / 2})).faults
    assert np.isclose(fault.amount, peak / 2, rtol=1e-6).any()


@pytest.mark.parametrize("seed", range(20))
def test_contact_is_decided_at_the_true_clearance(seed):
    rng, dim = np.random.default_rng(seed), 2 + seed % 2
    one, other = random_curve(rng, dim), random_curve(rng, dim, centre=2.0)
    times, post = np.linspace(0, 9, 200_001), rng.uniform(-3, 3, dim)
    here, there = (reference(curve)(times.clip(max=curve.times[-1])) for curve in (one, other))
    apart, to_post = (np.linalg.norm(here - place, axis=1).min() for place in (there, post))
    for overlap in (0, 2e-6):
        pair = plan_of(({"radius": apart / 2 + overlap}, one), ({"radius": apart / 2}, other))
        beside = plan_of(({"radius": to_post / 2 + overlap}, one), obstacles=[Ball(post, to_post / 2)])
        boxed = plan_of(({"half_width": 1 + overlap}, one), bounds=Box(here.min(0) - 1, here.max(0) + 1))
        for kind, plan in (("robot", pair), ("obstacle", beside), ("bounds", boxed)):
            report = mrmp.verify(plan)
            assert [fault.kind for fault in report.faults] == ([kind] if overlap else [])
            (least,) = (gap.distance for gap in report.clearances if gap.kind == kind)
            assert least == pytest.approx(-overlap, abs=6e-7)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("obstacle", {"obstacles": [Box([1.9, 1.8], [2.1, 2])]}),
        ("moving_obstacle", {"moving_obstacles": [{"radius": 0.1, "times": [0], "positions": [[2, 1.875]]}]}),
        ("bounds", {"bounds": Box([-1, -1], [5, 1.87])}),
        ("free_sets", {"free_sets": [Box([-1, -1], [5, 1.87])]}),
        ("task", {"task": "G a.y < 1.87"}),
    ],
)
def test_a_curve_that_is_clear_at_its_knots_can_be_at_fault_between_them(kind, keys):
    assert not faults(plan_of(path([0, 0], [4, 0], times=[0, 10]), **keys))
    (fault,) = mrmp.verify(plan_of(({}, arch()), **keys)).faults
    assert fault.kind == kind and fault.time == pytest.approx(5, abs=0.2)


def test_neither_the_chord_nor_the_control_points_need_be_clear():
    walls = [Box([1.5, -1], [2.5, 1]), Box([-1, 1.875], [5, 4])]
    assert not faults(plan_of(({}, arch()), obstacles=walls))


@pytest.mark.parametrize("seed", range(6))
def test_a_task_has_its_true_robustness(seed):
    curve = random_curve(np.random.default_rng(seed))
    x, y = reference(curve)(dense_times(curve, 20_000)).T
    for task, true in (("G a.x < 9", 9 - x.max()), ("F a.x + a.y > 9", (x + y).max() - 9)):
        assert true - 2e-7 <= mrmp.verify(plan_of(({}, curve), task=task)).robustness <= true + 2e-8


@pytest.mark.parametrize("seed", range(8))
def test_a_team_passes_its_stops_between_knots(seed):
    rng = np.random.default_rng(seed)
    curves, times = [random_curve(rng, degree=15, centre=centre) for centre in (0, 20)], [0.7, 2.9]
    stops = [reference(curve)(times) for curve in curves]
    for miss in (0, 1e-4):
        plan = plan_of(({"stops": stops[0]}, curves[0]), ({"stops": stops[1] + miss}, curves[1]))
        assert faults(plan) == ([("stops", "stop 0")] if miss else [])


def test_a_stop_at_which_the_curve_turns_back_is_found():
    there_and_back = through([[[0], [0], [900], [300], [0], [0]]], [0, 1000])
    farthest = reference(there_and_back)(np.linspace(0, 1000, 1_000_001)).max()
    assert not faults(alone(there_and_back, stops=[[farthest]]))
    assert faults(alone(there_and_back, stops=[[farthest + 2e-6]])) == [("stops", "stop 0")]


@pytest.mark.parametrize(
    ("place", "fault", "words"),
    [
        ((0, 1), ("rest", None), "not at rest"),
        ((2, -2), ("rest", None), "not at rest"),
        ((1, 1), ("dynamics", "velocity"), "velocity jumps by"),
        ((1, slice(None)), ("dynamics", "control_points"), "miss its knots by 2e-06 m"),
    ],
)
def test_a_break_in_the_curve_is_a_fault(place, fault, words):
    curve = random_curve(np.random.default_rng(0), degree=5)
    points = curve.control_points.copy()
    points[place] += 2e-6
    plan = alone(Trajectory(curve.times, curve.positions, control_points=points))
    assert not faults(alone(curve)) and faults(plan) == [fault] and words in str(mrmp.verify(plan))


def test_small_misses_cannot_add_up():
    knots = 9e-7 * np.arange(100)[:, None]
    creeping = Trajectory(1e-9 * np.arange(100), knots, control_points=knots[:-1, None].repeat(4, axis=1))
    assert faults(alone(creeping)) == [("dynamics", "control_points")]


@pytest.mark.parametrize(
    ("curve", "keys", "words"),
    [
        (arch(), {"model": "unicycle", "max_yaw_rate": 1}, "takes headings and controls"),
        (through([[[0], [0], [np.nan], [1], [1]]]), {}, "control_points include nan"),
        (through([[[0], [0], [1e-200], [1e-200]]], [0, 1e-200]), {}, "acceleration is over"),
        (through([[[0], [0], [1], [1]]], [0, 1e-310]), {}, "velocity is over"),
        (through([[[0], [0], [1], [1]]], [0, 0]), {}, "times must rise"),
    ],
)
def test_what_cannot_be_checked_is_malformed(curve, keys, words):
    (fault,) = mrmp.verify(alone(curve, **keys)).faults
    assert fault.kind == "malformed" and words in fault.detail


def test_a_double_integrator_may_wait_and_go_on():
    back = through(arch().control_points[:, ::-1], [12, 22])
    keys = {"model": "double_integrator", "max_accel": 1, "max_speed": 1.5}
    assert not faults(alone(arch().then(back), **keys))
    assert faults(alone(arch().until(5), **keys)) == [("rest", None)]


@pytest.mark.skipif(not TOOLS.is_dir(), reason="no outside checker lies beside the checkout")
def test_an_outside_checker_gives_the_same_verdicts():
    verdicts = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        keys = {"radius": 0.3, "model": "double_integrator", "max_speed": 5, "max_accel": 40}
        paths = [(keys, random_curve(rng, centre=centre)) for centre in (0, 1.5)]
        plan = plan_of(*paths, bounds=Box([-3, -3], [5, 5]), obstacles=[Ball(rng.uniform(-3, 3, 2), 0.3)])
        verdicts.append(mrmp.verify(plan).ok)
        assert verdicts[-1] == (not refereed(plan)), seed
    assert 10 < sum(verdicts) < 50 and not refereed(arch_plan())
