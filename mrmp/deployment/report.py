"""What an export wrote, and the notes that go with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hardware.crazyflie import MOST_PIECES
from mrmp.deployment.preparation import is_rough
from mrmp.deployment.readback import Readback
from mrmp.model import Plan
from mrmp.model.errors import shown


@dataclass(frozen=True)
class Export:
    """What was written, and what it can bear. It prints as a few sentences.

    Attributes:
        files: The paths that were written.
        names: Each robot's name in file names or topics.
        duration: Seconds until the last robot's file ends.
        deviation: Metres by which the files leave the plan, apart from a slower clock.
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
        error = "any" if self.tracking_error == math.inf else f"{_rounded_down(self.tracking_error)} m of"
        delay = "any" if self.delay == math.inf else f"{_rounded_down(self.delay)} s of"
        return [
            f"Read back and verified: {self.duration:.4g} s long, within {self.deviation:.2g} m of the plan.",
            f"With no contact it can bear {error} tracking error, or {delay} delay.",
            *self.notes,
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def on_curves(format: str, seen: Readback) -> Iterator[str]:
    """What the curves ask of a drone, and how well they meet the task."""
    if format == "crazyflie":
        pieces = max(len(curve.times) - 1 for curve in seen.curves.values())
        accels = [curve.acceleration(seen.paths[name].times) for name, curve in seen.curves.items()]
        peak = np.linalg.norm(np.vstack(accels), axis=1).max()
        yield f"A drone needs up to {pieces} of its {MOST_PIECES} pieces, and about {peak:.2g} m/s^2."
    if (robustness := seen.task.robustness) is not None and robustness < math.inf:
        least = _rounded_down(robustness - 2 * seen.slack)
        yield f"On time, the files meet the task with a robustness of {least}; a delay may break its windows."


def on_files(plan: Plan, format: str, names: dict[str, str], files: list[Path]) -> Iterator[str]:
    """What the user may not expect of the folder."""
    if format in ("csv", "rosbag") and is_rough(plan):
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


def _rounded_down(value: float) -> str:
    """To three figures, since a bound must not be overstated."""
    if value < 1e-6:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.floor(value / unit) * unit:.3g}"
