"""Export and simulation of robots with dynamics, and of tasks."""

from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

import hardware
import mrmp
from tests.support.vehicles import driven, robot

OPTIONS = {"csv": {}, "crazyflie": {}, "diffdrive": {}, "rosbag": {}, "mavlink": {"origin": (47.4, 8.5)}}
CONTROLS = {
    "point": [[0.5, 0], [0.5, 0], [-0.3, 0.3]],
    "double_integrator": [[0.4, 0], [0, 0], [-0.4, 0]],
    "unicycle": [[0.5, 0.4], [0, 1.5], [0.4, -0.6]],
    "car": [[0.4, 0.5], [0, -1], [-0.4, 0]],
}
PARKING = [[0.5, 0.4], [0, 1.5], [-0.4, -0.6]]  # forwards, a turn on the spot, and in reverse


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def member(model, controls=None, **keys):
    one = robot(model, name=model, start=[0, 5 * list(CONTROLS).index(model)], **keys)
    path = driven(one, controls or CONTROLS[model], 1.234)
    return one.replace(goal=path.positions[-1]), path


def plan_of(*members, **keys):
    keys = {"bounds": {"min": [-9, -9], "max": [9, 29]}, "margin": 0.05} | keys
    scenario = mrmp.Scenario(robots=[one for one, _ in members], **keys)
    return mrmp.Plan(
        scenario=scenario, status="solved", trajectories={one.name: path for one, path in members}
    )


def parking(**keys):
    return member("unicycle", PARKING, heading=3, start_time=0.33, **keys)


def states(path, times):
    """Rows of x, y and heading, and the control just after."""
    return np.c_[path.state(times)[:, :3], path.state(times + 1e-8)[:, 3:]]


@pytest.mark.parametrize("format", OPTIONS)
@pytest.mark.parametrize("model", ["double_integrator", "unicycle", "car"])
def test_a_format_supports_a_model_or_refuses_it_by_name(model, format):
    plan = plan_of(member(model))
    if (model, format) in {("unicycle", "crazyflie"), ("car", "crazyflie"), ("car", "diffdrive")}:
        with pytest.raises(mrmp.ExportError, match=f"has the model '{model}', which {format} cannot"):
            mrmp.export(plan, "out", format, **OPTIONS[format])
        assert not Path("out").exists()
    else:
        result = mrmp.export(plan, "out", format, **OPTIONS[format])
        assert result.deviation < (0.04 if format == "mavlink" else 0.006)
        assert result.duration == pytest.approx(3.702, abs=0.1) and "Smoothed" not in str(result)


def test_a_drive_holds_the_unicycles_own_controls():
    _, path = cart = parking()
    drive = hardware.Drive.load(mrmp.export(plan_of(cart), "out", "diffdrive").files[0])
    rows = np.c_[drive.poses[:-1], drive.controls]
    assert rows == pytest.approx(states(path, drive.times[:-1]), abs=1e-7)
    assert np.isin(path.times, drive.times).all() and np.diff(drive.times).max() < 0.0501


@pytest.mark.parametrize("height", [None, 0.5])
def test_a_table_has_a_unicycles_heading_and_controls(height):
    _, path = cart = parking()
    rows = np.genfromtxt(
        mrmp.export(plan_of(cart), "out", "csv", height=height).files[0], delimiter=",", names=True
    )
    found = np.column_stack([rows[key] for key in ("x", "y", "theta", "v", "omega", "vx", "vy")])
    assert found == pytest.approx(np.c_[states(path, rows["time"]), path.velocity(rows["time"])], abs=1e-5)


def test_a_bag_has_a_unicycles_rotation_and_yaw_rate():
    _, path = cart = parking()
    mrmp.export(plan_of(cart), "out", "rosbag")
    with AnyReader([Path("out")]) as bag:
        found = {link.topic: bag.deserialize(data, link.msgtype) for link, _, data in bag.messages()}
    points = found["/unicycle/trajectory"].points
    wanted = states(path, np.array([p.time_from_start.sec + p.time_from_start.nanosec / 1e9 for p in points]))
    for turns in (
        [p.transforms[0].rotation for p in points],
        [p.pose.orientation for p in found["/unicycle/path"].poses],
    ):
        assert [(q.w + 1j * q.z) ** 2 for q in turns] == pytest.approx(np.exp(1j * wanted[:, 2]), abs=1e-6)
    assert [p.velocities[0].angular.z for p in points] == wanted[:, 4].tolist()


def test_a_mission_refuses_reversing():
    with pytest.raises(mrmp.ExportError, match=r"'unicycle' reverses at t = 2\.798 s"):
        mrmp.export(plan_of(parking()), "out", "mavlink", origin=(1, 1))


def test_a_unicycle_that_never_moves_keeps_its_heading():
    plan = plan_of((robot("unicycle", heading=2), mrmp.Trajectory([0], [[0, 0]])))
    assert set(hardware.Drive.load(mrmp.export(plan, "out", "diffdrive").files[0]).poses[:, 2]) == {2}
    assert mrmp.simulate(plan).ok


