"""One robot's position against the team's clock."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, PPoly

from hardware.errors import Array, HardwareError, finite, rising_times

if TYPE_CHECKING:
    from hardware.drive import Drive

MOST_SAMPLES = 5_000_000  # for a team: beyond this, memory and files run to gigabytes

_MOST_SLOWDOWN, _GRACE = 10, 300  # a limit may make a motion this many times as long, and these seconds more
_NEAREST = 1e-3  # of a step: a tick that is nearer than this to a knot gives way to it


class Motion:
    """A curve through `positions`, (n, dim), at `times`, (n,). It rests before and after them.

    It is straight between them, or, given `velocities`, the cubic that meets those too, which reproduces
    constant acceleration exactly. In a motion that was read from a file, `error` bounds the metres between
    this curve and the one that the robot will compute. One that was made from a `Drive` keeps it as `drive`.
    """

    drive: "Drive | None" = None

    def __init__(self, times: ArrayLike, positions: ArrayLike, velocities: ArrayLike | None = None) -> None:
        knots = rising_times(times)
        points = finite("positions", positions, len(knots), None)
        if points.shape[1] > 3:
            raise HardwareError(f"positions: they have {points.shape[1]} coordinates; give 1, 2 or 3")
        slopes = None if velocities is None else finite("velocities", velocities, *points.shape)
        self.times, self.error = knots, 0.0
        if len(knots) == 1:
            self.times, self._curve = np.zeros(1), PPoly(points[None], [0.0, 1.0])
        elif slopes is None:
            steps = np.diff(points, axis=0) / np.diff(knots)[:, None]
            self._curve = PPoly(np.stack([steps, points[:-1]]), knots)
        else:
            self._curve = CubicHermiteSpline(knots, points, slopes)

    @classmethod
    def _of(cls, times: Array, coefficients: Array) -> "Motion":
        """From polynomials, (terms, pieces, dim), highest power first, in seconds from each piece's start."""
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
        """Like `at`. Where it jumps, this is the value just after."""
        return self._derivative(t, 1)

    def acceleration(self, t: ArrayLike) -> Array:
        """Like `velocity`."""
        return self._derivative(t, 2)

    def _derivative(self, t: ArrayLike, order: int) -> Array:
        when, first, last = np.asarray(t, dtype=np.float64), self.times[0], self.times[-1]
        moving = (first <= when) & (when < last)
        return np.where(moving[..., None], self._curve(np.clip(when, first, last), order), 0.0)


def cubics(times: Array, positions: Array, leaving: Array, arriving: Array) -> Motion:
    """A motion whose velocity may jump at its knots, given that at the start and the end of each piece."""
    spans = np.diff(times)[:, None]
    mean = np.diff(positions, axis=0) / spans
    third, second = (leaving + arriving - 2 * mean) / spans**2, (3 * mean - 2 * leaving - arriving) / spans
    return Motion._of(times, np.stack([third, second, leaving, positions[:-1]]))


def slowed(motion: Motion, factor: float) -> Motion:
    """The same path on a clock that takes `factor` times as long."""
    terms = motion._curve.c
    result = Motion._of(motion.times * factor, terms / factor ** np.arange(len(terms))[::-1, None, None])
    if drive := motion.drive:
        result.drive = type(drive)(drive.times * factor, drive.poses, drive.controls / factor)
    return result


def lifted(motion: Motion, dim: int, height: float = 0.0) -> Motion:
    """The motion with at least `dim` axes: a new y is 0, and a new z is `height`."""
    terms = np.pad(motion._curve.c, [(0, 0), (0, 0), (0, max(dim - motion.dim, 0))])
    if motion.dim < dim == 3:
        terms[-1, :, 2] = height
    result = Motion._of(motion.times, terms)
    result.drive = motion.drive
    return result


def planar(motion: Motion) -> Motion:
    """The motion in x and y. Raises HardwareError for one in space."""
    if motion.dim == 3:
        fix = "plan in 2-D, or use crazyflie, csv or rosbag"
        raise HardwareError(f"the motion is 3-D, but these robots stay on a surface; {fix}")
    return lifted(motion, 2)


