"""One robot's position as a piecewise polynomial of the team's time, and the ways to sample it."""

import math
from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, PPoly

from hardware.checks import Array, check_sample_count, checked_array, checked_times
from hardware.errors import HardwareError

_MIN_KNOT_SPACING = 1e-3
"""In grid steps. A grid time nearer than this to a knot is dropped, since rounding would spoil a velocity
that is computed over so short a step."""


class SteeringLaw(Protocol):
    """A wheeled robot's headings and controls, which its positions do not determine. A `Drive` is one."""

    times: Array

    def pose(self, times: Array) -> Array: ...
    def control(self, times: Array) -> Array: ...
    def slowed(self, factor: float) -> "SteeringLaw": ...


class Motion:
    """A curve through `positions`, (n, dim), at `times`, (n,). It rests before and after them.

    It is straight between the knots. Given `velocities`, (n, dim), it is a cubic Hermite spline, which
    reproduces constant acceleration exactly. Raises HardwareError unless the times rise strictly from 0 or
    later, the arrays are finite, and dim is 1, 2 or 3.

    Attributes:
        times: The knots, in seconds.
        error: For a motion read from a file, a bound on the metres between this curve and the one that the
            robot will compute.
        drive: The `Drive` that the motion was made from, if any.
    """

    drive: SteeringLaw | None = None

    def __init__(self, times: ArrayLike, positions: ArrayLike, velocities: ArrayLike | None = None) -> None:
        knots = checked_times(times)
        points = checked_array("positions", positions, len(knots), None)
        if points.shape[1] > 3:
            raise HardwareError(f"positions: they have {points.shape[1]} coordinates; give 1, 2 or 3")
        slopes = None if velocities is None else checked_array("velocities", velocities, *points.shape)
        self.times, self.error = knots, 0.0
        if len(knots) == 1:
            self.times, self._curve = np.zeros(1), PPoly(points[None], [0.0, 1.0])
        elif slopes is None:
            steps = np.diff(points, axis=0) / np.diff(knots)[:, None]
            self._curve = PPoly(np.stack([steps, points[:-1]]), knots)
        else:
            self._curve = CubicHermiteSpline(knots, points, slopes)

    @classmethod
    def _from_polynomials(cls, times: Array, coefficients: Array) -> "Motion":
        """`coefficients` is (terms, pieces, dim), highest power first, in seconds from a piece's start."""
        motion = cls([0.0], coefficients[-1, :1])
        if len(times) > 1:
            motion.times, motion._curve = times, PPoly(coefficients, times)
        return motion

    @property
    def dim(self) -> int:
        return int(self._curve.c.shape[2])

    def at(self, t: ArrayLike) -> Array:
        """The position at `t`: (dim,) for one time, (k, dim) for k."""
        return np.asarray(self._curve(np.clip(t, self.times[0], self.times[-1])))

    def velocity(self, t: ArrayLike) -> Array:
        """The velocity at `t`, shaped as `at` is. Where it jumps, this is the value just after."""
        return self._derivative(t, 1)

    def acceleration(self, t: ArrayLike) -> Array:
        """The acceleration just after `t`, shaped as `at` is."""
        return self._derivative(t, 2)

    def _derivative(self, t: ArrayLike, order: int) -> Array:
        when, first, last = np.asarray(t, dtype=np.float64), self.times[0], self.times[-1]
        moving = (first <= when) & (when < last)
        return np.where(moving[..., None], self._curve(np.clip(when, first, last), order), 0.0)


def hermite_motion(times: Array, positions: Array, leaving: Array, arriving: Array) -> Motion:
    """Cubic pieces through `positions`, (n, dim), whose velocity may jump at the knots.

    `leaving` and `arriving`, (n - 1, dim), are the velocities at the start and at the end of each piece.
    """
    spans = np.diff(times)[:, None]
    mean = np.diff(positions, axis=0) / spans
    third, second = (leaving + arriving - 2 * mean) / spans**2, (3 * mean - 2 * leaving - arriving) / spans
    return Motion._from_polynomials(times, np.stack([third, second, leaving, positions[:-1]]))


def bezier_motion(times: Array, points: Array) -> Motion:
    """Bézier pieces between the `times`, (n,), with the control `points`, (n - 1, degree + 1, dim)."""
    degree, spans, terms = points.shape[1] - 1, np.diff(times)[:, None, None], []
    for power in range(degree + 1):
        terms.append(math.comb(degree, power) * points[:, 0])
        points = np.diff(points, axis=1) / spans
    return Motion._from_polynomials(times, np.stack(terms[::-1]))


