"""The verifier's arithmetic for Bézier pieces. `kinds` says where each function is used.

A piece lies in the convex hull of its control points, and passes through the first and the last. Its velocity
and its acceleration are Bézier curves too. So the control points bound a convex function of any of these from
above, and the ends bound its maximum from below. Halving a piece quarters the gap between the two bounds.

Control points have the shape (dim, degree + 1, pieces) here.
"""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.model.curves import Beziers
from mrmp.verification.limits import limit_faults
from mrmp.verification.numerics import ALLOWANCE, LARGEST_NUMBER, SPEED_ALLOWANCE, Floats, Indices, length
from mrmp.verification.report import Fault

_PEAK_PRECISION = 1e-9
"""The share by which a peak may be underestimated: a hundredth of what the tolerance keeps for rounding."""
_STOP_PRECISION = 1e-8
"""Metres between the places at which a curve is tried against a stop: a hundredth of the tolerance."""


class _Pieces(NamedTuple):
    points: Floats
    begins: Floats  # (pieces,) seconds
    ends: Floats

    @classmethod
    def of(cls, path: Beziers, order: int) -> "_Pieces":
        """Return the position for an `order` of 0, the velocity for 1, and the acceleration for 2."""
        points = path.control_points.T
        for _ in range(order):
            degree = points.shape[1] - 1
            points = degree * np.diff(points, axis=1) / np.diff(path.times) if degree else 0 * points
        return cls(points, path.times[:-1], path.times[1:])

    def halved(self, chosen: np.ndarray) -> "_Pieces":
        """Return both halves of each of the chosen pieces, by de Casteljau's algorithm."""
        row, begins, ends = (array[..., chosen] for array in self)
        first, second = np.empty((2, *row.shape))
        for k in range(row.shape[1]):
            first[:, k], second[:, -1 - k] = row[:, 0], row[:, -1]
            row = (row[:, :-1] + row[:, 1:]) / 2
        middles = (begins + ends) / 2
        return _Pieces(np.dstack([first, second]), np.append(begins, middles), np.append(middles, ends))


def bezier_faults(robot: Robot, path: Beziers) -> Iterator[Fault]:
    """Yield the faults in the limits, in being at rest at both ends, and in continuity at the knots."""
    if len(times := path.times) == 1:
        return
    velocity = _Pieces.of(path, 1)
    yield from _peak_faults(robot, "speed", velocity)
    yield from _peak_faults(robot, "accel", _Pieces.of(path, 2))
    leaving, arriving = velocity.points[:, 0], velocity.points[:, -1]
    speed, time = max((length(leaving[:, 0]), times[0]), (length(arriving[:, -1]), times[-1]))
    if speed > ALLOWANCE:
        yield Fault("rest", (robot.name,), None, float(time), float(speed))
    yield from _jump_faults(robot, "velocity", times[1:-1], (leaving[:, 1:] - arriving[:, :-1]).T)
    onto, off = (
        path.control_points[:, 0] - path.positions[:-1],
        path.positions[1:] - path.control_points[:, -1],
    )
    in_order = np.hstack([onto, off]).reshape(-1, onto.shape[1])
    yield from _jump_faults(robot, "control_points", times.repeat(2)[1:-1], in_order)


def bezier_accelerations(path: Beziers, step: Indices, knots: Floats) -> Floats:
    """See `CurveChecks.axis_accelerations`. The bound holds over the whole of each step."""
    return abs(_Pieces.of(path, 2).points).max(axis=1)[:, step]


def too_sudden(robot: Robot, path: Trajectory) -> str | None:
    """Return why the rates of a Bézier trajectory would overflow, or None if they would not."""
    for order, name in ((1, "velocity"), (2, "acceleration")):
        with np.errstate(over="ignore"):
            rates = abs(_Pieces.of(cast(Beziers, path.curve), order).points).max(axis=(0, 1))
        if rates.max(initial=0.0) >= LARGEST_NUMBER:
            return (
                f"its {name} is over {LARGEST_NUMBER:g} in the step at t = {path.times[rates.argmax()]:g} s"
            )
    return None


def times_near(path: Beziers, stop: Floats) -> Floats:
    """Return times that cover every stretch of the curve that is within the tolerance of a stop."""
    pieces, found = _Pieces.of(path, 0), [path.times]
    pieces = pieces._replace(points=pieces.points - stop[:, None, None])
    while len(pieces.begins):
        low, high = pieces.points.min(axis=1), pieces.points.max(axis=1)
        near = ((low <= ALLOWANCE) & (high >= -ALLOWANCE)).all(axis=0)
        small = (high - low).max(axis=0) <= _STOP_PRECISION
        found += [pieces.begins[near & small], pieces.ends[near & small]]
        pieces = pieces.halved(near & ~small)
    return np.concatenate(found)


def _peak_faults(robot: Robot, key: str, rate: _Pieces) -> Iterator[Fault]:
    """Yield a fault if a rate is ever over `max_<key>` or `max_axis_<key>`, by branch and bound."""
    limit, per_axis = getattr(robot, f"max_{key}"), getattr(robot, f"max_axis_{key}")
    if not (limit or per_axis):
        return
    peak, times, values = 0.0, [], []
    while len(rate.begins):
        shares = (abs(rate.points.T) / per_axis).T.max(axis=0) if per_axis else length(rate.points) / limit
        for end, when in ((0, rate.begins), (-1, rate.ends)):
            worst = shares[end].argmax()
            peak = max(peak, shares[end, worst])
            times.append(when[worst])
            values.append(rate.points[:, end, worst])
        rate = rate.halved(shares.max(axis=0) > max(peak * (1 + _PEAK_PRECISION), 1 + SPEED_ALLOWANCE))
    yield from limit_faults(robot, key, np.array(times), np.array(values))


def _jump_faults(robot: Robot, name: str, times: Floats, jumps: Floats) -> Iterator[Fault]:
    """Yield a fault if one of the `jumps`, (n, dim), or else their running sum, exceeds the tolerance."""
    for sizes in (abs(jumps).max(axis=1), abs(jumps.cumsum(axis=0)).max(axis=1)):
        if sizes.max(initial=0.0) > ALLOWANCE:
            yield Fault("dynamics", (robot.name,), name, float(times[sizes.argmax()]), float(sizes.max()))
            return
