"""Each format's files, as its consumer's own library reads them."""

import csv
import re
import struct

import numpy as np
import pytest
import yaml
from cflib.crazyflie.mem import Poly4D
from numpy.polynomial import polynomial
from pymavlink import mavwp
from pyproj import Geod
from rosbags.highlevel import AnyReader

import hardware
from hardware import Crazyflie, Csv, DiffDrive, HardwareError, Mavlink, Motion, Rosbag
from hardware.motion import chord_times
from hardware.names import file_stems, topic_tokens
from tests.support.curves import awkward_team, farthest, stop_and_go, wander

ORIGIN = (25.758, -80.374)
FORMATS = [Csv(), Crazyflie(), DiffDrive(), Rosbag(), Mavlink(ORIGIN)]
HOSTILE = [
    "../up",
    "/etc/x",
    "a",
    "A",
    "a_2",
    "a b",
    "a_b",
    "=1+1",
    "-x",
    "9",
    "Zoë",
    "机",
    "器",
    "NUL",
    ".",
    "x" * 300,
]


def each(formats):
    return pytest.mark.parametrize("form", formats, ids=lambda form: type(form).__name__)


def test_a_motion_reproduces_constant_acceleration_and_rests_outside_its_times():
    motion, t = Motion([1, 3], [[0.0], [6.0]], [[1.0], [5.0]]), np.array([1, 1.3, 2.9])
    assert motion.at(t)[:, 0] == pytest.approx((t - 1) + (t - 1) ** 2)
    assert motion.velocity(t)[:, 0] == pytest.approx(2 * t - 1)
    assert motion.acceleration(t)[:, 0] == pytest.approx(2)
    assert motion.at([0, 9]).tolist() == [[0], [6]]
    assert not motion.velocity([0, 3]).any()


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_chords_stay_within_their_tolerance_of_seventh_order_pieces(tmp_path, tolerance):
    Crazyflie().write(tmp_path, {"a": wander(3)})
    curve = Crazyflie().read(tmp_path, ["a"])["a"]
    times = chord_times(curve, tolerance)
    assert tolerance / 10 < farthest(curve, Motion(times, curve.at(times)), 12) <= tolerance


@each([form for form in FORMATS if not isinstance(form, DiffDrive)])
def test_what_is_read_back_is_within_the_deviation_that_write_returns(tmp_path, form):
    team = awkward_team()
    deviation = form.write(tmp_path, team)
    seen = form.read(tmp_path, team)
    measured = max(farthest(team[name], seen[name], 14) for name in team)
    assert deviation / 2 < measured <= deviation + 2e-5 < 0.06


@each(FORMATS)
def test_a_team_that_never_moves_is_written(tmp_path, form):
    form.write(tmp_path, {"a": Motion([0], [[1, 2]])})
    assert form.read(tmp_path, ["a"])["a"].at([0, 5])[:, :2] == pytest.approx(
        np.array([[1, 2], [1, 2]]), abs=0.01
    )


@each(FORMATS)
def test_hostile_names_stay_in_the_folder_and_apart(tmp_path, form):
    (folder := tmp_path / "out").mkdir()
    team = {name: Motion([0], [[k, 0]]) for k, name in enumerate(HOSTILE)}
    form.write(folder, team)
    assert list(tmp_path.iterdir()) == [folder]
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]*\.\w+", path.name, re.ASCII) for path in folder.iterdir())
    seen = form.read(folder, reversed(HOSTILE))
    assert [round(seen[name].at(0)[0]) for name in HOSTILE] == list(range(len(HOSTILE)))


