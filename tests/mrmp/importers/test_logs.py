"""Logs in the layouts that recording tools write. The values are made up."""

from decimal import Decimal

import pytest

from mrmp.importers.logs.log import read_log
from mrmp.model.errors import InputError, OptionError

MOTIVE = """Format Version,1.25,Take Name,hover,Capture Frame Rate,100.000000,Length Units,Meters

,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker,Rigid Body
,Name,ada,ada,ada,ada,ada:Marker1,bob
,ID,"7A","7A","7A","7A","9C","8B"
,Parent,,,,,,ada
,,Rotation,Position,Position,Mean Marker Error,Position,Position
Frame,Time (Seconds),Y,X,Y,,Y,Y
0,0.000000,1,2,3,4,5,6
1,0.010000,11,12,13,14,,
2,0.020000,21,22,23,24,25,26
"""
VICON = """Devices
200
,,Plate - Force,
Frame,Sub Frame,Fx,Fz
,,N,N
3,0,1,2
3,1,3,4
4,0,5,6
4,1,7,8

Trajectories
100
,,Team:ada,,Team:bob,,
Frame,Sub Frame,X,Y,X,Y
,,mm,mm,mm,mm
3,0,10,20,30,40
4,0,11,21,31,41
"""


@pytest.fixture
def read(tmp_path):
    def reading(content, *names, **options):
        (tmp_path / "log.csv").write_text(content, encoding="utf-8")
        return read_log(tmp_path / "log.csv", names, **options)

    return reading


def values(log, held=()):
    return [column.tolist() for column in log.signals(held).values()]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        *((name, 1) for name in ("time", "Times", "timestamps", "ts", "Time (Seconds)", "time/s", "__time")),
        *((name, 1e-3) for name in ("time (ms)", "t_ms", "TimeMS", "time_boot_ms", "millis", "Time in ms")),
        *((name, 1e-6) for name in ("TimeUS", "time_usec", "t [µs]", "timestamp_us", "TIMEUS")),
        *((name, 1e-9) for name in ("#timestamp [ns]", "%time", "stamp_ns", "t(ns)")),
        ("time (min)", 60),
    ],
)
def test_the_unit_in_a_header(read, header, seconds):
    assert read(f"{header},x\n0,0\n5000,0\n", "x").times().tolist() == pytest.approx([0, 5000 * seconds])


def test_other_places_for_the_unit(read):
    assert read("time,x\n[ms],[m]\n0,0\n250,0\n", "x").times().tolist() == [0, 0.25]
    assert read("clock_us,x\n0,0\n250,0\n", "x", time="clock_us").times().tolist() == [0, 0.00025]
    for name in ("uptimeMillis", "millis()", "clock (ms since boot)", "up_timeMs", "clock [mS]"):
        assert read(f"{name},x\n0,0\n250,0\n", "x", time=name).times().tolist() == [0, 0.25]
    assert read("time (ms),x\n0,0\n250,0\n", "x", time_unit="s").times().tolist() == [0, 250]
    assert read("sec,nanosec,x\n7,750000000,0\n8,1,0\n", "x").times().tolist() == [0, 0.250000001]
    assert read("%time,x\n0,0\n0.5,0\n", "x").times().tolist() == [0, 0.5]
    assert read("t_min,T,t,x\n5,5,0,0\n9,9,1,0\n", "x").clock.column == "t"


