"""Smoothed plans, checked by sampling them densely as well as by the verifier."""

import re

import numpy as np
import pytest

import mrmp
from mrmp import demos
from mrmp.cli import main
from mrmp.protocols import Context
from mrmp.refining.smoothing.stop_and_go import stop_and_go
from mrmp.world.world import World
from tests.support.scenes import random_scene

BOX = {"half_width": 0.5, "max_axis_speed": 1}
WALL = {"type": "box", "min": [4, 0], "max": [6, 8]}


def room(*trips, **keys):
    robots = [{"name": f"r{k}", "start": a, "goal": b} | dict(*rest) for k, (a, b, *rest) in enumerate(trips)]
    return mrmp.Scenario(bounds={"min": [0, 0], "max": [10, 10]}, defaults=BOX, robots=robots, **keys)


def check(plan, max_accel):
    """From positions alone: at rest at both ends, and never past the limit on acceleration."""
    assert plan.status == "solved", plan.reason
    assert mrmp.verify(plan).ok
    for path in plan.trajectories.values():
        times, step = np.linspace(path.times[0] - 1, path.times[-1] + 1, 2000, retstep=True)
        accelerations = np.diff(path.at(times), 2, axis=0) / step**2
        assert np.linalg.norm(accelerations, axis=1).max() <= max_accel * (1 + 1e-6)


@pytest.fixture(scope="module")
def round_a_wall():
    return mrmp.solve(room(([1, 1], [9, 1]), ([9, 1], [1, 1]), obstacles=[WALL]))


@pytest.mark.parametrize("max_accel", [0.1, 1, 10])
def test_a_straight_run_takes_little_more_than_the_least_possible(max_accel):
    plan = mrmp.smooth(mrmp.solve(room(([1, 1], [9, 1]))), max_accel)
    check(plan, max_accel)
    least = 8 + 1 / max_accel if max_accel > 1 / 8 else 2 * np.sqrt(8 / max_accel)
    assert least - 1e-6 <= plan.makespan <= 1.4 * least
    assert plan.stats["stretch"] == pytest.approx(plan.makespan / 8)


@pytest.mark.parametrize("obstacles", ["faces", "cells"])
@pytest.mark.parametrize("block", [6, None])
def test_both_forms_of_the_obstacle_constraint_rolling_or_at_once(round_a_wall, obstacles, block):
    plan = mrmp.smooth(round_a_wall, 2, obstacles=obstacles, block=block)
    check(plan, 2)
    assert not plan.stats["halting"]
    assert plan.scenario == round_a_wall.scenario
    assert plan.stats["stretch"] < (1.5 if obstacles == "faces" else 2.5)


@pytest.mark.parametrize(("dim", "rounded"), [(1, False), (2, False), (2, True), (3, False)])
@pytest.mark.parametrize("seed", range(1, 7))
def test_scenes_on_a_coarse_grid(seed, dim, rounded):
    rough = mrmp.solve(random_scene(seed, dim, robots=3, rounded=rounded, movers=0))
    if rough.status != "solved":
        assert mrmp.smooth(rough).status == "failed"
        return
    check(mrmp.smooth(rough, 1.5), 1.5)
    halted = stop_and_go(rough, World(Context(rough.scenario)), 1.5, lambda: None)
    check(mrmp.Plan(scenario=rough.scenario, status="solved", trajectories=halted), 1.5)


@pytest.mark.parametrize(
    ("length", "size", "speed", "accel"), [(8, 0.05, 2, 1), (98, 0.1, 5, 1), (1390, 1, 10, 0.2)]
)
def test_a_braking_distance_of_many_bodies(length, size, speed, accel):
    robot = {
        "name": "r",
        "start": [0],
        "goal": [length],
        "radius": size,
        "max_speed": speed,
        "start_time": 100,
    }
    plan = mrmp.smooth(
        mrmp.solve(mrmp.Scenario(bounds={"min": [-1], "max": [length + 1]}, robots=[robot])), accel
    )
    check(plan, accel)
    assert plan.makespan <= 1.35 * (length / speed + speed / accel)


