"""A team's rough motion, sampled on one uniform clock, as the control points of quadratic B-splines.

Piece k of a spline depends on samples k to k + 2. It has constant acceleration, and stays in the triangle
of its corners: the middle sample, and the midpoints on either side of it, which are its ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stgcs.geometry.robot import RoundedBox, SpeedLimit

LIMIT_SHARE = 1 - 1e-6
"""The share of each limit that is used, so that rounding and the solver's error do not exceed the limit."""
CORNERS = np.array([[0.5, 0.5, 0.0], [0.0, 1.0, 0.0], [0.0, 0.5, 0.5]])  # the weights of a piece's samples


@dataclass(frozen=True, eq=False)
class Samples:
    rough: np.ndarray  # (robots, samples, dim): the rough plan's positions, in metres
    points: np.ndarray  # the same shape: where the samples are now
    free: np.ndarray  # (robots, samples): False where a sample is pinned (equation 12a)
    movable: np.ndarray  # the same, but also True for a parked robot, which may be moved aside
    step: float  # seconds between samples, before any stretch
    bodies: Sequence[RoundedBox]
    speeds: Sequence[SpeedLimit]
    max_offset: float  # metres that one program may move a sample along each axis: the trust region
    clearance: float  # metres of free space to seek all round each body
    first: int = 0  # the number of the first sample, in a block

    def block(self, span: slice) -> "Samples":
        """Some of the samples, with the first two pinned: they carry the position and the velocity."""
        arrays = self.rough, self.points, self.free, self.movable
        rough, points, free, movable = (array[:, span].copy() for array in arrays)
        free[:, :2] = False
        return replace(self, rough=rough, points=points, free=free, movable=movable, first=span.start)

    @property
    def dim(self) -> int:
        return self.points.shape[2]

    @cached_property
    def corners(self) -> np.ndarray:
        """(robots, pieces, 3, dim): the Bézier control points of each piece, whose triangle contains it."""
        return CORNERS @ np.stack([self.points[:, :-2], self.points[:, 1:-1], self.points[:, 2:]], axis=2)

    @cached_property
    def mobility(self) -> np.ndarray:
        """(robots, pieces, 3): the share of `max_offset` by which each corner can move."""
        return np.stack([self.free[:, :-2], self.free[:, 1:-1], self.free[:, 2:]], axis=2) @ CORNERS.T

    @cached_property
    def can_move(self) -> np.ndarray:
        """(robots, pieces): whether a piece can move at all."""
        return self.mobility.max(2) > 0

    @cached_property
    def half_widths(self) -> np.ndarray:
        return np.array([body.half_width for body in self.bodies])

    @cached_property
    def radii(self) -> np.ndarray:
        return np.array([body.radius for body in self.bodies])

    @cached_property
    def extent(self) -> float:
        """The most metres, on any axis, from a piece's middle sample to its smoothed body and clearance."""
        offset = np.abs(self.corners - self.corners[:, :, 1:2]).max()
        return float(offset + self.max_offset + self.clearance + max(body.size for body in self.bodies))

    def least_step(self, points: np.ndarray, max_accel: float) -> float:
        """The least seconds between `points`, (robots, samples, dim), that keep every limit."""
        steps = [np.sqrt(np.linalg.norm(np.diff(points, 2, axis=1), axis=2).max() / max_accel)]
        for moves, limit in zip(np.diff(points, axis=1), self.speeds, strict=True):
            steps.append(limit.least_times(moves).max())
        return float(max(steps))
