"""Time, position and velocity at a fixed rate."""

from collections.abc import Iterable, Mapping

import numpy as np

from hardware.checks import checked_number
from hardware.files import FilePath, read_rows, write_table
from hardware.motion import Motion, last_time, max_distance, time_grid
from hardware.names import robot_files

_TIME_TOLERANCE = 1e-9
"""Seconds. A control that begins this soon after a row counts as that row's: the gap is only rounding."""


class Csv:
    """`ROBOT.csv`, with `rate` rows a second. Every robot's file has the same times.

    A motion that has a `drive` adds its heading, v and ω.
    """

    def __init__(self, *, rate: float = 20.0) -> None:
        self.rate = checked_number("rate", rate, 0.1, 1e3)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return the deviation of straight lines between the rows, in metres."""
        times, deviations = time_grid(last_time(motions.values()), self.rate, len(motions)), [0.0]
        for name, path in robot_files(folder, motions, ".csv").items():
            motion = motions[name]
            positions, just_after = motion.at(times), times + _TIME_TOLERANCE if motion.drive else times
            rows = np.c_[times, positions, motion.velocity(just_after)]
            if drive := motion.drive:
                rows = np.c_[rows, drive.pose(times)[:, 2], drive.control(just_after)]
            write_table(path, _columns(motion.dim, drive is not None), rows)
            deviations.append(max_distance(motion, Motion(times, positions)))
        return max(deviations)

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, straight between rows."""
        layouts = [(2, False), (3, False), (1, False), (2, True), (3, True)]
        dims = {len(_columns(*layout)): layout[0] for layout in layouts}
        headers = [",".join(_columns(*layout)) for layout in layouts]
        tables = {name: read_rows(path, headers) for name, path in robot_files(folder, names, ".csv").items()}
        return {name: Motion(t[:, 0], t[:, 1 : 1 + dims[t.shape[1]]]) for name, t in tables.items()}


def _columns(dim: int, steered: bool) -> list[str]:
    columns = ["time", *"xyz"[:dim], *(f"v{axis}" for axis in "xyz"[:dim])]
    return [*columns, "theta", "v", "omega"] if steered else columns
