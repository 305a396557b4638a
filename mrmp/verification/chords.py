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
        self.curved = any(path.controls is not None for path in paths)
        self._lay()

    def _lay(self) -> None:
        bodies = [
            Body(
                robot.half_width or 0.0,
                (robot.radius or 0.0) + self._margin,
                *resting_around(knots, path.positions if knots is path.times else path.at(knots), self._end),
            )
            for robot, path, knots in zip(self._robots, self._paths, self._knots, strict=True)
        ]
        self.sweeps = self.grown = sweeps = Sweeps.of(bodies)
        self.stray = np.zeros(len(sweeps.owner))  # the most that each chord is from its curve
        if self.curved:
            middles = [(body.times[1:] + body.times[:-1]) / 2 for body in bodies]
            bends = np.concatenate(list(map(Trajectory.acceleration, self._paths, middles))).T
            stray = abs(bends) * (sweeps.end - sweeps.begin) ** 2 / 8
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
            self._knots[robot] = np.union1d(self._knots[robot], times[self.sweeps.owner[coarse] == robot])
        self._lay()
        return len(self.stray) > count