def test_safe_names_are_kept_and_the_rest_are_made_legal():
    stems, tokens = file_stems([*HOSTILE, "r-1"]), topic_tokens([*HOSTILE, "r-1"])
    assert [stems[name] for name in ("a_b", "a_2", "9", "r-1", "Zoë")] == ["a_b", "a_2", "9", "r-1", "Zoe"]
    assert len({stem.lower() for stem in stems.values()} - {"nul"}) == len(HOSTILE) + 1
    assert all(re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", token) for token in tokens.values())


def test_csv_rows_share_one_clock(tmp_path):
    team = awkward_team()
    Csv(rate=8).write(tmp_path, team)
    for name, motion in team.items():
        header, *rows = csv.reader((tmp_path / f"{name}.csv").read_text().splitlines())
        table = np.array(rows, dtype=float)
        assert header == ["time", "x", "y", "vx", "vy"]
        assert np.array_equal(table[:, 0], np.arange(97) / 8)
        assert np.array_equal(table[:, 1:], np.c_[motion.at(table[:, 0]), motion.velocity(table[:, 0])])


def drone_memory(path):
    """The pieces as cflib packs them: durations, and float32 terms as (piece, axis, power)."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(33))  # as Crazyswarm loads it
    pieces = [Poly4D(row[0], *(Poly4D.Poly(list(terms)) for terms in row[1:].reshape(4, 8))) for row in rows]
    memory = b"".join(piece.pack() for piece in pieces)
    assert len(memory) <= 4096
    stored = np.array(list(struct.iter_unpack("<33f", memory)), dtype=np.float32)
    return stored[:, 32], stored[:, :32].reshape(-1, 4, 8)


def test_crazyflie_pieces_fit_in_memory_join_smoothly_and_follow_the_motion_in_float32(tmp_path):
    team = {
        "long": wander(2, 3, seconds=90),
        "late": wander(3, 3, begin=2.2),
        "still": Motion([0], [[1, 1, 1]]),
    }
    deviation = Crazyflie().write(tmp_path, team)
    assert deviation < 0.005
    for name, seen in Crazyflie().read(tmp_path, team).items():
        durations, terms = drone_memory(tmp_path / f"{name}.csv")
        assert len(durations) >= 2 and durations.sum() == 90
        for order in range(3):
            derived = polynomial.polyder(terms.astype(float), order, axis=2)
            ends = np.array(
                [polynomial.polyval(t, piece.T) for t, piece in zip(durations, derived, strict=True)]
            )
            assert ends[:-1] == pytest.approx(derived[1:, :, 0], abs=1e-3)
            assert order == 0 or abs(np.r_[derived[0, :, 0], ends[-1]]).max() < 1e-3
        for begin, duration, piece in zip(np.cumsum(durations) - durations, durations, terms, strict=True):
            t = np.linspace(0, duration, 50, dtype=np.float32)
            flown, when = polynomial.polyval(t, piece[:3].T).T, float(begin) + t.astype(float)
            assert flown.dtype == np.float32
            assert np.linalg.norm(flown - seen.at(when), axis=1).max() <= seen.error
            assert np.linalg.norm(flown - team[name].at(when), axis=1).max() <= deviation


def test_crazyflie_spends_its_pieces_where_the_motion_needs_them(tmp_path):
    busy = stop_and_go([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    times = np.r_[busy.times, 200 + busy.times]
    motion = Motion(times, np.tile(busy.at(busy.times), (2, 1)), np.tile(busy.velocity(busy.times), (2, 1)))
    assert Crazyflie().write(tmp_path, {"a": motion}) <= 0.0025


def test_the_bag_is_for_humble_and_holds_a_timed_trajectory_and_a_path(tmp_path):
    motion = Motion([0.5, 1.234, 3], [[0, 0], [1, 0], [1, 2]])
    Rosbag(rate=10).write(tmp_path, {"r-1": motion})
    about = yaml.safe_load((tmp_path / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (about["version"], about["storage_identifier"]) == (8, "sqlite3")
    qos = about["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"]
    assert yaml.safe_load(qos)[0]["durability"] == 1
    with AnyReader([tmp_path]) as bag:
        found = {link.topic: bag.deserialize(data, link.msgtype) for link, _, data in bag.messages()}
    trajectory, path = found.pop("/r_1/trajectory"), found.pop("/r_1/path")
    assert not found and path.__msgtype__ == "nav_msgs/msg/Path"
    times = [point.time_from_start.sec + point.time_from_start.nanosec / 1e9 for point in trajectory.points]
    assert times == pytest.approx(sorted([*np.arange(31) / 10, 1.234]), abs=2e-9)
    for t, point, pose in zip(times, trajectory.points, path.poses, strict=True):
        for place in (point.transforms[0].translation, pose.pose.position):
            assert [place.x, place.y, place.z] == pytest.approx([*motion.at(t), 0])
        assert [point.velocities[0].linear.x, point.velocities[0].linear.y] == pytest.approx(
            motion.velocity(t)
        )


@pytest.mark.parametrize("origin", [ORIGIN, (-77.8, 179.99999), (0, 0)])
def test_a_vessel_that_obeys_the_mission_keeps_the_plans_times(tmp_path, origin):
    """East, a wait, a leg below the autopilot's least speed, then north."""
    motion = Motion([2.5, 22.5, 26.25, 66.25, 96.25], [[0, 0], [30, 0], [30, 0], [30, 0.4], [30, 40]])
    Mavlink(origin, tolerance=0.1).write(tmp_path, {"boat": motion})
    loader, earth = mavwp.MAVWPLoader(), Geod(ellps="WGS84")
    loader.load(str(tmp_path / "boat.waypoints"))
    home, *items = loader.wpoints
    now, speed, last, passed = 0.0, np.inf, home, []
    for item in items:
        assert item.frame == 3
        if item.command == 178:
            speed = item.param2
            assert 0.05 <= speed <= 1.5
        elif item.command == 93:
            now += item.param1
        else:
            assert item.command == 16 and (item.x, item.y) != (0, 0)  # which ArduPilot reads as "stay"
            now += earth.inv(last.y, last.x, item.y, item.x)[2] / speed
            bearing, _, metres = earth.inv(origin[1], origin[0], item.y, item.x)
            place = metres * np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
            assert place == pytest.approx(motion.at(now), abs=0.02)
            last = item
            passed.append([now, item.x, item.y])
    assert now == pytest.approx(96.25, abs=0.01)
    table = np.loadtxt(tmp_path / "boat.csv", delimiter=",", skiprows=1)
    assert all((abs(table - row) < [1e-3, 1e-9, 1e-9]).all(axis=1).any() for row in passed)


def test_a_mission_too_long_for_the_board_is_refused(tmp_path):
    zigzag = Motion(np.arange(400), [[k, k % 2] for k in range(400)])
    with pytest.raises(HardwareError, match="boat needs 800 mission items"):
        Mavlink(ORIGIN).write(tmp_path, {"fine": wander(0), "boat": zigzag})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Csv(rate=0), "rate: 0"),
        (lambda: DiffDrive(max_yaw_rate=float("nan")), "max_yaw_rate: nan"),
        (lambda: Mavlink((95, 0)), "latitude: 95"),
        (lambda: Mavlink("here"), "origin: 'here'"),
        (lambda: Motion([0, 0], [[0], [1]]), "rise strictly"),
        (lambda: Motion([0, 1], [[0], [np.inf]]), "positions: it holds inf"),
        (lambda: Motion([0, 1], [[0]]), r"shape \(2, n\)"),
        (lambda: Csv().write(".", {"a": Motion([0, 1e9], [[0], [1]])}), "lower rate"),
        (lambda: DiffDrive().write(".", {"a": wander(0, 3)}), "3-D"),
        (lambda: hardware.Drive.load(__file__), "give a file that begins 'time,x,y,theta"),
    ],
)
def test_bad_input_is_named(make, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(HardwareError, match=message):
        make()
