"""Piecewise polynomials to and from Drake's trajectories, by way of their Bézier control points.

Nothing is sampled or fitted. Drake is slow to import, so each function imports it when it is called.
Drake ends the process on some bad input, such as a step that takes no time, so that is checked first.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import comb
from typing import Any, NamedTuple

import numpy as np

from mrmp.model import bernstein
from mrmp.model.curves import Curve
from mrmp.model.errors import PlanError, shown
from mrmp.model.geometry import Array
from mrmp.model.values import TOLERANCE

_LEAST_SPAN = np.finfo(float).eps
"""Seconds. It is Drake's `kEpsilonTime`, the shortest segment that a piecewise trajectory may have."""


class _Piece(NamedTuple):
    begin: float
    end: float
    points: Array  # (degree + 1, dim)


def to_drake(curve: Curve) -> Any:
    """See `Trajectory.to_drake`."""
    from pydrake.trajectories import BezierCurve, CompositeTrajectory

    times = curve.times
    if not np.isfinite(times).all() or (np.diff(times) < _LEAST_SPAN).any():
        problem = f"{shown(times)} do not rise by {_LEAST_SPAN:.2g} s or more at each step, as Drake needs"
        raise PlanError(f"{problem}; give finite times that do", "times")
    if (points := curve.bezier_points()) is None:
        fix = "sample it with `at`, and give Drake the samples"
        raise PlanError(f"a trajectory with {curve.key} is not polynomial, so Drake has no exact form; {fix}")
    if len(times) == 1:
        return BezierCurve(times[0], times[0], curve.positions.T)
    steps = zip(pairwise(times), points, strict=True)
    return CompositeTrajectory([BezierCurve(begin, end, piece.T) for (begin, end), piece in steps])


def arrays_from_drake(curve: Any) -> dict[str, Array]:
    """The arguments of the `Trajectory` that `Trajectory.from_drake` returns."""
    pieces = list(_pieces(curve))
    if not pieces or not all(piece.points.size for piece in pieces):
        raise PlanError(
            f"this {type(curve).__name__} is empty; give a curve with at least one point", "curve"
        )
    times = np.array([pieces[0].begin, *(piece.end for piece in pieces)])
    points = bernstein.joined([piece.points[None] for piece in pieces])
    if not np.isfinite(times).all() or not np.isfinite(points).all():
        problem = f"its times, {shown(times)}, or its values are not finite"
        raise PlanError(f"{problem}; give a curve with a start, an end and finite values", "curve")
    positions = np.vstack([points[:, 0], points[-1, -1]])
    if times[0] == times[-1]:
        if np.ptp(points, axis=1).any():
            raise PlanError(f"it moves in no time, at t = {times[0]:g} s; give it a later end time", "curve")
        return {"times": times[:1], "positions": positions[:1]}
    if (jumps := abs(positions[1:] - points[:, -1]).max(axis=1)).max() > TOLERANCE:
        problem = f"its position jumps by {jumps.max():.3g} m at t = {times[jumps.argmax() + 1]:g} s"
        raise PlanError(f"{problem}; begin each segment where the one before it ends", "curve")
    if points.shape[1] <= 2:
        return {"times": times, "positions": positions}
    return {"times": times, "positions": positions, "control_points": points}


def _pieces(curve: Any) -> Iterator[_Piece]:
    """A curve's polynomial pieces, in order. Drake's `rows` and `cols` can crash on a curve with none."""
    from pydrake.trajectories import BezierCurve, BsplineTrajectory, CompositeTrajectory, PiecewisePolynomial

    if isinstance(curve, CompositeTrajectory):
        for k in range(curve.get_number_of_segments()):
            yield from _pieces(curve.segment(k))
    elif isinstance(curve, BezierCurve):
        yield _Piece(curve.start_time(), curve.end_time(), curve.control_points().T)
    elif isinstance(curve, PiecewisePolynomial):
        for k, (begin, end) in enumerate(pairwise(curve.get_segment_times())):
            axes = [axis.GetCoefficients() for axis in _column(curve.getPolynomialMatrix(k))]
            yield _Piece(begin, end, _from_powers(axes, end - begin))
    elif isinstance(curve, BsplineTrajectory):
        if curve.num_control_points():
            points = np.array([_column(point) for point in curve.control_points()])
            yield from _spline_pieces(np.array(curve.basis().knots()), points)
    else:
        kinds = "a PiecewisePolynomial, a BezierCurve, a BsplineTrajectory or a CompositeTrajectory of those"
        problem = f"a {type(curve).__name__} is not one of Drake's polynomial trajectories of floats"
        raise PlanError(f"{problem}; give {kinds}", "curve")


def _column(matrix: np.ndarray) -> np.ndarray:
    rows, columns = matrix.shape
    if columns != 1:
        problem = f"its values are {rows} × {columns} matrices, not positions"
        raise PlanError(f"{problem}; give a curve with one row for each axis, and one column", "curve")
    return matrix[:, 0]


def _from_powers(axes: list[Array], span: float) -> Array:
    """Control points, from each axis's coefficients of 1, t, t² and so on, for t from 0 to `span`."""
    count = max(map(len, axes), default=1)
    terms = np.array([np.pad(axis, (0, count - len(axis))) for axis in axes]).reshape(-1, count)
    change_of_basis = [[comb(i, k) / comb(count - 1, k) for k in range(count)] for i in range(count)]
    return change_of_basis @ (terms * span ** np.arange(count)).T


def _spline_pieces(knots: Array, points: Array) -> Iterator[_Piece]:
    """A B-spline's pieces. On [a, b], control point k is the blossom at b, k times, and otherwise at a."""
    degree = len(knots) - len(points) - 1
    for last in range(degree, len(points)):
        begin, end = knots[last : last + 2]
        if begin < end:
            near = knots[last - degree + 1 : last + degree + 1], points[last - degree : last + 1]
            corners = [_blossom(*near, [begin] * (degree - k) + [end] * k) for k in range(degree + 1)]
            yield _Piece(begin, end, np.array(corners))


def _blossom(knots: Array, points: Array, arguments: list[float]) -> Array:
    """De Boor's algorithm on one piece's d + 1 `points` and 2d `knots`, with an argument for each round."""
    for argument in arguments:
        low, high = np.split(knots, 2)
        points = points[:-1] + ((argument - low) / (high - low))[:, None] * np.diff(points, axis=0)
        knots = knots[1:-1]
    return points[0]
