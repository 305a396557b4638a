"""Time, position and velocity at a fixed rate."""

from collections.abc import Iterable, Mapping

import numpy as np

from hardware.errors import within
from hardware.files import FilePath, read_rows, write_table
from hardware.motion import Motion, distance, last_time, ticks
from hardware.names import paths


class Csv:
    """`ROBOT.csv`, with `rate` rows a second. Every robot's file has the same times."""

    def __init__(self, rate: float = 20.0) -> None:
        self.rate = within("rate", rate, 1e-3, 1e4)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return the metres by which straight lines between rows leave the motions."""
        times, strays = ticks(last_time(motions.values()), self.rate, len(motions)), [0.0]
        for name, path in paths(folder, motions, ".csv").items():
            motion = motions[name]
            write_table(path, _columns(motion.dim), np.c_[times, motion.at(times), motion.velocity(times)])
            strays.append(distance(motion, Motion(times, motion.at(times))))
        return max(strays)

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, straight between rows."""
        headers = [",".join(_columns(dim)) for dim in (2, 3, 1)]
        tables = {name: read_rows(path, headers) for name, path in paths(folder, names, ".csv").items()}
        return {name: Motion(t[:, 0], t[:, 1 : 1 + t.shape[1] // 2]) for name, t in tables.items()}


def _columns(dim: int) -> list[str]:
    return ["time", *"xyz"[:dim], *(f"v{axis}" for axis in "xyz"[:dim])]
