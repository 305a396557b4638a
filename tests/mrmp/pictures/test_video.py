"""MP4 files, decoded again."""

import json
import shutil
import subprocess

import numpy as np
import pytest

import mrmp
from mrmp.cli import main
from mrmp.pictures import save_picture, style
from tests.mrmp.pictures.plans import ADA, hall
from tests.mrmp.pictures.window import middle, patch


def decoded(path):
    """The stream's description, and a frame for each second."""
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", path]
    (stream,) = json.loads(subprocess.check_output(probe))["streams"]
    options = ["-vf", "framestep=25", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    pixels = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, *options])
    return stream, np.frombuffer(pixels, np.uint8).reshape(-1, stream["height"], stream["width"], 3)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="no ffmpeg on the PATH")
def test_a_video_plays_in_real_time_in_a_format_that_players_take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, calls = "-take:1 %d.MP4", []  # to ffmpeg, an option, a protocol and a pattern
    save_picture(hall(), name, progress=lambda *call: calls.append(call))
    assert [path.name for path in tmp_path.iterdir()] == [name] and calls[-1] == ("animating", 201, 201)
    stream, frames = decoded(tmp_path / name)
    assert (stream["pix_fmt"], float(stream["duration"])) == ("yuv420p", pytest.approx(8, abs=0.05))
    steps = np.diff([middle(patch(frame, ADA, 12)) for frame in frames[1:8:2]], axis=0)
    assert steps == pytest.approx(np.tile([steps[0, 0], 0], (3, 1)), abs=3) and steps[0, 0] > 100
    assert [len(patch(frames[time], style.MOVER, 12)) > 1000 for time in (1, 4, 7)] == [False, True, False]


def test_without_ffmpeg_the_command_says_what_to_do(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    hall().save("plan.json")
    with pytest.raises(SystemExit, match="2"):
        main(["plot", "plan.json", "-o", "plan.mp4"])
    words = " ".join(capsys.readouterr().err.split())
    assert "plan.mp4: an MP4 needs ffmpeg" in words and "apt install ffmpeg" in words and ".gif" in words
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


@pytest.mark.parametrize(
    ("program", "words"),
    [
        ("#!/bin/sh\necho no encoder >&2; exit 1", r"\(no encoder\)"),
        ("#!/bin/sh\nexit 3", "status 3"),
        ("#!/bin/sh\nexit 0", "stopped early"),
        ("not a program", "format error"),
    ],
)
def test_an_ffmpeg_that_fails_is_quoted_and_the_old_file_stays(program, words, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "ffmpeg").write_text(program)
    (tmp_path / "ffmpeg").chmod(0o755)
    (tmp_path / "plan.mp4").write_text("precious")
    with pytest.raises(mrmp.MrmpError, match=f"ffmpeg could not write the video.*{words}"):
        mrmp.plot(hall(), tmp_path / "plan.mp4")
    assert (tmp_path / "plan.mp4").read_text() == "precious" and len(list(tmp_path.iterdir())) == 2
