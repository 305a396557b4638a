"""Polynomial trajectories for Crazyflie drones, in the CSV that Crazyswarm loads."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from hardware.checks import Array, checked_number
from hardware.files import FilePath, read_rows, write_table
from hardware.motion import Motion, last_time, lifted, max_distance
from hardware.names import robot_files
from hardware.polynomial_fit import DEGREE, TICK, fit, rounding_errors

MAX_PIECES = 31
"""The drone has 4,096 bytes for trajectories, and a piece takes 132."""
_COLUMNS = ["duration", *(f"{axis}^{k}" for axis in ("x", "y", "z", "yaw") for k in range(DEGREE + 1))]


class Crazyflie:
    """`ROBOT.csv`, with 2 to 31 pieces: as few as come within `tolerance` metres, or else all that fit.

    Every robot's file lasts equally long. Yaw is 0, and so is any axis that the motions lack.
    """

    def __init__(self, *, tolerance: float = 0.002) -> None:
        self.tolerance = checked_number("tolerance", tolerance, 1e-6)

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float:
        """Write the files, and return their deviation from the motions, in metres."""
        end, deviations = last_time(motions.values()), [0.0]
        for name, path in robot_files(folder, motions, ".csv").items():
            motion = lifted(motions[name], 3)
            rows = self._rows(motion, math.ceil(end / TICK) * TICK or 1.0)
            write_table(path, _COLUMNS, rows)
            onboard = _onboard_motion(rows)
            deviations.append(max_distance(motion, onboard) + onboard.error)
        return max(deviations)

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]:
        """The team's motions, from the float32 numbers that the drones will hold."""
        files = robot_files(folder, names, ".csv")
        return {name: _onboard_motion(read_rows(path, [",".join(_COLUMNS)])) for name, path in files.items()}

    def _rows(self, motion: Motion, end: float) -> Array:
        """A file's rows: a hover until the motion begins, its fit, and a hover until `end` seconds."""
        start, goal = motion.at(motion.times[[0, -1]])
        if len(motion.times) == 1:
            return np.vstack(2 * [_hover(start, end / 2)])  # the loader crashes on a file of one piece
        leave = math.ceil(motion.times[0] / TICK) * TICK
        arrive = max(math.ceil(motion.times[-1] / TICK) * TICK, leave + 2 * TICK)
        before = [_hover(start, leave)] if leave > 0 else []
        after = [_hover(goal, end - arrive)] if arrive < end else []
        fitted = fit(motion, leave, arrive, MAX_PIECES - len(before + after), self.tolerance)
        terms = np.pad(fitted.coefficients, [(0, 0), (0, 1), (0, 0)]).reshape(len(fitted.errors), -1)
        return np.vstack([*before, np.c_[np.diff(fitted.breaks), terms], *after])


def _hover(position: Array, duration: float) -> Array:
    terms = np.zeros((4, DEGREE + 1))
    terms[:3, 0] = position
    return np.r_[duration, terms.ravel()]


def _onboard_motion(rows: Array) -> Motion:
    """The motion that a drone computes from these rows. Its `error` covers float32 rounding and jumps."""
    stored = rows.astype(np.float32).astype(np.float64)
    durations, terms = stored[:, 0], stored[:, 1:].reshape(len(rows), 4, -1)[:, :3]
    checked_number("duration", float(durations.min()), 1e-9)
    motion = Motion._from_polynomials(np.r_[0, np.cumsum(durations)], terms.transpose(2, 0, 1)[::-1])
    ends = (terms * durations[:, None, None] ** np.arange(DEGREE + 1)).sum(axis=2)
    jump = np.linalg.norm(ends[:-1] - terms[1:, :, 0], axis=1).max(initial=0.0)
    motion.error = float(rounding_errors(durations, terms).max() + jump)
    return motion
