"""Every writer leaves the old files whole when the disk fills or the process is killed in mid-write.

A limit on the size of a file stands in for both: a write past it fails, or by default kills the process.
"""

import os
import resource
import shutil
import signal
from functools import partial
from pathlib import Path

import pytest

import mrmp
from hardware import Motion, Rosbag

ROOM = 100  # bytes
SCENARIO = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [4, 4]},
    robots=[{"name": "a", "start": [1, 1], "goal": [1.5, 1], "radius": 0.25, "max_speed": 2}],
    margin=0.1,
)
PATH = mrmp.Trajectory(
    [0, 1, 2],
    [[1, 1], [1.25, 1], [1.5, 1]],
    velocities=[[0, 0], [0.5, 0], [0, 0]],
    controls=[[0.5, 0], [-0.5, 0]],
)
PLAN = mrmp.Plan(scenario=SCENARIO, status="solved", trajectories={"a": PATH})
WRITERS = {
    "scenario.yaml": SCENARIO.save,
    "scenario.json": SCENARIO.save,
    "plan.json": PLAN.save,
    **{f"map.{kind}": partial(mrmp.plot, PLAN) for kind in ("png", "gif", "html")},
    **{kind: partial(mrmp.export, PLAN, format=kind) for kind in ("csv", "crazyflie", "diffdrive", "rosbag")},
    "mavlink": partial(mrmp.export, PLAN, format="mavlink", origin=(47.4, 8.5)),
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.mktemp("drafts")))
    monkeypatch.chdir(tmp_path)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def in_child(job, on_overflow):
    """The exit status of a process that has little room: 0, 1 if it raises, and 2 if it names a file."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        signal.signal(signal.SIGXFSZ, on_overflow)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, ROOM))
        job()
    except BaseException as error:
        os._exit(2 if isinstance(error, OSError) and error.filename else 1)
    os._exit(0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_or_a_kill_leaves_the_old_files(name):
    write = partial(WRITERS[name], name)
    write()
    before = contents()
    assert in_child(write, signal.SIG_IGN) == 2
    assert contents() == before
    assert in_child(write, signal.SIG_DFL) == -signal.SIGXFSZ
    assert {path: data for path, data in contents().items() if "/." not in f"/{path}"} == before


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="no ffmpeg on the PATH")
def test_a_video_that_does_not_fit_leaves_the_old_one(tmp_path, monkeypatch):
    """It is ffmpeg's last write that fails, after which it may still exit with 0."""
    Path("ffmpeg").write_text(f"#!/bin/sh\ntrap '' XFSZ\nulimit -f 2\nexec '{shutil.which('ffmpeg')}' \"$@\"")
    Path("ffmpeg").chmod(0o755)
    Path("map.mp4").write_text("old")
    monkeypatch.setenv("PATH", str(tmp_path))
    before = contents()
    with pytest.raises(mrmp.MrmpError, match="File too large"):
        mrmp.plot(PLAN, "map.mp4")
    assert contents() == before


@pytest.mark.parametrize("folder", ["run#1", "run?", "run%41"])
def test_a_bags_folder_is_not_read_as_a_uri(folder):
    Path("run").touch()
    Path(folder).mkdir()
    Rosbag().write(folder, {"a": Motion([0, 1], [[0, 0], [1, 2]])})
    assert Rosbag().read(folder, ["a"])["a"].at(1.0) == pytest.approx([1, 2, 0])
    assert sorted(path.name for path in contents()) == ["metadata.yaml", "mrmp.db3", "run", folder]
    assert not Path("run").read_bytes()
