"""The plan's form, and the limits that each robot keeps by itself."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mrmp.model import Box, Trajectory
from mrmp.verification import verify
from tests.support.plans import path, plan_of


def sentences(plan):
    return [str(fault) for fault in verify(plan).faults]


def test_a_plan_that_was_not_solved_is_one_fault():
    report = verify(replace(plan_of(path([0, 0])), status="timeout", trajectories={}))
    assert not report.ok
    assert str(report) == "The plan has no trajectories: its status is 'timeout'."


def test_missing_and_extra_robots_do_not_hide_other_faults():
    plan = plan_of(path([0, 0], goal=[0, 2]), path([5, 5]))
    assert sentences(replace(plan, trajectories={"a": plan["a"], "z": plan["b"]})) == [
        "z has a trajectory but is not in the scenario.",
        "b has no trajectory.",
        "a misses its goal by 2 m at t = 0 s.",
    ]


@pytest.mark.parametrize(
    ("times", "positions", "detail"),
    [
        ([0, 0], [[0, 0], [1, 0]], "0.0 follows 0.0"),
        ([0, 2, 1], [[0, 0], [0, 0], [1, 0]], "1.0 follows 2.0"),
        ([0, np.nan], [[0, 0], [1, 0]], "times include nan"),
        ([0, np.inf], [[0, 0], [1, 0]], "times include inf"),
        ([0, 1, 2], [[0, 0], [np.nan, 0], [1, 0]], "positions include nan"),
        ([0, 1, 2], [[0, 0], [1e300, 0], [1, 0]], "positions include 1e+300"),
        ([0, 1], [[0, 0, 0], [1, 0, 0]], "3-D, but the scenario is 2-D"),
    ],
)
def test_malformed_trajectories(times, positions, detail):
    report = verify(replace(plan_of(path([0, 0], [1, 0])), trajectories={"a": Trajectory(times, positions)}))
    (fault,) = report.faults
    assert (fault.kind, fault.robots, report.clearances) == ("malformed", ("a",), [])
    assert detail in str(fault)


@pytest.mark.parametrize(
    ("robot", "scenario", "kind", "time", "amount"),
    [
        ({"start": [0, 2e-6]}, {}, "start", 1, 2e-6),
        ({"start_time": 1.5}, {}, "start_time", 1, 0.5),
        ({"start_time": 0}, {}, "start_time", 1, 1),
        ({"goal": [3, 4.25]}, {}, "goal", 6, 0.25),
        ({"goal": [3.1, 4.25], "goal_tolerance": 0.2}, {}, "goal", 6, 0.05),
        ({}, {"horizon": 5.5}, "horizon", 6, 0.5),
        ({"max_speed": 0.9}, {}, "speed", 1, 0.1),
        ({"max_axis_speed": 0.5}, {}, "speed", 1, 0.3),
        ({"max_axis_speed": [0.5, 0.8]}, {}, "speed", 1, 0.1),
    ],
)
def test_each_broken_limit_is_one_fault(robot, scenario, kind, time, amount):
    (fault,) = verify(plan_of(path([0, 0], [3, 4], times=[1, 6], **robot), **scenario)).faults
    assert (fault.kind, fault.robots, fault.time, fault.amount) == (kind, ("a",), time, approx(amount))
    assert str(fault).startswith("a ")


@pytest.mark.parametrize(
    "robot",
    [
        {"start": [9e-7, -9e-7]},
        {"goal": [3.2, 3.8], "goal_tolerance": 0.2},
        {"max_speed": 1},
        {"max_axis_speed": [0.6, 0.8]},
    ],
)
def test_limits_may_be_reached(robot):
    assert verify(plan_of(path([0, 0], [3, 4], times=[1, 6], **robot), horizon=6)).ok


def test_a_robot_that_never_moves_may_start_after_the_horizon():
    assert verify(plan_of(path([0], times=[9]), horizon=1)).ok


def test_speeding_is_reported_where_it_is_fastest():
    plan = plan_of(path([0, 0], [2, 0], [2, 4], [5, 4], max_axis_speed=1))
    assert sentences(plan) == ["a exceeds max_axis_speed along y by 3 m/s at t = 1 s."]


@pytest.mark.parametrize("instant", [1e-12, 5e-324])
def test_rounding_in_a_very_short_segment_is_not_speeding(instant):
    assert verify(plan_of(path([0], [1e-7], [1], times=[0, instant, 1], max_speed=1), path([5]))).ok


def test_rounding_in_every_segment_of_a_long_path_is_not_speeding():
    assert verify(plan_of(path(*np.arange(200)[:, None] * (1 + 1e-7), max_speed=1))).ok


def test_tiny_excesses_add_up_even_after_a_long_wait():
    hops = np.arange(100)
    plan = plan_of(path([0], *hops[:, None] * 2e-7, times=[0, *(50 + hops * 1e-7)], max_speed=1))
    (fault,) = verify(plan).faults
    assert (fault.kind, fault.time, fault.amount) == ("speed", 50, approx(1))


def test_a_report_prints_its_clearances_and_survives_pickling():
    plan = plan_of(
        path([2, 2], [8, 2], radius=0.5),
        path([5, 4], half_width=0.5, times=[0]),
        bounds=Box([0, 0], [9.5, 10]),
        obstacles=[Box([0, 9], [1, 10]), Box([1, 0], [2, 1.25])],
        moving_obstacles=[{"radius": 1, "times": [0, 4], "positions": [[5, 9], [5, 6]]}],
        margin=0.125,
    )
    assert str(pickle.loads(pickle.dumps(verify(plan)))).splitlines() == [
        "The plan is valid.",
        "The least clearance between robots is 0.75 m, from a to b at t = 0.416667 s.",
        "The least clearance to an obstacle is 0.125 m, from a to obstacle 1 at t = 0 s.",
        "The least clearance to a moving obstacle is 0.375 m, from b to moving obstacle 0 at t = 4 s.",
        "The least clearance to the bounds is 0.875 m, from a to the bounds at t = 1 s.",
    ]
