"""Time, position and velocity at a fixed rate."""

from collections.abc import Iterable, Mapping

import numpy as np

from hardware.errors import within
from hardware.files import FilePath, read_rows, write_table
from hardware.motion import Motion, distance, last_time, ticks
from hardware.names import paths

_ROUNDING = 1e-9  # seconds: a control that begins this soon after a row is that row's


class Csv:
    """`ROBOT.csv`, with `rate` rows a second. Every robot's file has the same times.

    A motion that has a `drive` adds its heading, v and ω.
    """

    def __init__(self, *, rate: float = 20.0) -> None:
        self.rate = within("rate", rate, 0.1, 1e3)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return the metres by which straight lines between rows leave the motions."""
        times, strays = ticks(last_time(motions.values()), self.rate, len(motions)), [0.0]
        for name, path in paths(folder, motions, ".csv").items():
            motion = motions[name]
            rows = np.c_[times, motion.at(times), motion.velocity(times + _ROUNDING * bool(motion.drive))]
            if drive := motion.drive:
                rows = np.c_[rows, drive.pose(times)[:, 2], drive.control(times + _ROUNDING)]
            write_table(path, _columns(motion.dim, drive is not None), rows)
            strays.append(distance(motion, Motion(times, motion.at(times))))
        return max(strays)

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, straight between rows."""
        layouts = [(2, False), (3, False), (1, False), (2, True), (3, True)]
        dims = {len(_columns(*layout)): layout[0] for layout in layouts}
        headers = [",".join(_columns(*layout)) for layout in layouts]
        tables = {name: read_rows(path, headers) for name, path in paths(folder, names, ".csv").items()}
        return {name: Motion(t[:, 0], t[:, 1 : 1 + dims[t.shape[1]]]) for name, t in tables.items()}


def _columns(dim: int, steered: bool) -> list[str]:
    return ["time", *"xyz"[:dim], *(f"v{axis}" for axis in "xyz"[:dim]), *["theta", "v", "omega"] * steered]