@pytest.mark.parametrize(
    ("first", "step", "rows", "unit", "doubts"),
    [
        (0, 1, 3000, "1", []),
        (52_000, 1, 3000, "1", ["1e-3", "1e-6"]),
        (0, 10, 5, "1", []),
        (0, 10, 50, "1", ["1e-3", "1e-6"]),
        (0, 500, 2, "1", ["1e-3", "1e-6"]),
        (1_600_000_000, 10, 50, "1", []),
        (1_600_000_000, 4000, 50, "1", ["1e-3", "1e-6", "1e-9"]),
        (1_600_000_000_000, 20, 50, "1e-3", []),
        (1_600_000_000_000, 20_000_000, 50, "1e-3", ["1e-6", "1e-9"]),
        (1_600_000_000_000_000, 4000, 50, "1e-6", []),
        (1_600_000_000_000_000_001, 10**10, 50, "1e-9", []),
    ],
)
def test_the_unit_from_the_stamps(read, first, step, rows, unit, doubts):
    clock = read("timestamp,x\n" + "".join(f"{first + k * step},0\n" for k in range(rows)), "x").clock
    assert (clock.unit, list(clock.doubts)) == (Decimal(unit), list(map(Decimal, doubts)))
    assert clock.start == first * Decimal(unit)


def test_a_spreadsheets_days_are_in_doubt(read):
    assert read("time,x\n45000.5,0\n45000.500012,0\n", "x").clock.doubts == (86_400,)
    assert read("time,x\n45000.5,0\n45000.501,0\n", "x").clock.doubts == ()


def test_a_header_that_the_stamps_contradict_is_in_doubt(read):
    log = read("time (s),x\n1600000000000000000,0\n1600000000500000000,0\n", "x")
    assert log.times(*log.clock.doubts).tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2021/03/09/23:59:59.750000", "2021/03/10/00:00:01.000000", 1.25),
        ("2021-03-09T10:00:00.000000001Z", "2021-03-09T10:00:00.000000003Z", 2e-9),
        ("2021-03-28 01:59:59+01:00", "2021-03-28 03:00:01+02:00", 2),
        ("2021-02-28", "2021-03-01", 86_400),
        ("3/4/2021 11:59:00 AM", "3/4/2021 12:01:00 PM", 120),
        ("12/03/2021 23:59", "13/03/2021 00:01", 120),
        ("01.02.2021 10:00", "02.02.2021 10:00", 86_400),
        ("09:15:59.5", "09:16:01", 1.5),
        ("15:59.5", "16:01.0", 1.5),
    ],
)
def test_dates(read, first, second, seconds):
    assert read(f"time,x\n{first},0\n{second},1\n", "x").times().tolist() == [0, seconds]


def test_a_date_is_a_unix_time(read):
    assert read("datetime,x\n2001-09-09T01:46:40.5Z,0\n", "x").clock.start == Decimal("1000000000.5")


def test_a_time_of_day_takes_the_date_beside_it(read):
    log = read("Date,Time,x\n2024-05-01,23:59:59,0\n2024-05-02,00:00:01,0\n2024-05-03,00:00:02,0\n", "x")
    assert log.times().tolist() == [0, 2, 86_403]
    assert read("date,time,x\nMonday,10:00:00,0\nMonday,10:00:02,0\n", "x").times().tolist() == [0, 2]


def test_plotjuggler(read):
    log = read(
        "__time,/odom/cov[0,1],/odom/x,/gear,/ok,\n"
        "1650000000.000,,,,,\n"
        "1650000000.000,7,0,,,\n"
        "1650000000.000,,,1,true,\n"
        "1650000000.250,,,,,\n"
        "1650000000.500,,,,false,\n"
        "1650000001.000,9,4,3,,\n",
        *("/odom/cov[0,1]", "/odom/x", "/gear", "/ok"),
    )
    assert log.times().tolist() == [0, 0.5, 1]
    assert values(log, ["/gear"]) == [[7, 8, 9], [0, 2, 4], [1, 1, 3], [True, False, False]]


