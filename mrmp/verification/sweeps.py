"""Bodies in motion, cut into segments of constant velocity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrmp.verification.numerics import Floats, Indices


class SweptBody(NamedTuple):
    """A box, rounded by `radius`, that exists from its first time to its last and goes straight between.

    A ball has no `half_width`, and a sharp box no `radius`.
    """

    half_width: float
    radius: float
    times: Floats  # (k,), k >= 2, never falling
    positions: Floats  # (k, dim)


@dataclass(frozen=True)
class Sweeps:
    """The n segments of some bodies. At the fraction s of a segment, the centre is at start + s * step."""

    owner: Indices  # (n,) the body
    begin: Floats  # (n,) seconds
    end: Floats
    start: Floats  # (dim, n)
    step: Floats
    half: Floats
    radius: Floats  # (n,)
    low: Floats  # (dim, n) the corners of a box around all that the body covers
    high: Floats

    @classmethod
    def of(cls, bodies: Sequence[SweptBody]) -> "Sweeps":
        """Cut one or more bodies into segments, in order of body and then of time."""
        owners = np.repeat(np.arange(len(bodies)), [len(body.times) for body in bodies])
        knots = np.flatnonzero(owners[:-1] == owners[1:])
        owner = owners[knots]
        times = np.concatenate([body.times for body in bodies])
        points = np.concatenate([body.positions for body in bodies]).T
        start, stop = points.take(knots, axis=1), points.take(knots + 1, axis=1)
        half = np.array([[body.half_width for body in bodies]] * len(points), float).take(owner, axis=1)
        radius = np.array([body.radius for body in bodies], float)[owner]
        low, high = np.minimum(start, stop) - half - radius, np.maximum(start, stop) + half + radius
        return cls(owner, times[knots], times[knots + 1], start, stop - start, half, radius, low, high)

    @classmethod
    def at_rest(cls, low: Floats, high: Floats, radius: Floats, end: float) -> "Sweeps":
        """Make one segment, from time 0 to `end`, of each box from `low` to `high` rounded by `radius`."""
        count, centre, half = len(radius), (low + high) / 2, (high - low) / 2
        span = np.zeros(count), np.full(count, end)
        around = low - radius, high + radius
        return cls(np.arange(count), *span, centre, np.zeros_like(half), half, radius, *around)

    def time(self, index: Indices, fraction: Floats) -> Floats:
        """Return the time at a fraction of each of the given segments."""
        return self.begin[index] + fraction * (self.end[index] - self.begin[index])

    def event(self, index: Indices, fraction: Floats) -> Floats:
        """Return the centres with their times as a last row, shape (dim + 1, len(index))."""
        return np.vstack([self.start[:, index] + fraction * self.step[:, index], self.time(index, fraction)])
