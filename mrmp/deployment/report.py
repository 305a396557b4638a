"""What an export wrote, and the notes that go with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hardware.crazyflie import MAX_PIECES
from mrmp.deployment.compatibility import omissions
from mrmp.deployment.preparation import has_velocity_jumps
from mrmp.deployment.readback import Readback
from mrmp.model.errors import shown

_WARNINGS = {
    "crazyflie": "Start all drones at once with relative=False: the default shifts paths and voids the "
    "separation.",
    "diffdrive": "Stand each robot at the pose in its first row, heading included.",
    "rosbag": "Use a follower that tracks time_from_start: one that follows only the path voids the "
    "separation.",
    "mavlink": "A mission keeps neither arrival times nor separation: the autopilot cuts corners and does "
    "not make up lost time. Watch each vessel against its timed table.",
}
"""By format, the last note of a report: what the user must do for the robots to stay apart."""


@dataclass(frozen=True)
class Export:
    """What was written, and the error and delay that it tolerates. It prints as a few sentences.

    Attributes:
        files: The paths that were written.
        names: Each robot's name in file names or topics.
        duration: Seconds until the last robot's file ends.
        deviation: The largest distance in metres between the files and the plan, apart from any slowdown.
        tracking_error: Metres by which all robots may leave their files, on time, with no contact.
        delay: Seconds by which any robots may run late, on their paths, with no contact.
        notes: What was changed, and what the user must do.
    """

    files: list[Path]
    names: dict[str, str]
    duration: float
    deviation: float
    tracking_error: float
    delay: float
    notes: list[str]

    def lines(self) -> list[str]:
        """The report, as it prints."""
        error = "any" if self.tracking_error == math.inf else f"{_rounded_down(self.tracking_error)} m of"
        delay = "any" if self.delay == math.inf else f"{_rounded_down(self.delay)} s of"
        return [
            f"Read back and verified: {self.duration:.4g} s long, within {self.deviation:.2g} m of the plan.",
            f"With no contact it can bear {error} tracking error, or {delay} delay.",
            *self.notes,
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def notes(format: str, readback: Readback, names: dict[str, str], files: list[Path]) -> Iterator[str]:
    """What the user should know about the curves that were written, and about the folder."""
    plan = readback.plan
    if format == "crazyflie":
        pieces = max(len(curve.times) - 1 for curve in readback.curves.values())
        accels = [curve.acceleration(readback.paths[name].times) for name, curve in readback.curves.items()]
        peak = np.linalg.norm(np.vstack(accels), axis=1).max()
        yield f"A drone needs up to {pieces} of its {MAX_PIECES} pieces, and about {peak:.2g} m/s^2."
    if (robustness := readback.task.robustness) is not None and robustness < math.inf:
        least = _rounded_down(robustness - 2 * readback.error_bound)
        yield f"On time, the files meet the task with a robustness of {least}; a delay may break its windows."
    yield from omissions(plan, format)
    if format in ("csv", "rosbag") and has_velocity_jumps(plan):
        yield "The velocity jumps at corners. Give max_accel to smooth it."
    if plan.scenario.free_sets:
        yield "Free sets do not say where the walls are, so the tracking error takes no account of them."
    for name, word in names.items():
        if word != name:
            yield f"{shown(name)} is written as {word}."
    suffixes = {".csv", ".waypoints"}
    others = {path for path in files[0].parent.iterdir() if path.suffix in suffixes} - set(files)
    if others:
        yield f"Not from this export, and left in the folder: {shown(sorted(path.name for path in others))}."
    if format in _WARNINGS:
        yield _WARNINGS[format]


def _rounded_down(value: float) -> str:
    """To three significant figures, rounded down, since a bound must not be overstated."""
    if value < 1e-6:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.floor(value / unit) * unit:.3g}"
