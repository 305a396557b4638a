"""Piecewise-linear approximation of nonlinear expressions, with a guaranteed error.

The columns are linear between samples. On each piece of time, a bound on the chord error (the distance
from an expression to the line through its end values) is propagated up the expression's tree, as in interval
arithmetic. For example, a product of linear a and b has the chord error |Δa Δb| / 4. A piece is subdivided
until its bound is within the tolerance, so no extremum between two samples is missed, however narrow.
"""

from collections.abc import Callable, Iterator
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from stl.arithmetic import OPERATIONS, Columns, function_of, value
from stl.errors import TraceError, brief
from stl.signals import PiecewiseLinear
from stl.trees import Arithmetic, Call, Expression

MAX_KNOTS = 30_000_000
"""Knots in one approximation. At 16 bytes each they take 480 MB, and the operators need several copies."""
_MAX_CUTS = 128
"""Parts into which a piece is cut in one round. More would waste knots where the error is at one point."""
_BATCH_PIECES = 16_384
"""Pieces in one NumPy pass. Its arrays of 128 kB stay in the processor's cache; fewer add Python overhead."""


class _Chords(NamedTuple):
    """An expression's values at a row of points, and a bound on the chord error of each piece."""

    values: np.ndarray
    error: Any = 0.0

    @property
    def rise(self) -> np.ndarray:
        return self.values[1:] - self.values[:-1]

    def size(self, extreme: np.ufunc) -> np.ndarray:
        """The greater or the lesser absolute value of each piece's ends."""
        sizes = np.abs(self.values)
        return extreme(sizes[1:], sizes[:-1])