def slowed(motion: Motion, factor: float) -> Motion:
    """The same path, with every time multiplied by `factor`."""
    terms = motion._curve.c
    powers = np.arange(len(terms))[::-1, None, None]
    result = Motion._from_polynomials(motion.times * factor, terms / factor**powers)
    result.drive = motion.drive.slowed(factor) if motion.drive else None
    return result


def lifted(motion: Motion, dim: int, height: float = 0.0) -> Motion:
    """The motion with at least `dim` axes: a new y is 0, and a new z is `height`."""
    terms = np.pad(motion._curve.c, [(0, 0), (0, 0), (0, max(dim - motion.dim, 0))])
    if motion.dim < dim == 3:
        terms[-1, :, 2] = height
    result = Motion._from_polynomials(motion.times, terms)
    result.drive = motion.drive
    return result


def planar(motion: Motion) -> Motion:
    """The motion in x and y. Raises HardwareError if it is 3-D."""
    if motion.dim == 3:
        fix = "plan in 2-D, or use crazyflie, csv or rosbag"
        raise HardwareError(f"the motion is 3-D, but these robots stay on a surface; {fix}")
    return lifted(motion, 2)


def chord_times(motion: Motion, tolerance: float) -> Array:
    """The knots, and enough times between them that no chord error is over `tolerance` metres.

    The chord error over h seconds is at most h²/8 times the largest acceleration. On each piece, the
    acceleration lies in the convex hull of its Bernstein coefficients. A jump at a knot is not counted.
    """
    durations = np.diff(motion.times)
    if not is_curved(motion) or not len(durations):
        return motion.times
    terms = motion._curve.derivative(2).c[::-1]
    powers = range(len(terms))
    to_bernstein = [[math.comb(i, k) / math.comb(powers[-1], k) for k in powers] for i in powers]
    hull = np.einsum("ik,kpd,kp->ipd", to_bernstein, terms, durations ** np.array(powers)[:, None])
    counts = np.ceil(durations * np.sqrt(np.linalg.norm(hull, axis=2).max(axis=0) / (8 * tolerance)))
    check_sample_count(counts.sum())
    return subdivided(motion.times, counts)


def chords(motion: Motion, tolerance: float) -> Motion:
    """A piecewise-linear approximation. For a curved motion, `tolerance` metres are added to its `error`."""
    if not is_curved(motion):
        return motion
    times = chord_times(motion, tolerance)
    straight = Motion(times, motion.at(times))
    straight.error = motion.error + tolerance
    return straight


def derivative(motion: Motion) -> Motion:
    """The velocity, as a curve of its own."""
    return Motion._from_polynomials(motion.times, motion._curve.derivative().c)


def is_curved(motion: Motion) -> bool:
    """Whether its pieces are of a degree above 1."""
    return len(motion._curve.c) > 2


def subdivided(values: Array, counts: Array) -> Array:
    """`values`, with step k between them cut into `counts[k]` equal parts, and at least one."""
    marks = np.r_[0, np.cumsum(np.maximum(counts, 1))]
    return np.interp(np.arange(marks[-1] + 1), marks, values)


def max_distance(one: Motion, other: Motion) -> float:
    """The largest distance between two motions at equal times, to 2e-5 m."""
    times = np.union1d(chord_times(one, 1e-5), chord_times(other, 1e-5))
    return float(np.linalg.norm(one.at(times) - other.at(times), axis=1).max())


def last_time(motions: Iterable[Motion]) -> float:
    """The time at which the last motion stops."""
    return max((float(motion.times[-1]) for motion in motions), default=0.0)


def time_grid(end: float, rate: float, robots: int) -> Array:
    """Two or more times, `rate` to the second, from 0 to the first that is not before `end`.

    Raises HardwareError if that makes too many samples for so many `robots`.
    """
    check_sample_count(end * rate * robots)
    return np.arange(max(math.ceil(end * rate - 1e-9), 1) + 1) / rate


def with_knots(grid: Array, knots: Array) -> Array:
    """The union of an even `grid` and the `knots`, less the grid times after 0 that nearly equal a knot."""
    nearest = np.rint(np.interp(knots, grid, np.arange(len(grid)))).astype(int)
    too_near = nearest[(abs(grid[nearest] - knots) < _MIN_KNOT_SPACING * grid[1]) & (nearest > 0)]
    return np.union1d(np.delete(grid, too_near), knots)