def test_a_unicycle_slows_with_its_team_along_the_same_arcs_unless_its_limits_forbid():
    (_, path), turner = parking(), member("double_integrator", [[0.4, 0], [-0.8, 0], [0.4, 0]])
    result = mrmp.export(plan_of(parking(), turner), "out", "diffdrive")
    drive = hardware.Drive.load("out/unicycle.csv")
    assert result.duration > path.times[-1] + 1
    again = driven(parking()[0].replace(start_time=0), drive.controls, np.diff(drive.times))
    assert again.state(99) == pytest.approx(path.state(99)) and again.length == pytest.approx(path.length)
    with pytest.raises(mrmp.ExportError, match=r"'double_integrator' turns.*limits of 'unicycle'"):
        mrmp.export(plan_of(parking(max_accel=9), turner), "out", "diffdrive")


def test_a_drones_pieces_keep_a_double_integrators_acceleration():
    result = mrmp.export(plan_of(member("double_integrator", max_accel=0.4)), "out", "crazyflie")
    (flown,) = hardware.Crazyflie().read("out", result.names).values()
    assert 0.3 < abs(flown.acceleration(np.linspace(0, 9, 9001))).max() <= 0.4


@pytest.mark.parametrize("option", ["max_accel", "max_yaw_rate"])
def test_an_option_that_binds_no_robot_is_refused(option):
    with pytest.raises(mrmp.OptionError, match=f"{option}: it is for the model point"):
        mrmp.export(plan_of(parking()), "out", "diffdrive", **{option: 1})


def test_a_mixed_team_exports_and_each_robot_is_tracked():
    plan = plan_of(member("point"), parking(), member("double_integrator"), member("car"))
    assert mrmp.export(plan, "out", "csv").deviation < 0.02
    run = mrmp.simulate(plan)
    assert run.ok and "diffdrive and drone" in str(run)
    for name, path in run.trajectories.items():
        misses = np.linalg.norm(path.positions - run.plan[name].at(run.times), axis=1)
        assert 0 < misses.max() < 0.05 and misses == pytest.approx(run.errors[name], abs=2e-4)
    with pytest.raises(mrmp.OptionError, match="'drone' cannot follow 'unicycle'"):
        mrmp.simulate(plan, vehicle="drone")


def errand():
    """With no goal: out to x = 0.609 and back, by way of a turn that a wheeled robot needs time for."""
    one, path = member("double_integrator", [[0.4, 0], [-0.4, 0], [-0.4, 0], [0.4, 0]])
    task = f"F[0,3] ({one.name}.x > 0.5 & F[0,3] {one.name}.x < 0.1)"
    return plan_of((one.replace(goal=None), path), task=task)


@pytest.mark.parametrize("format", OPTIONS)
def test_the_files_keep_the_task(format):
    assert "meet the task with a robustness of 0." in str(
        mrmp.export(errand(), "out", format, **OPTIONS[format])
    )


def test_a_task_that_is_lost_in_the_fit_is_kept_with_the_margin_that_is_advised(tmp_path):
    robot = {"name": "a", "start": [1, 1], "goal": [1, 2], "radius": 0.2, "max_speed": 1}
    scenario = mrmp.Scenario(bounds={"min": [0, 0], "max": [5, 5]}, robots=[robot], task="F a.x > 3.03")
    with pytest.raises(mrmp.ExportError, match="only to a tolerance") as refusal:
        mrmp.export(mrmp.solve(scenario), tmp_path, "csv")
    margin = float(str(refusal.value).split("margin of ")[1].split()[0])
    assert mrmp.export(mrmp.solve(scenario.replace(margin=margin)), tmp_path, "csv").files


@pytest.mark.parametrize(
    ("format", "planned", "words", "advised"),
    [
        ("crazyflie", {"model": "double_integrator", "max_accel": 1}, "slows by .*as points", {}),
        ("diffdrive", {}, "slows for turns.*as unicycles", {"model": "unicycle", "max_yaw_rate": 2.5}),
    ],
)
def test_the_model_that_is_advised_keeps_the_horizon(format, planned, words, advised):
    def plan(keys, horizon=None):
        one = {"name": "a", "start": [1, 1], "goal": [1, 1], "radius": 0.2, "max_speed": 1} | keys
        room = {"bounds": {"min": [0, 0], "max": [6, 2]}, "margin": 0.05, "task": "F a.x > 5"}
        return mrmp.smooth(mrmp.solve(mrmp.Scenario(robots=[one], horizon=horizon, **room)))

    horizon = plan(planned).makespan + 0.4
    with pytest.raises(mrmp.ExportError, match=words):
        mrmp.export(plan(planned, horizon), "out", format)
    assert mrmp.export(plan(advised, horizon), "out", format).duration <= horizon + 0.05


def test_a_slower_clock_that_loses_the_task_is_refused_and_is_a_miss_in_simulation():
    with pytest.raises(mrmp.ExportError, match=r"The task's .* falls short.*raise max_yaw_rate"):
        mrmp.export(errand(), "out", "diffdrive", max_yaw_rate=0.5)
    run = mrmp.simulate(errand(), vehicle="diffdrive", max_yaw_rate=0.5)
    assert not run.ok and not run.contacts and "The task is missed" in str(run)
    assert "The task is met" in str(mrmp.simulate(errand()))