def test_smoothing_again_and_repeating_a_stop_cost_nothing():
    once, often = (mrmp.smooth(mrmp.solve(room(([1, 1], [9, 1], {"stops": [[5, 3]] * n})))) for n in (1, 5))
    assert once.trajectories == often.trajectories == mrmp.smooth(once).trajectories
    check(mrmp.smooth(once, 0.2), 0.2)


def test_a_very_slow_motion_of_many_days():
    check(mrmp.smooth(mrmp.solve(room(([1, 1], [9, 7], {"max_axis_speed": 1e-5}), obstacles=[WALL]))), 1)


def test_a_corner_that_fits_exactly():
    bend = room(([0.5, 9], [9, 0.5]), obstacles=[{"type": "box", "min": [1, 1], "max": [10, 10]}])
    plan = mrmp.smooth(mrmp.solve(bend))
    check(plan, 1)
    assert not plan.stats["halting"]


def test_the_weights_trade_smoothness_against_fidelity(round_a_wall):
    def roughness(**weights):
        plan = mrmp.smooth(round_a_wall, 5, step=0.25, **weights)
        return sum(np.square(plan[name].controls).sum() for name in plan) * plan.stats["stretch"] ** 4

    assert roughness(smoothness=100, fidelity=0.1) < 0.8 * roughness(smoothness=0.1, fidelity=100)


def test_a_users_constraint_holds_on_the_whole_curve():
    def duck(block):
        for sample in block.samples:
            if 6 <= sample <= 12 and not isinstance(y := block.position(0, sample)[1], float):
                block.program.AddLinearConstraint(y <= 4.7)

    plan = mrmp.smooth(mrmp.solve(room(([1, 5], [9, 5]))), extend=duck)
    check(plan, 1)
    assert plan["r0"].at(plan.makespan / 2)[1] <= 4.7 + 1e-6


def test_a_constraint_that_cannot_hold_is_not_dropped(round_a_wall):
    plan = mrmp.smooth(
        round_a_wall, extend=lambda block: block.program.AddLinearConstraint(block.stretch <= 0.5)
    )
    assert plan.status == "failed"


def test_start_times_robots_that_never_move_and_a_team_that_does_not():
    plan = mrmp.smooth(mrmp.solve(room(([1, 1], [9, 1], {"start_time": 2.3}), ([5, 8], [5, 8]))))
    check(plan, 1)
    assert (plan["r0"].times[0], len(plan["r1"].times)) == (2.3, 1)
    check(mrmp.smooth(mrmp.solve(room(([5, 8], [5, 8])))), 1)


SHUTTER = {"half_width": 5, "times": [0], "positions": [[0, 5]], "appears": 4.9}


@pytest.fixture
def ample_time_for_advice(monkeypatch):
    monkeypatch.setattr("mrmp.refining.smoothing.advice._SECONDS_PER_SEARCH", 60)


def advised(reason, flag):
    found = re.search(rf"{flag} ([\d.e+-]+)`", reason)
    return found and float(found[1])


@pytest.mark.parametrize("max_accel", [1e-6, 0.5])
@pytest.mark.parametrize("keys", [{"horizon": 8.6}, {"moving_obstacles": [SHUTTER]}])
def test_the_limit_that_it_advises_works(keys, max_accel, ample_time_for_advice):
    rough = mrmp.solve(room(([1, 1], [9, 1]), **keys))
    refused = mrmp.smooth(rough, max_accel)
    assert refused.status == "failed" and not refused.trajectories
    limit = advised(refused.reason, "--max-accel")
    check(mrmp.smooth(rough, limit), limit)


