"""Export and simulation, on plans whose clearances and timing can be worked out by hand."""

import math
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hardware
import mrmp
from mrmp import demos
from mrmp.cli import main
from mrmp.deployment.delay import tolerable_delay
from tests.support.curves import stop_and_go

OPTIONS = {"csv": {}, "crazyflie": {}, "diffdrive": {}, "rosbag": {}, "mavlink": {"origin": (47.4, 8.5)}}
every_format = pytest.mark.parametrize("format", OPTIONS)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curve(points, seconds=4.0, begin=0.0):
    motion = stop_and_go(points, seconds)
    t = motion.times
    return mrmp.Trajectory(
        begin + t, motion.at(t), velocities=motion.velocity(t), controls=motion.acceleration(t[:-1])
    )


def plan_of(paths, max_speed=2.0, **keys):
    dim = next(iter(paths.values())).positions.shape[1]
    robots = [
        {"name": name, "start": path.positions[0], "goal": path.positions[-1], "start_time": path.times[0]}
        for name, path in paths.items()
    ]
    if "free_sets" not in keys:
        keys["bounds"] = {"min": [-9] * dim, "max": [9] * dim}
    scenario = mrmp.Scenario(defaults={"radius": 0.25, "max_speed": max_speed}, robots=robots, **keys)
    return mrmp.Plan(scenario=scenario, status="solved", trajectories=paths)


def passing(gap=0.3, **keys):
    """Two robots pass side by side."""
    y = 0.5 + gap
    return plan_of({"a": curve([[-1, 0], [1, 0]]), "b": curve([[1, y], [-1, y]])}, **keys)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refused(plan, format, message, **options):
    before = contents()
    with pytest.raises(mrmp.ExportError, match=message):
        mrmp.export(plan, "out", format, **OPTIONS[format], **options)
    assert contents() == before


@every_format
def test_a_wait_a_single_segment_a_late_start_and_a_still_robot_all_export(format):
    paths = {
        "waits": mrmp.Trajectory([0, 2, 3, 5], [[0, 0], [1, 0], [1, 0], [1, 1]]),
        "../late": mrmp.Trajectory([1.33, 3], [[0, 2], [2, 3]]),
        "=still": mrmp.Trajectory([0], [[-2, 0]]),
    }
    result = mrmp.export(plan_of(paths, margin=0.1), "out", format, **OPTIONS[format])
    assert sorted(Path().rglob("*")) == sorted([Path("out"), *result.files])
    assert result.names == {"waits": "waits", "../late": "late", "=still": "still"}
    assert result.deviation < 0.03 and result.tracking_error > 0.2
    assert ("Smoothed" in str(result)) == (format in ("crazyflie", "diffdrive"))


@every_format
def test_the_tolerable_tracking_error_is_half_the_gap_less_the_fit(format):
    result = mrmp.export(passing(margin=0.1), "out", format, **OPTIONS[format])
    assert 0.15 - (0.01 if format == "mavlink" else 0.002) < result.tracking_error
    assert result.tracking_error <= 0.15 + result.deviation
    assert result.delay == math.inf


@every_format
def test_a_faulty_or_unsolved_plan_is_refused(format):
    refused(passing(gap=-0.1), format, "not valid. a and b overlap by 0.1 m")
    refused(mrmp.Plan(scenario=passing().scenario, status="timeout"), format, "'timeout'")


def test_rows_that_cut_a_corner_into_an_obstacle_are_refused_and_the_advice_works():
    slow = mrmp.Trajectory([0, 1.5, 3], [[-1, 0], [0, 0], [0, 1]])
    post = {"type": "ball", "center": [-0.3, 0.3], "radius": 0.04}
    plan = plan_of({"a": slow}, obstacles=[post])
    refused(plan, "csv", "a overlaps obstacle 0.*by 0.24 m: raise the rate", rate=1)
    assert mrmp.export(plan, "out", "csv", rate=2).tracking_error == pytest.approx(0.01)


def test_the_fit_may_use_up_the_margin():
    slow = mrmp.Trajectory([0, 1.5, 3], [[-1, 0], [0, 0], [0, 1]])
    plan = plan_of(
        {"a": slow}, obstacles=[{"type": "ball", "center": [-0.4, 0.4], "radius": 0.01}], margin=0.14
    )
    cut = (0.8 - 1 / 3) / math.sqrt(2)  # from the post's centre to the line between the rows at 1 s and 2 s
    assert mrmp.export(plan, "out", "csv", rate=1).tracking_error == pytest.approx(cut - 0.26)


