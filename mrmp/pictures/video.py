"""The bodies in motion, as an MP4 that ffmpeg encodes."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from mrmp.model import MrmpError, OptionError
from mrmp.model.writing import FilePath
from mrmp.pictures.animation import FrameRenderer
from mrmp.pictures.scene import Scene
from mrmp.protocols.log import Progress

_DPI, _FRAME_RATE = 160, 25
"""A 7-inch figure is then 1,120 pixels wide, at PAL's frames a second."""
_MIN_SECONDS, _MAX_SECONDS = 2.0, 30.0
"""A plan that lasts between these plays in real time. The upper one bounds the time spent rendering."""
_INPUT = f"-nostdin -y -loglevel error -f rawvideo -pixel_format rgb24 -framerate {_FRAME_RATE}"
_OUTPUT = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white -pix_fmt yuv420p -movflags +faststart -f mp4"
"""Most players take only yuv420p, which needs an even width and height."""


def find_ffmpeg(path: FilePath) -> str:
    """The program's path. If there is none, raises an OptionError that names the video, `path`."""
    if program := shutil.which("ffmpeg"):
        return program
    fix = "install it (apt install ffmpeg, or brew install ffmpeg), or save a .gif or an .html"
    raise OptionError(f"{path}: an MP4 needs ffmpeg, which is not on the PATH; {fix}")


def save_mp4(scene: Scene, path: Path, progress: Progress) -> None:
    """Write a video from time 0 to the scene's end. Raises MrmpError, which quotes ffmpeg, if that fails."""
    renderer = FrameRenderer(scene, _DPI)
    times = np.linspace(0, scene.end, round(_FRAME_RATE * np.clip(scene.end, _MIN_SECONDS, _MAX_SECONDS)) + 1)
    source = [*_INPUT.split(), "-video_size", "{}x{}".format(*renderer.size), "-i", "pipe:0"]
    command = [find_ffmpeg(path), *source, *_OUTPUT.split(), f"file:{path}"]

    def frames() -> Iterator[bytes]:
        for done, frame in enumerate(renderer.frames(times), start=1):
            yield frame.tobytes()
            progress("animating", done, len(times))

    if failure := _pipe_frames(command, frames()):
        raise MrmpError(f"ffmpeg could not write the video ({failure}); mend that, or save a .gif")


def _pipe_frames(command: list[str], frames: Iterator[bytes]) -> str | None:
    """Run a program on all the frames. Returns what went wrong, if anything did."""
    with tempfile.TemporaryFile() as log:
        try:
            program = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log)
        except OSError as error:
            return f"{command[0]}: {error.strerror}"
        took_all = False
        with suppress(BrokenPipeError), program:
            assert program.stdin
            program.stdin.writelines(frames)
            took_all = True
        log.seek(0)
        words = " ".join(log.read(400).decode(errors="replace").split())
        # Where only its last write fails, as on a full disk, ffmpeg 5 logs the error and exits with 0.
        if program.wait() == 0 and took_all and "Error " not in words:
            return None
        return words or f"it stopped early, with status {program.returncode}"
