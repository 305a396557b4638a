"""Curves as chords, with bodies grown by all that a curve can stray from its chord.

What holds for the grown bodies holds on the curves. Chords are cut finer only where that leaves a doubt.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification.numerics import Floats, Indices, length
from mrmp.verification.sweeps import Body, Sweeps, resting_around

FINEST = 1e-8  # metres: a chord that strays less is never cut
_PARTS = 6  # cutting a chord in this many makes it stray a 36th as far
_MOST_CHORDS = 3_000_000  # past this, a doubt counts against the plan


class Chords:
    """Robots' motion from time 0 to `end`. `sweeps` are the chords; `grown` has the larger bodies."""

    def __init__(
        self, robots: Sequence[Robot], paths: Sequence[Trajectory], margin: float, end: float
    ) -> None:
        self._robots, self._paths, self._margin, self._end = robots, paths, margin, end
        self._knots = [path.times for path in paths]
        self._bodies = [self._body(k, path.positions) for k, path in enumerate(paths)]
        self.curved = any(path.controls is not None for path in paths)
        self._strays = [_strays(path, path.times) for path in paths] if self.curved else []
        self._lay()

    def _body(self, k: int, positions: Floats) -> Body:
        half_width, radius = self._robots[k].half_width or 0.0, self._robots[k].radius or 0.0
        return Body(half_width, radius + self._margin, *resting_around(self._knots[k], positions, self._end))

    def _lay(self) -> None:
        self.sweeps = self.grown = sweeps = Sweeps.of(self._bodies)
        self.stray = np.zeros(len(sweeps.owner))  # the most that each chord is from its curve
        if self.curved:
            stray = np.concatenate(self._strays, axis=1)
            self.grown = replace(
                sweeps, half=sweeps.half + stray, low=sweeps.low - stray, high=sweeps.high + stray
            )
            self.stray = length(stray)

    def at(self, robots: Indices, times: Floats) -> Indices:
        """Return each robot's chords just before and just after its time, shape (2, n)."""
        key = self.sweeps.owner + 1j * self.sweeps.end  # complex numbers sort by their real part first
        rounding = 1e-15 * abs(times)
        before = np.searchsorted(key, robots + 1j * (times - rounding))
        after = np.searchsorted(key, robots + 1j * (times + rounding), "right")
        return np.minimum([before, after], len(key) - 1)

    def cut(self, chords: Indices, precision: Floats | float = FINEST) -> bool:
        """Cut those of the chords that stray by more than their precision. Return whether any was."""
        coarse = np.unique(chords[self.stray[chords] > np.maximum(precision, FINEST)])
        if not len(coarse) or len(self.stray) + _PARTS * len(coarse) > _MOST_CHORDS:
            return False
        times = self.sweeps.time(coarse[:, None], np.arange(1, _PARTS) / _PARTS)
        count = len(self.stray)
        for robot in np.unique(self.sweeps.owner[coarse]):
            knots = np.union1d(self._knots[robot], times[self.sweeps.owner[coarse] == robot])
            self._knots[robot], path = knots, self._paths[robot]
            self._bodies[robot], self._strays[robot] = self._body(robot, path.at(knots)), _strays(path, knots)
        self._lay()
        return len(self.stray) > count


def _strays(path: Trajectory, knots: Floats) -> Floats:
    """Return how far the curve strays on each axis from each chord, the rests around it included."""
    strays = np.zeros((path.positions.shape[1], len(knots) + 1))
    if path.controls is None or len(knots) == 1:
        return strays
    spans, step = np.diff(knots), np.searchsorted(path.times[1:-1], knots[:-1], "right")
    if path.velocities is not None:
        bends = abs(path.controls[step].T)
    elif path.headings is not None:
        # The acceleration is across the heading, and turns no faster than the heading does.
        yaw_rates = path.controls[step, 1]
        middle = path.headings[step] + yaw_rates * (knots[:-1] + spans / 2 - path.times[step])
        shares = abs(np.array([np.sin(middle), np.cos(middle)])) + abs(yaw_rates) * spans / 2
        bends = path.bends[step] * np.minimum(shares, 1)
    else:
        bends = path.bends[step]
    strays[:, 1:-1] = bends * spans**2 / 8
    return strays