@pytest.mark.parametrize("format", ["csv", "crazyflie", "diffdrive", "mavlink"])
def test_it_is_the_files_that_are_verified(format, monkeypatch):
    """A writer with a bug: it moves one robot towards the other, and does not own up."""
    kind = {"csv": hardware.Csv, "crazyflie": hardware.Crazyflie, "diffdrive": hardware.DiffDrive}
    kind = kind.get(format, hardware.Mavlink)
    write, veering = kind.write, stop_and_go([[1, 0.8], [0, 0.3], [-1, 0.8]])
    monkeypatch.setattr(kind, "write", lambda self, folder, team: write(self, folder, team | {"b": veering}))
    refused(passing(), format, "a and b overlap")


def test_a_curve_that_only_touches_leaves_no_room_for_float32():
    refused(passing(gap=0), "crazyflie", "a and b overlap.*Plan with a margin")


def test_a_fit_must_stay_in_the_free_sets():
    def corridor(half_width):
        return plan_of(
            {"a": curve([[0, 0], [1, 0]])},
            free_sets=[{"type": "box", "min": [-1, -half_width], "max": [2, 1]}],
        )

    refused(corridor(0), "crazyflie", "outside the free sets.*bounds and obstacles")
    assert "where the walls are" in str(mrmp.export(corridor(0.01), "out", "crazyflie"))


def test_a_plan_too_long_for_31_pieces_is_refused():
    points = np.random.default_rng(0).uniform(-2, 2, (120, 2))
    refused(plan_of({"a": curve(points, 6)}), "crazyflie", "31 pieces.*Split the plan")


@pytest.mark.parametrize("format", ["diffdrive", "mavlink"])
def test_surface_robots_refuse_a_plan_in_space(format):
    refused(plan_of({"a": curve([[0, 0, 0], [1, 1, 1]])}), format, "3-D")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"horizon": 8.5}, "after the horizon.*raise max_yaw_rate"),
        (
            {
                "moving_obstacles": [
                    {"radius": 0.2, "times": [0], "positions": [[1, 0]], "appears": 7, "disappears": 20}
                ]
            },
            "overlaps moving obstacle 0.*raise max_yaw_rate",
        ),
    ],
)
def test_slowing_for_a_turn_must_keep_the_horizon_and_moving_obstacles(keys, message):
    plan = plan_of({"a": curve([[0, 0], [1, 0], [0, 0]])}, **keys)
    refused(plan, "diffdrive", message, max_yaw_rate=0.5)
    assert mrmp.export(plan, "out", "diffdrive", max_yaw_rate=20).duration < 8.5


@pytest.mark.parametrize("limit", [{"max_yaw_rate": 1e-3}, {"max_accel": 1e-6}])
def test_a_limit_that_would_make_a_plan_last_for_hours_is_refused(limit):
    plan, message = plan_of({"a": curve([[0, 0], [4, 0], [4, 4]])}), f"^{next(iter(limit))}: .* a plan of 8 s"
    refused(plan, "diffdrive", message, **limit)
    with pytest.raises(mrmp.ExportError, match=message):
        mrmp.simulate(plan, **limit)


@pytest.mark.parametrize("format", ["csv", "rosbag"])
@pytest.mark.parametrize("rate", [1e-3, 1e4])
def test_a_rate_that_no_robot_takes_is_refused(format, rate):
    with pytest.raises(mrmp.OptionError, match=r"^rate: .* from 0.1 to 1000"):
        mrmp.export(passing(), "out", format, rate=rate)


def test_drones_keep_to_the_speed_limit_and_hardly_slow_for_it():
    cruise = mrmp.Trajectory(
        [0, 1, 5, 6], [[0], [0.5], [4.5], [5]], velocities=[[0], [1], [1], [0]], controls=[[1], [0], [-1]]
    )
    result = mrmp.export(plan_of({"a": cruise}, max_speed=1, margin=0.05), "out", "crazyflie", height=0.6)
    assert result.duration < 6.01
    flown, t = hardware.Crazyflie().read("out", ["a"])["a"], np.linspace(0, 7, 7001)
    assert 0.99 < np.linalg.norm(flown.velocity(t), axis=1).max() <= 1
    assert flown.at([0, 7]) == pytest.approx(np.array([[0, 0, 0.6], [5, 0, 0.6]]), abs=1e-5)


