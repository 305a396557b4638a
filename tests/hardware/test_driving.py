"""Wheeled robots: their files, the tracker, and the simulation."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hardware import DiffDrive, Drive, Tracker, simulation
from hardware.simulation import Disturbances
from tests.support.curves import awkward_team, stop_and_go, wander

UNDISTURBED = Disturbances(noise=0, slip=0, delay=0)


def drives(folder, team, **options):
    DiffDrive(**options).write(folder, team)
    return {name: Drive.load(folder / f"{name}.csv") for name in team}


def unicycle(pose, v, yaw_rate, seconds):
    def rates(_, state):
        return [v * np.cos(state[2]), v * np.sin(state[2]), yaw_rate]

    return solve_ivp(rates, (0, seconds), pose, rtol=1e-10, atol=1e-12).y[:, -1]


def circle():
    t = np.arange(401) / 20
    return Drive(
        t, np.c_[np.sin(t / 2), -np.cos(t / 2), (t / 2 + np.pi) % (2 * np.pi) - np.pi], [[0.5, 0.5]] * 400
    )


def errors(run):
    return np.linalg.norm(run.positions - run.references, axis=2)


@pytest.mark.parametrize("max_yaw_rate", [0.7, 2.5])
def test_the_commands_alone_drive_each_robot_through_its_poses_to_its_goal(tmp_path, max_yaw_rate):
    team = awkward_team()
    found = drives(tmp_path, team, max_yaw_rate=max_yaw_rate)
    for name, drive in found.items():
        assert np.array_equal(drive.times, np.arange(len(found["still"].times)) / 20)
        assert drive.controls[:, 0].min() >= 0 and abs(drive.controls[:, 1]).max() <= max_yaw_rate
        assert abs(np.diff(drive.controls[:, 0], prepend=0, append=0)).max() * 20 < 1.3
        assert drive.poses[[0, -1], :2] == pytest.approx(team[name].at([0, 99]), abs=1e-3)
    pose = found["waits"].poses[0]
    for control, expected in zip(found["waits"].controls, found["waits"].poses[1:], strict=True):
        pose = unicycle(pose, *control, 0.05)
        assert pose == pytest.approx(expected, abs=1e-7)


def test_the_whole_team_slows_for_one_robots_turn_and_only_there(tmp_path):
    team = {"turns": stop_and_go([[0, 0], [1, 0], [0, 0]]), "straight": stop_and_go([[0, 1], [2, 1]], 4)}
    found = drives(tmp_path, team, max_yaw_rate=1)
    assert 4 + np.pi - 0.3 < found["turns"].times[-1] < 4 + np.pi + 1.5
    t = np.linspace(0, 4, 4001)
    planned_times = np.interp(found["straight"].poses[:, 0], team["straight"].at(t)[:, 0], t)
    assert found["turns"].poses[:, :2] == pytest.approx(team["turns"].at(planned_times), abs=0.002)


def test_a_turn_during_a_wait_costs_no_time(tmp_path):
    found = drives(tmp_path, {"a": stop_and_go([[0, 0], [1, 0], [1, 0], [1, 1]])})
    assert found["a"].times[-1] == 6


@pytest.mark.parametrize("offset", [[0.1, 0, 0], [0, -0.1, 0], [-0.05, 0.05, 1], [0, 0, 2 * np.pi - 0.5]])
def test_the_tracker_brings_a_displaced_robot_back_within_its_limits(offset):
    tracker = Tracker(circle(), max_speed=0.6, max_yaw_rate=2.5)
    pose = circle().poses[0] + offset
    for t in np.arange(240) / 60:
        v, yaw_rate = tracker.command(t, pose)
        assert -0.05 <= v <= 0.6 and abs(yaw_rate) <= 2.5
        pose = unicycle(pose, v, yaw_rate, 1 / 60)
    assert pose[:2] == pytest.approx([np.sin(2), -np.cos(2)], abs=1e-3)


def test_on_its_reference_the_tracker_gives_the_feed_forward_even_where_headings_wrap():
    for t in (0, 2 * np.pi, 6.27):
        assert Tracker(circle()).command(t, [np.sin(t / 2), -np.cos(t / 2), t / 2]) == pytest.approx(
            (0.5, 0.5), abs=0.005
        )


def test_the_tracker_stops_outside_the_drive_and_when_the_pose_is_lost():
    tracker, poses = Tracker(circle()), circle().poses
    assert tracker.command(-1, poses[0]) == tracker.command(99, poses[-1]) == (0, 0)
    assert tracker.command(3, [np.nan, 0, 0]) == (0, 0)


def test_undisturbed_robots_keep_to_their_references(tmp_path):
    rng, team = np.random.default_rng(0), list(drives(tmp_path, awkward_team()).values())
    assert errors(simulation.drive(team, 2.5, UNDISTURBED, rng)).max() < 0.002
    assert errors(simulation.fly([wander(0, 3)], UNDISTURBED, rng)).max() < 1e-4


@pytest.mark.parametrize("delay", [0.02, 0.05])
def test_a_delay_makes_the_lag_that_theory_predicts(tmp_path, delay):
    """At a constant acceleration a, the feed-forward is short by a × delay, which the gain of 6 makes up."""
    team = list(drives(tmp_path, {"a": stop_and_go([[0, 0], [4, 0]], 8)}).values())
    run = simulation.drive(team, 2.5, Disturbances(0, 0, delay), np.random.default_rng(0))
    assert errors(run)[120:180].mean() == pytest.approx(0.25 * delay / 6, rel=0.02)


@pytest.mark.parametrize("speed", [0.2, 1, 5])
def test_steering_is_stable_at_any_speed_with_a_tenth_of_a_second_of_delay(tmp_path, speed):
    team = list(drives(tmp_path, {"a": stop_and_go([[0, 0], [10 * speed, 0]], 20)}).values())
    run = simulation.drive(team, 2.5, Disturbances(0.002, 0, 0.1), np.random.default_rng(0))
    assert abs(run.positions[:, 0, 1]).max() < 0.01 + 0.01 * speed


@pytest.mark.parametrize("disturbances", [Disturbances(0.005, 0, 0), Disturbances(0, 0.05, 0)])
def test_noise_and_slip_are_seeded_and_feedback_bounds_the_error(disturbances):
    def runs(seed):
        driven = simulation.drive([circle()], 2.5, disturbances, np.random.default_rng(seed))
        return errors(driven), errors(
            simulation.fly([wander(0, 3)], disturbances, np.random.default_rng(seed))
        )

    for first, again, other in zip(runs(1), runs(1), runs(2), strict=True):
        assert np.array_equal(first, again) and not np.array_equal(first, other)
        assert 2e-4 < first.max() < 0.03