class _Subdivision(NamedTuple):
    """Spans of time, and into how many each is to be cut."""

    starts: np.ndarray
    ends: np.ndarray
    cuts: np.ndarray

    def batches(self) -> Iterator["_Subdivision"]:
        if len(self.cuts):
            total = np.cumsum(self.cuts)
            borders = np.searchsorted(total, np.arange(_BATCH_PIECES, total[-1], _BATCH_PIECES))
            yield from map(_Subdivision, *(np.split(field, borders) for field in self))

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends and cuts of every span, in one row; and which of them is the last of its span."""
        span = np.repeat(np.arange(len(self.cuts)), self.cuts + 1)
        lasts = np.cumsum(self.cuts + 1) - 1
        behind = lasts[span] - np.arange(len(span))
        points = self.ends[span] - behind * ((self.ends - self.starts) / self.cuts)[span]
        points[lasts - self.cuts] = self.starts
        return points, lasts


def linearized(
    expression: Expression,
    times: np.ndarray,
    columns: Columns,
    tolerance: float,
    fail: Callable[..., Exception],
) -> PiecewiseLinear:
    """A signal within `tolerance` × max(1, |value|) of the expression, from the first of `times` to the last.

    `columns` gives each column's values at `times`. Raises TraceError if over MAX_KNOTS are needed.
    `fail(problem, time[, fix])` makes the error for a time at which the expression has no finite value.
    """
    knots, count = [], 0
    waiting = list(_Subdivision(times[:-1], times[1:], np.ones(len(times) - 1, dtype=int)).batches())[::-1]
    while waiting:
        points, lasts = waiting.pop().points()
        chords = _ChordArithmetic(points, times, columns, fail).chords(expression)
        least = np.where(chords.values[1:] * chords.values[:-1] > 0, chords.size(np.minimum), 0.0)
        excess = chords.error / (tolerance * np.maximum(least - chords.error, 1.0))
        accepted = np.append(excess <= 1, False)
        too_coarse = ~accepted
        accepted[lasts] = too_coarse[lasts] = False
        knots.append(PiecewiseLinear(points[accepted], chords.values[accepted]))
        count += len(knots[-1].times)
        if count > MAX_KNOTS:
            fix = f"give a tolerance above {tolerance:g}, or use discrete time"
            raise TraceError(f"{brief(expression)} bends too much to follow in {MAX_KNOTS:,} pieces; {fix}")
        starts, ends = points[too_coarse], points[1:][too_coarse[:-1]]
        if (stuck := np.nextafter(starts, np.inf) >= ends).any():
            fix = "look for a division by zero, or give a larger tolerance"
            raise fail("changes too steeply to follow", starts[stuck][0], fix)
        # The error of a smooth curve falls with the square of a piece's length.
        cuts = np.fmin(1.05 * np.sqrt(excess[too_coarse[:-1]]) + 1, _MAX_CUTS).astype(int)
        waiting += list(_Subdivision(starts, ends, cuts).batches())[::-1]
    last = value(expression, lambda name: columns(name)[-1:])
    knots.append(PiecewiseLinear(times[-1:], np.array(last, ndmin=1)))
    points, values = map(np.concatenate, zip(*knots, strict=True))
    order = np.argsort(points, kind="stable")
    points, values = points[order], values[order]
    distinct = np.append(True, points[1:] > points[:-1])
    return PiecewiseLinear(points[distinct], values[distinct])


class _ChordArithmetic:
    """Evaluates an expression at a row of points, and bounds its chord error between them."""

    def __init__(
        self, points: np.ndarray, times: np.ndarray, columns: Columns, fail: Callable[..., Exception]
    ) -> None:
        first, last = np.searchsorted(times, points[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        self.columns = cache(lambda name: np.interp(points, times[near], columns(name)[near]))
        self.points, self.fail = points, fail

    def chords(self, expression: Expression) -> _Chords:
        if isinstance(expression, Arithmetic):
            operands = [self.chords(operand) for operand in expression.operands]
            values = OPERATIONS[expression.operator](*[operand.values for operand in operands])
        else:
            values = np.broadcast_to(value(expression, self.columns), self.points.shape)
        if not (finite := np.isfinite(values)).all():
            raise self.fail(f"is {values[~finite][0]}", self.points[~finite][0])
        if isinstance(expression, Arithmetic):
            return _Chords(values, self._error(expression.operator, operands))
        return self._called(expression, _Chords(values)) if isinstance(expression, Call) else _Chords(values)

    def _error(self, operator: str, operands: list[_Chords]) -> Any:
        one, other = operands[0], operands[-1]
        match operator:
            case "*":
                return _product_error(one, other)
            case "/":
                return _product_error(one, self._reciprocal(other))
            case "sqrt":
                return _root_error(one)
            case "abs":
                return _greater(one, _Chords(-one.values, one.error)).error
            case "max":
                return reduce(_greater, operands).error
            case "min":
                return reduce(_greater, [_Chords(-part.values, part.error) for part in operands]).error
        return sum(operand.error for operand in operands)

    def _reciprocal(self, divisor: _Chords) -> _Chords:
        sides = np.sign(divisor.values)
        if len(poles := np.flatnonzero(sides[1:] != sides[:-1])):
            index = poles[0]
            share = -divisor.values[index] / divisor.rise[index]
            raise self.fail("divides by zero", np.interp(share, (0, 1), self.points[index : index + 2]))
        least = np.maximum(divisor.size(np.minimum) - divisor.error, 0.0)
        return _Chords(1 / divisor.values, (divisor.error / least + (divisor.rise / least) ** 2 / 4) / least)

    def _called(self, call: Call, result: _Chords) -> _Chords:
        """The function lies in the intersection of the Lipschitz cones from the two ends of a piece."""
        lipschitz = function_of(call).lipschitz
        moves = [np.abs(np.diff(self.columns(name))) for name in call.arguments if isinstance(name, str)]
        limit, rise = lipschitz * sum(moves), np.abs(result.rise)
        if (steep := rise > limit * (1 + 1e-6) + 1e-9 * (1 + result.size(np.maximum))).any():
            problem = f"changes faster than the Lipschitz bound of {brief(call.name)}, {lipschitz:g}, allows"
            raise self.fail(problem, self.points[:-1][steep][0], "register it with a larger bound")
        return _Chords(result.values, np.where(limit > rise, (limit**2 - rise**2) / (2 * limit), 0.0))


def _product_error(a: _Chords, b: _Chords) -> np.ndarray:
    carried = a.size(np.maximum) * b.error + b.size(np.maximum) * a.error + a.error * b.error
    return np.abs(a.rise * b.rise) / 4 + carried


def _root_error(square: _Chords) -> np.ndarray:
    root = _Chords(np.sqrt(square.values))
    chord_error = np.nan_to_num(root.rise**2 / (4 * (root.values[1:] + root.values[:-1])))
    least = np.maximum(square.size(np.minimum) - square.error, 0.0)
    return chord_error + np.fmin(np.sqrt(square.error), square.error / (2 * np.sqrt(least)))


def _greater(a: _Chords, b: _Chords) -> _Chords:
    gap = _Chords(a.values - b.values)
    overlap = gap.values[1:] * gap.values[:-1]
    corner = np.where(overlap < 0, -overlap / np.abs(gap.rise), 0.0)
    return _Chords(np.maximum(a.values, b.values), corner + np.maximum(a.error, b.error))