def chord_times(motion: Motion, tolerance: float) -> Array:
    """Times between which the motion, where continuous, is within `tolerance` of straight at every instant.

    A chord of h seconds strays by at most h²/8 times the greatest acceleration, and on each piece that
    lies in the hull of its Bernstein coefficients.
    """
    durations = np.diff(motion.times)
    if not is_curved(motion) or not len(durations):
        return motion.times
    terms = motion._curve.derivative(2).c[::-1]
    powers = range(len(terms))
    to_bernstein = [[math.comb(i, k) / math.comb(powers[-1], k) for k in powers] for i in powers]
    hull = np.einsum("ik,kpd,kp->ipd", to_bernstein, terms, durations ** np.array(powers)[:, None])
    counts = np.ceil(durations * np.sqrt(np.linalg.norm(hull, axis=2).max(axis=0) / (8 * tolerance)))
    check_samples(counts.sum())
    return subdivided(motion.times, counts)


def chords(motion: Motion, tolerance: float) -> Motion:
    """A motion that is straight between its times. If this one is not, its `error` grows by `tolerance`."""
    if not is_curved(motion):
        return motion
    times = chord_times(motion, tolerance)
    straight = Motion(times, motion.at(times))
    straight.error = motion.error + tolerance
    return straight


def speed_times(motion: Motion, tolerance: float) -> Array:
    """Times at which the motion comes within `tolerance` of its top speed, in length and along each axis."""
    return chord_times(derivative(motion), tolerance)


def derivative(motion: Motion) -> Motion:
    """The velocity, as a curve of its own."""
    return Motion._of(motion.times, motion._curve.derivative().c)


def is_curved(motion: Motion) -> bool:
    return len(motion._curve.c) > 2


def subdivided(values: Array, counts: Array) -> Array:
    """`values`, with each step between them cut into that many equal parts, and at least one."""
    marks = np.r_[0, np.cumsum(np.maximum(counts, 1))]
    return np.interp(np.arange(marks[-1] + 1), marks, values)


def distance(one: Motion, other: Motion) -> float:
    """The farthest that two motions are apart at one instant, to 2e-5 m."""
    times = np.union1d(chord_times(one, 1e-5), chord_times(other, 1e-5))
    return float(np.linalg.norm(one.at(times) - other.at(times), axis=1).max())


def last_time(motions: Iterable[Motion]) -> float:
    """When the last of them stops."""
    return max((float(motion.times[-1]) for motion in motions), default=0.0)


def ticks(end: float, rate: float, robots: int) -> Array:
    """Two or more times, `rate` to the second, from 0 to the first that is not before `end`."""
    check_samples(end * rate * robots)
    return np.arange(max(math.ceil(end * rate - 1e-9), 1) + 1) / rate


def with_knots(grid: Array, knots: Array) -> Array:
    """Both sets of times, but for a tick so near a knot that it would leave a sliver. Time 0 stays."""
    nearest = np.rint(np.interp(knots, grid, np.arange(len(grid)))).astype(int)
    crowded = nearest[(abs(grid[nearest] - knots) < _NEAREST * grid[1]) & (nearest > 0)]
    return np.union1d(np.delete(grid, crowded), knots)


def check_slowdown(field: str, limit: float, planned: float, seconds: float) -> None:
    """Refuse a limit so low that it must be a slip, before time is spent on the rows that it would take."""
    if seconds > _MOST_SLOWDOWN * planned + _GRACE:
        raise HardwareError(
            f"{field}: at {limit:g}, a plan of {planned:.4g} s would take {seconds:.4g} s; raise the limit"
        )


def check_samples(count: float) -> None:
    if not count <= MOST_SAMPLES:
        fix = "use a shorter plan, fewer robots or a lower rate"
        raise HardwareError(f"that takes {count:.3g} samples, and the limit is {MOST_SAMPLES:,}; {fix}")
