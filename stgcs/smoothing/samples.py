"""A team's rough motion, sampled on one uniform clock, as the control points of quadratic B-splines.

Piece k of a spline depends on samples k to k + 2. It has constant acceleration, and stays in the triangle
of its corners: the middle sample, and the midpoints on either side of it, which are its ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stgcs.geometry.robot import RoundedBox, SpeedLimit

WITHIN = 1 - 1e-6  # the share of each limit that is used, so that rounding and a solver's error stay inside
CORNERS = np.array([[0.5, 0.5, 0.0], [0.0, 1.0, 0.0], [0.0, 0.5, 0.5]])  # the weights of a piece's samples


@dataclass(frozen=True, eq=False)
class Samples:
    rough: np.ndarray  # (robots, samples, dim)
    points: np.ndarray  # where they are now
    free: np.ndarray  # (robots, samples): False where a sample is pinned (equation 12a)
    movable: np.ndarray  # the same, with those of a parked robot, which could be nudged aside
    step: float  # seconds between samples, before any stretch
    bodies: Sequence[RoundedBox]
    speeds: Sequence[SpeedLimit]
    reach: float  # how far a sample may move along each axis
    room: float  # the clearance to seek all round each body
    first: int = 0  # the number of the first sample, in a block

    def block(self, span: slice) -> "Samples":
        """Some of the samples, with the first two pinned: they carry the position and the velocity."""
        rough, points, free, movable = (
            array[:, span].copy() for array in (self.rough, self.points, self.free, self.movable)
        )
        free[:, :2] = False
        return replace(self, rough=rough, points=points, free=free, movable=movable, first=span.start)

    @property
    def dim(self) -> int:
        return self.points.shape[2]

    @cached_property
    def corners(self) -> np.ndarray:
        """(robots, pieces, 3, dim)."""
        return CORNERS @ np.stack([self.points[:, :-2], self.points[:, 1:-1], self.points[:, 2:]], axis=2)

    @cached_property
    def play(self) -> np.ndarray:
        """(robots, pieces, 3): the share of `reach` by which each corner can move."""
        return np.stack([self.free[:, :-2], self.free[:, 1:-1], self.free[:, 2:]], axis=2) @ CORNERS.T

    @cached_property
    def loose(self) -> np.ndarray:
        """(robots, pieces): whether a piece can move at all."""
        return self.play.max(2) > 0

    @cached_property
    def half_widths(self) -> np.ndarray:
        return np.array([body.half_width for body in self.bodies])

    @cached_property
    def radii(self) -> np.ndarray:
        return np.array([body.radius for body in self.bodies])

    @cached_property
    def span(self) -> float:
        """The most, along any axis, that a smoothed piece's body and room reach from its middle sample."""
        spread = np.abs(self.corners - self.corners[:, :, 1:2]).max()
        return float(spread + self.reach + self.room + (self.half_widths + self.radii).max())

    def least_step(self, points: np.ndarray, max_accel: float) -> float:
        """The seconds between some smoothed samples at which every limit holds."""
        steps = [np.sqrt(np.linalg.norm(np.diff(points, 2, axis=1), axis=2).max() / max_accel)]
        for ways, limit in zip(np.diff(points, axis=1), self.speeds, strict=True):
            steps.append(limit.least_times(ways).max())
        return float(max(steps))