def test_the_reserve_that_it_advises_works(ample_time_for_advice):
    hall = demos.load("hall").replace(horizon=18)
    share = advised(mrmp.smooth(mrmp.solve(hall)).reason, "--reserve")
    check(mrmp.smooth(mrmp.solve(hall, reserve=share)), 1)


def test_it_advises_no_value_where_none_works(ample_time_for_advice):
    reason = mrmp.smooth(mrmp.solve(room(([1, 1], [9, 1]), horizon=8))).reason
    assert "more time" in reason and "--" not in reason


def test_it_says_when_it_had_no_time_to_look_for_advice(monkeypatch):
    monkeypatch.setattr("mrmp.refining.smoothing.advice._SECONDS_PER_SEARCH", 1e-9)
    reason = mrmp.smooth(mrmp.solve(room(([1, 1], [9, 1]), horizon=8.6)), 0.5).reason
    assert "no time to try" in reason and "--" not in reason


def test_speed_in_reserve_keeps_a_deadline_among_moving_obstacles():
    walkers = [
        {"half_width": 0.5, "times": [0, 12], "positions": [[x, 11 * k], [x, 11 * (1 - k)]]}
        for k, x in ((0, 3), (1, 5), (0, 7))
    ]
    rough = mrmp.solve(room(([1, 5], [9, 5]), moving_obstacles=walkers), reserve=0.4)
    deadline = rough.scenario.replace(horizon=rough.makespan + 0.01)
    plan = mrmp.smooth(mrmp.Plan(scenario=deadline, status="solved", trajectories=rough.trajectories), 2)
    check(plan, 2)


def test_the_letters_are_spelt_at_rest():
    rough = mrmp.solve(demos.load("letters"))
    plan = mrmp.smooth(rough)
    check(plan, 1)
    assert sum(plan[name].length - rough[name].length for name in plan) < 0.1  # nobody wanders while waiting
    for robot in plan.scenario.robots:
        for stop in robot.stops:
            there = (plan[robot.name].positions == stop).all(1)
            assert not plan[robot.name].velocities[there].any(1).all()


def test_an_invalid_plan_and_a_time_limit_give_a_reason(round_a_wall):
    wider = round_a_wall.scenario.replace(margin=0.1)
    plan = mrmp.smooth(mrmp.Plan(scenario=wider, status="solved", trajectories=round_a_wall.trajectories))
    assert (plan.status, "overlap" in plan.reason) == ("failed", True)
    assert mrmp.smooth(round_a_wall, time_limit=1e-6).status == "timeout"


@pytest.mark.parametrize(
    "options",
    [
        {"max_accel": 0},
        {"max_accel": np.inf},
        {"max_accel": 1e-300},
        {"fidelity": -1},
        {"smoothness": 1e300},
        {"step": 1e300},
        {"step": 1e-6},
        {"time_limit": 0},
        {"obstacles": "x"},
        {"block": 2},
        {"step": 1e-9},
        {"extend": 1},
    ],
)
def test_a_bad_option_is_named(round_a_wall, options):
    with pytest.raises(mrmp.OptionError, match=f"^{next(iter(options))}: "):
        mrmp.smooth(round_a_wall, **options)


def test_the_command_writes_a_plan_only_when_it_has_one(round_a_wall, tmp_path, capsys):
    def run(plan):
        plan.save(tmp_path / "rough.json")
        with pytest.raises(SystemExit) as stop:
            main(
                [
                    "smooth",
                    str(tmp_path / "rough.json"),
                    "-o",
                    str(tmp_path / "smooth.json"),
                    "--max-accel",
                    "2",
                ]
            )
        return stop.value.code

    assert run(mrmp.solve(room(([1, 1], [9, 1]), horizon=8))) == 1
    assert not (tmp_path / "smooth.json").exists()
    assert run(round_a_wall) == 0
    assert "times as long" in capsys.readouterr().out
    check(mrmp.load_plan(tmp_path / "smooth.json"), 2)
