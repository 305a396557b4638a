"""What a differential-drive robot follows: timed poses, and the commands that lead from each to the next."""

import numpy as np
from numpy.typing import ArrayLike

from hardware.checks import Array, check_sample_count, checked_array, checked_times
from hardware.errors import HardwareError
from hardware.files import FilePath, read_rows, write_table
from hardware.motion import Motion, hermite_motion, subdivided

_COLUMNS = ("time", "x", "y", "theta", "v", "omega")
_MAX_TURN_PER_CUBIC = 0.05
"""Radians of an arc that one cubic approximates. Its error is then under 4e-7 of the arc's length."""


class Drive:
    """`poses`, (n, 3), as x, y and heading at `times`, (n,), and `controls`, (n - 1, 2), as v and ω.

    Each control is held until the next time. Headings are kept unwrapped, so that they can be interpolated.
    Raises HardwareError unless there are two or more rising times, and finite arrays of those shapes.
    """

    def __init__(self, times: ArrayLike, poses: ArrayLike, controls: ArrayLike) -> None:
        self.times = checked_times(times)
        if len(self.times) < 2:
            raise HardwareError(f"times: there is only {self.times[0]}; give two or more")
        self.poses = checked_array("poses", poses, len(self.times), 3)
        self.controls = checked_array("controls", controls, len(self.times) - 1, 2)
        extra_turns = np.diff(self.poses[:, 2]) - self.controls[:, 1] * np.diff(self.times)
        self.poses[1:, 2] -= 2 * np.pi * np.cumsum(np.round(extra_turns / (2 * np.pi)))

    @classmethod
    def load(cls, path: FilePath) -> "Drive":
        """Read a file of the `diffdrive` format."""
        rows = read_rows(path, [",".join(_COLUMNS)])
        return cls(rows[:, 0], rows[:, 1:4], rows[:-1, 4:])

    def save(self, path: FilePath) -> None:
        """Write a file of the `diffdrive` format. Its last row's command is to stop."""
        write_table(path, _COLUMNS, np.c_[self.times, self.poses, np.vstack([self.controls, [0, 0]])])

    def pose(self, times: Array) -> Array:
        """The poses, (k, 3), at `times`, (k,), along exact arcs. It rests before and after its own times."""
        when = np.clip(times, self.times[0], self.times[-1])
        row = np.searchsorted(self.times, when, "right") - 1
        return advance_poses(self.poses[row], self.control(when), when - self.times[row])

    def control(self, times: Array) -> Array:
        """The controls, (k, 2), just after `times`, (k,)."""
        return np.pad(self.controls, [(1, 1), (0, 0)])[np.searchsorted(self.times, times, "right")]

    def slowed(self, factor: float) -> "Drive":
        """The same arcs, with every time multiplied by `factor`."""
        return Drive(self.times * factor, self.poses, self.controls / factor)

    def motion(self) -> Motion:
        """Its arcs as a motion, from which the formats also take its headings and controls."""
        turns = abs(self.controls[:, 1]) * np.diff(self.times) * (self.controls[:, 0] != 0)
        check_sample_count(turns.sum() / _MAX_TURN_PER_CUBIC)
        times = subdivided(self.times, np.ceil(turns / _MAX_TURN_PER_CUBIC))
        poses, speeds = self.pose(times), self.control(times[:-1])[:, :1]
        ahead = np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
        motion = hermite_motion(times, poses[:, :2], speeds * ahead[:-1], speeds * ahead[1:])
        motion.drive = self
        return motion


def advance_poses(poses: Array, controls: Array, seconds: float | Array) -> Array:
    """The poses, (n, 3), of unicycles that hold `controls`, (n, 2), for `seconds`. The arcs are exact."""
    turn = controls[:, 1] * seconds
    chord, bearing = controls[:, 0] * seconds * np.sinc(turn / (2 * np.pi)), poses[:, 2] + turn / 2
    return poses + np.stack([chord * np.cos(bearing), chord * np.sin(bearing), turn], axis=1)


def polyline_motion(drive: Drive) -> Motion:
    """Straight lines between the poses, with an `error` that covers the arcs which the controls describe."""
    motion, steps = Motion(drive.times, drive.poses[:, :2]), np.diff(drive.times)
    residuals = advance_poses(drive.poses[:-1], drive.controls, steps) - drive.poses[1:]
    chord_errors = abs(drive.controls.prod(axis=1)) * steps**2 / 8
    motion.error = float((np.linalg.norm(residuals[:, :2], axis=1) + chord_errors).max())
    return motion