def test_the_tolerable_delay_at_a_crossing_is_just_under_the_one_that_makes_contact():
    """At right angles and 1 m/s, discs that reach the crossing τ apart come within τ / √2."""
    first, second = mrmp.Trajectory([0, 8], [[-3, 0], [5, 0]]), mrmp.Trajectory([0, 8], [[0, -5], [0, 3]])
    exact = 2 - 0.5 * math.sqrt(2)
    assert exact - 0.4 < mrmp.export(plan_of({"a": first, "b": second}), "out", "csv").delay <= exact

    def against(robot, mover):
        cart = {"radius": 0.25, "times": mover.times, "positions": mover.positions}
        return mrmp.export(plan_of({"a": robot}, moving_obstacles=[cart]), "out", "csv").delay

    assert exact - 0.4 < against(first, second) <= exact
    assert against(second, first) == math.inf  # the cart has gone by, and it is never late


@pytest.mark.parametrize("seed", range(6))
def test_no_robot_that_is_late_by_less_than_the_tolerable_delay_makes_contact(seed):
    rng, t = np.random.default_rng(seed), np.linspace(0, 30, 3001)
    while True:
        paths = {
            name: mrmp.Trajectory([0, 5, 7, 12], rng.uniform(-2, 2, (3, 2))[[0, 1, 1, 2]]) for name in "abc"
        }
        if (report := mrmp.verify(plan := plan_of(paths))).ok:
            break

    def nearest(lag):
        pairs = [(paths[one], paths[other]) for one in paths for other in paths if one != other]
        return min(np.linalg.norm(one.at(t - lag) - other.at(t), axis=1).min() for one, other in pairs)

    delay = min(tolerable_delay(plan.scenario, paths, 0.0, report.clearances[0].distance), 15)
    assert all(nearest(lag) >= 0.5 for lag in np.linspace(0, delay, 40))
    assert delay == 15 or min(nearest(lag) for lag in np.linspace(delay, delay + 2, 40)) < 0.7


@every_format
def test_an_export_replaces_its_own_files_and_no_others(format):
    first = mrmp.export(passing(gap=1), "out", format, **OPTIONS[format])
    Path("out/mine.txt").write_text("notes")
    before = contents()
    refused(passing(gap=-0.1), format, "overlap")
    second = mrmp.export(passing(), "out", format, **OPTIONS[format])
    assert first.files == second.files and contents().keys() == before.keys() and contents() != before
    assert Path("out/mine.txt").read_text() == "notes"


def test_a_link_is_not_followed_and_stale_files_are_named():
    Path("out").mkdir()
    for path in ("precious", "out/old.csv"):
        Path(path).write_text("kept")
    Path("out/a.csv").symlink_to("../precious")
    assert "old.csv" in str(mrmp.export(passing(), "out", "csv"))
    assert Path("precious").read_text() == Path("out/old.csv").read_text() == "kept"


def test_a_recorded_bag_is_not_written_over():
    Path("out").mkdir()
    Path("out/metadata.yaml").write_text("rosbag2_bagfile_information: {}")
    with pytest.raises(mrmp.OptionError, match="not from an export"):
        mrmp.export(passing(), "out", "rosbag")


def test_a_disk_that_fails_halfway_leaves_the_old_files(monkeypatch):
    mrmp.export(passing(gap=1), "out", "csv")
    before, rename = contents(), Path.rename

    def failing(source, destination):
        if source.parts[-2:] == ("new", "b.csv"):
            raise OSError("the disk has gone")
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(OSError, match="has gone"):
        mrmp.export(passing(), "out", "csv")
    assert contents() == before


