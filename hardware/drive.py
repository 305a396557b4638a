"""What a differential-drive robot follows: timed poses, and the commands that lead from each to the next."""

import numpy as np
from numpy.typing import ArrayLike

from hardware.errors import Array, HardwareError, finite, rising_times
from hardware.files import FilePath, read_rows, write_table
from hardware.motion import Motion, check_samples, cubics, subdivided

_COLUMNS = ("time", "x", "y", "theta", "v", "omega")
_MOST_TURN = 0.05  # radians in one cubic, which then leaves its arc by under 4e-7 of its length


class Drive:
    """`poses`, (n, 3), as x, y and heading at `times`, (n,), and `controls`, (n - 1, 2), as v and ω.

    Each control is held until the next time. Headings are kept unwrapped, so that they can be interpolated.
    """

    def __init__(self, times: ArrayLike, poses: ArrayLike, controls: ArrayLike) -> None:
        self.times = rising_times(times)
        if len(self.times) < 2:
            raise HardwareError(f"times: there is only {self.times[0]}; give two or more")
        self.poses = finite("poses", poses, len(self.times), 3)
        self.controls = finite("controls", controls, len(self.times) - 1, 2)
        unexplained = np.diff(self.poses[:, 2]) - self.controls[:, 1] * np.diff(self.times)
        self.poses[1:, 2] -= 2 * np.pi * np.cumsum(np.round(unexplained / (2 * np.pi)))

    @classmethod
    def load(cls, path: FilePath) -> "Drive":
        """Read a file of the `diffdrive` format."""
        rows = read_rows(path, [",".join(_COLUMNS)])
        return cls(rows[:, 0], rows[:, 1:4], rows[:-1, 4:])

    def save(self, path: FilePath) -> None:
        """Write a file of the `diffdrive` format. Its last row's command is to stop."""
        write_table(path, _COLUMNS, np.c_[self.times, self.poses, np.vstack([self.controls, [0, 0]])])

    def pose(self, times: Array) -> Array:
        """The poses, (k, 3), at `times`, (k,), along exact arcs. It stands before and after its own times."""
        when = np.clip(times, self.times[0], self.times[-1])
        row = np.searchsorted(self.times, when, "right") - 1
        return advanced(self.poses[row], self.control(when), when - self.times[row])

    def control(self, times: Array) -> Array:
        """The controls, (k, 2), just after `times`, (k,)."""
        return np.pad(self.controls, [(1, 1), (0, 0)])[np.searchsorted(self.times, times, "right")]

    def motion(self) -> Motion:
        """Its arcs as a motion, from which the formats also take its headings and controls."""
        turns = abs(self.controls[:, 1]) * np.diff(self.times) * (self.controls[:, 0] != 0)
        check_samples(turns.sum() / _MOST_TURN)
        times = subdivided(self.times, np.ceil(turns / _MOST_TURN))
        poses, speeds = self.pose(times), self.control(times[:-1])[:, :1]
        ahead = np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
        motion = cubics(times, poses[:, :2], speeds * ahead[:-1], speeds * ahead[1:])
        motion.drive = self
        return motion


def advanced(poses: Array, controls: Array, seconds: float | Array) -> Array:
    """Where unicycles at `poses`, (n, 3), get to under `controls`, (n, 2): exact arcs."""
    turn = controls[:, 1] * seconds
    chord, bearing = controls[:, 0] * seconds * np.sinc(turn / (2 * np.pi)), poses[:, 2] + turn / 2
    return poses + np.stack([chord * np.cos(bearing), chord * np.sin(bearing), turn], axis=1)


def as_motion(drive: Drive) -> Motion:
    """Straight lines between the poses, with an `error` that covers the arcs which the controls describe."""
    motion, steps = Motion(drive.times, drive.poses[:, :2]), np.diff(drive.times)
    misses = advanced(drive.poses[:-1], drive.controls, steps) - drive.poses[1:]
    bulges = abs(drive.controls.prod(axis=1)) * steps**2 / 8
    motion.error = float((np.linalg.norm(misses[:, :2], axis=1) + bulges).max())
    return motion
