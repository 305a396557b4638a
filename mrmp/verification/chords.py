"""Curves approximated by chords, with each body grown by the chord error.

Over h seconds with acceleration at most a, a curve is within a·h²/8 of its chord, on each axis. So a grown
body that is clear along the chords is clear along the curve. Chords are subdivided only where a grown body
overlaps something.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification.kinds import curve_checks, half_width_and_radius
from mrmp.verification.numerics import Floats, Indices, length
from mrmp.verification.sweeps import Sweeps, SweptBody

_LEAST_CHORD_ERROR = 1e-8
"""Metres: a hundredth of the tolerance. A chord with a smaller error is never subdivided."""
_SUBDIVISIONS = 6
"""Parts into which a chord is cut, which divides its error by 36. Fewer parts need more rounds of search."""
_MOST_CHORDS = 3_000_000
"""A bound on memory. Past it, an overlap of the grown bodies counts as a fault."""


class ChordApproximation:
    """Robots' motion from time 0 to `end` seconds, with their bodies grown by `margin` metres.

    `sweeps` are the chords with those bodies, and `grown` the same with the chord errors added.
    """

    def __init__(
        self, robots: Sequence[Robot], paths: Sequence[Trajectory], margin: float, end: float
    ) -> None:
        self._robots, self._paths, self._margin, self._end = robots, paths, margin, end
        self._knots = [path.times for path in paths]
        self._bodies = [self._body(k, path.positions) for k, path in enumerate(paths)]
        self._curved = any(path.is_curved for path in paths)
        self._axis_errors = [_chord_errors(path, path.times) for path in paths] if self._curved else []
        self._rebuild()

    def _body(self, k: int, positions: Floats) -> SweptBody:
        """Return robot k's body along its knots, with a rest from time 0 and a rest until the end."""
        half_width, radius = half_width_and_radius(self._robots[k].body)
        times = np.concatenate([[min(0.0, self._knots[k][0])], self._knots[k], [self._end]])
        points = np.concatenate([positions[:1], positions, positions[-1:]])
        return SweptBody(half_width, radius + self._margin, times, points)

    def _rebuild(self) -> None:
        self.sweeps = self.grown = sweeps = Sweeps.of(self._bodies)
        self.chord_error = np.zeros(len(sweeps.owner))  # metres, for each chord
        if self._curved:
            pad = np.concatenate(self._axis_errors, axis=1)
            self.grown = replace(sweeps, half=sweeps.half + pad, low=sweeps.low - pad, high=sweeps.high + pad)
            self.chord_error = length(pad)

    def at(self, robots: Indices, times: Floats) -> Indices:
        """Return each robot's chords just before and just after its time, shape (2, n)."""
        key = self.sweeps.owner + 1j * self.sweeps.end  # complex numbers sort by their real part first
        rounding = 1e-15 * abs(times)
        before = np.searchsorted(key, robots + 1j * (times - rounding))
        after = np.searchsorted(key, robots + 1j * (times + rounding), "right")
        return np.minimum([before, after], len(key) - 1)

    def cut(self, chords: Indices, precision: Floats | float = _LEAST_CHORD_ERROR) -> bool:
        """Subdivide those of the chords whose error is over their `precision`. Return whether any was."""
        coarse = np.unique(chords[self.chord_error[chords] > np.maximum(precision, _LEAST_CHORD_ERROR)])
        count = len(self.chord_error)
        if not len(coarse) or count + _SUBDIVISIONS * len(coarse) > _MOST_CHORDS:
            return False
        times = self.sweeps.time(coarse[:, None], np.arange(1, _SUBDIVISIONS) / _SUBDIVISIONS)
        for robot in np.unique(self.sweeps.owner[coarse]):
            knots = np.union1d(self._knots[robot], times[self.sweeps.owner[coarse] == robot])
            self._knots[robot], path = knots, self._paths[robot]
            self._bodies[robot] = self._body(robot, path.at(knots))
            self._axis_errors[robot] = _chord_errors(path, knots)
        self._rebuild()
        return len(self.chord_error) > count


def _chord_errors(path: Trajectory, knots: Floats) -> Floats:
    """Return each chord's error on each axis, (dim, len(knots) + 1). The first and last are the rests."""
    errors = np.zeros((path.positions.shape[1], len(knots) + 1))
    if path.is_curved:
        step = np.searchsorted(path.times[1:-1], knots[:-1], "right")
        by_axis = curve_checks(path).axis_accelerations
        accelerations = by_axis(path.curve, step, knots) if by_axis else path.bends[step]
        errors[:, 1:-1] = accelerations * np.diff(knots) ** 2 / 8
    return errors