def test_ctrl_c_leaves_no_folder():
    passing().save("plan.json")
    script = (
        "import signal, hardware, mrmp.cli\n"
        f"hardware.Csv.read = lambda *_: signal.raise_signal({signal.SIGINT.value})\n"
        "mrmp.cli.main('export plan.json --format csv -o out'.split())"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 130
    assert list(contents()) == [Path("plan.json")]


@pytest.mark.parametrize(("format", "module"), [("rosbag", "rosbags"), ("mavlink", "pyproj")])
def test_a_missing_extra_names_its_install_command(format, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(mrmp.OptionError, match=f"pip install .*'{module}>="):
        mrmp.export(passing(), "out", format, **OPTIONS[format])


@pytest.mark.parametrize("vehicle", ["diffdrive", "drone"])
def test_a_simulations_clearance_is_that_of_its_paths_and_one_seed_gives_one_run(vehicle):
    run, again, other = (mrmp.simulate(passing(), vehicle=vehicle, seed=seed) for seed in (1, 1, 2))
    assert run.trajectories == again.trajectories != other.trajectories
    assert run.ok and 0.001 < run.tracking_error < 0.03
    t = np.linspace(0, run.times[-1], 20001)
    gaps = np.linalg.norm(run.trajectories["a"].at(t) - run.trajectories["b"].at(t), axis=1) - 0.5
    assert run.clearances[0].distance == pytest.approx(gaps.min(), abs=1e-6)


def test_the_letters_demo_exports_and_simulates_with_no_contact():
    plan = mrmp.smooth(mrmp.solve(demos.load("letters")))
    for format, options in OPTIONS.items():
        assert mrmp.export(plan, format, format, **options).tracking_error > 0.02
    drives = [hardware.Drive.load(f"diffdrive/{robot.name}.csv") for robot in plan.scenario.robots]
    places = np.stack([drive.poses[:, :2] for drive in drives], axis=1)
    for letter in np.swapaxes([robot.stops for robot in plan.scenario.robots], 0, 1):
        assert np.linalg.norm(places - letter, axis=2).max(axis=1).min() < 0.01
    run = mrmp.simulate(plan)
    assert run.ok and run.tracking_error < plan.scenario.margin


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_picture_shows_each_error_and_the_clearance_over_time(dim):
    start, goal = np.eye(dim)[0] * -3, np.eye(dim)[0] * -1
    cart = {"radius": 0.25, "times": [0], "positions": [np.eye(dim)[0] * -4], "appears": 2}
    paths = {"$a": curve([start, goal]), "b": curve([-start, -goal])}
    run = mrmp.simulate(plan_of(paths, moving_obstacles=[cart], name="$x^"))
    *_, errors, clearances = mrmp.plot(run, "run.png").axes
    assert np.array_equal(errors.lines[0].get_ydata(), run.errors["$a"])
    drawn = {line.get_label(): line.get_ydata() for line in clearances.lines}
    assert drawn["between robots"][[0, -1]] == pytest.approx([5.5, 1.5], abs=0.02)
    assert np.isnan(drawn["to moving obstacles"][0])
    assert np.nanmin(drawn["to moving obstacles"]) == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("export good.json --format mavlink --origin -33.9,151.2 -o out", 0, "neither arrival times"),
        ("export good.json --format crazyflie -o out/", 0, "relative=False"),
        ("export bad.json --format csv -o out", 1, "Wrote nothing"),
        ("export good.json --format crazyfly -o out", 2, "did you mean 'crazyflie'"),
        ("export good.json --format mavlink -o out", 2, "origin: mavlink needs"),
        ("export good.json --format mavlink --origin 47N -o out", 2, "LAT,LON"),
        ("export good.json --format csv --origin 1,2 -o out", 2, "only for mavlink"),
        ("export good.json --format csv --rate nan -o out", 2, "rate: nan"),
        ("export good.json --format crazyflie --height -1 -o out", 2, "height: -1"),
        ("export good.json --format diffdrive --max-accel 0 -o out", 2, "max_accel: 0"),
        ("export good.json --format csv -o good.json", 2, "name a folder"),
        ("export good.json --format csv -o no/such", 2, "make the folder first"),
        ("simulate good.json -o run.svg", 0, "No contact"),
        ("simulate tight.json --noise 0.05", 1, "a and b overlap"),
        ("simulate bad.json", 1, "not valid"),
        ("simulate good.json --delay -1", 2, "delay: -1"),
        ("simulate good.json --seed -1", 2, "seed: -1"),
        ("simulate good.json --vehicle boat", 2, "diffdrive, drone"),
        ("simulate good.json -o run.gif", 2, "still picture"),
    ],
)
def test_commands(line, status, words, capsys):
    for name, gap in (("good", 0.3), ("tight", 0), ("bad", -0.1)):
        passing(gap).save(f"{name}.json")
    before = contents()
    with pytest.raises(SystemExit) as stopped:
        main(line.split())
    output, errors = capsys.readouterr()
    assert stopped.value.code == status and words in (errors if status == 2 else output)
    assert (contents() == before) == (status != 0)


def test_a_drive_that_cannot_steer_is_refused_and_stale_missions_are_named(tmp_path):
    plan = mrmp.smooth(mrmp.solve(demos.load("letters")))
    with pytest.raises(mrmp.ExportError, match="Raise max_yaw_rate"):
        mrmp.export(plan, tmp_path, "diffdrive", max_yaw_rate=0.1)
    mrmp.export(plan, tmp_path, "mavlink", origin=(1, 1))
    assert "r0.waypoints" in str(mrmp.export(plan, tmp_path, "csv"))