def test_two_messages_with_one_stamp_both_count(read):
    log = read("__time,x\n0.001,1\n0.002,9\n0.002,2\n0.003,1\n", "x")
    assert values(log) == [[1, 9, 2, 1]]
    assert log.times().tolist() == pytest.approx([0, 0.001, 0.001, 0.002], abs=2e-6)
    late = 9 * 10**13  # a day of nanoseconds, where a float cannot hold a thousandth of the least step
    log = read(f"%time,x\n0,1\n1,1\n{late},1\n{late},9\n{late},2\n{2 * late},1\n", "x")
    assert (values(log), len(set(log.times()))) == ([[1, 1, 1, 9, 2, 1]], 6)
    assert values(read("time,x\n0,1\n1,2\n1,2\n", "x")) == [[1, 2]]


def test_rostopic_and_ulog2csv(read):
    log = read(
        "%time,field.header.stamp,field.header.frame_id,field.x\n"
        "175447000000,175440000000,map,1\n175467000000,175460000000,,2\n",
        "field.x",
    )
    assert (log.times().tolist(), log.clock.doubts, values(log)) == ([0, 0.02], (), [[1, 2]])
    log = read(
        "timestamp,timestamp_sample,q[0],z\n9000000,1,1,nan\n9004000,2,0.5,nan\n", "q[0]", time_unit="us"
    )
    assert (log.times().tolist(), values(log)) == ([0, 0.004], [[1, 0.5]])


def test_motive(read):
    names = "ada.Position.Y", "Rotation.y", "X", "Marker1.Y", "bob.Y", "ada.Mean Marker Error", "Y#2"
    assert [column[1] for column in values(read(MOTIVE, *names))] == [13, 11, 12, 15, 16, 14, 13]
    with pytest.raises(InputError, match=r'"Rigid Body\.ada\.Rotation\.Y", "Rigid Body\.ada\.Position\.Y"'):
        read(MOTIVE, "ada.Y")


def test_vicon(read):
    log = read(VICON, "bob.y", "Team:ada.X")
    assert (log.clock.start, log.times().tolist()) == (Decimal("0.02"), [0, 0.01])
    assert values(log) == [[40, 41], [10, 11]]
    log = read(VICON, "Fz")
    assert (log.clock.start, log.times().tolist()) == (Decimal("0.02"), [0, 0.005, 0.01, 0.015])
    with pytest.raises(OptionError, match="holds frames"):
        read(VICON, "Fz", time_unit="ms")


def test_repeated_names(read):
    assert values(read("t,x,t,x\n0,1,0,2\n", "x#2", "x#1")) == [[2], [1]]
    assert values(read("time,ada,ada\n,x,y\n0,1,2\n", "ada.y")) == [[2]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t,x,x\n0,1,2\n", 'from "x#1" to "x#2"'),
        ("t,y,t,x\n0,1,5,2\n", "a file of its own"),
        ("t,x\n0,true\n1,2\n", "line 3, column 'x': '2' is among true/false cells"),
        ("t,x\n0,1\n2,1\n1,1\n", "line 4: the times must rise, but 1 follows 2"),
        ("t,x\n0,1\ninf,1\n", "too large for a time"),
        ("timestamp,x\n1.7E+18,1\n1.7E+18,2\n1.7E+18,3\n", "more digits"),
        ("timestamp,x\n5,1\n5,1\n5,9\n", "two values at that time"),
        ("date,time,x\n2021-02-28,10:00:00,1\n2021-03-01,,1\n", "line 3, column 'time': an empty cell"),
        ("time,x\n01/02/2021 10:00,1\n02/02/2021 10:00,1\n", "the day or the month first"),
        (
            "time,x\n2021-02-28,1\n2021-02-30,1\n",
            "line 3, column 'time': '2021-02-30' is not in the calendar",
        ),
        ("time,x\n10:15,1\n", "hours and minutes, or minutes and seconds"),
        ("time,x\n2021-02-28,1\n10:15:00,1\n", "like that of the first row"),
        ("time,x\n23:59:59,1\n00:00:01,1\n", "must rise"),
    ],
)
def test_an_unclear_log_is_refused(read, content, words):
    with pytest.raises(InputError, match=r"log\.csv: ") as caught:
        read(content, "x")
    assert words in str(caught.value)
