"""Exact operators on piecewise-linear signals, in linear time (Donzé, Ferrère and Maler, 2013).

Each kernel sweeps over the events at which an operand, or an edge of the window, meets a knot. Between two
events the result is the upper envelope of at most three lines. A minimum is the maximum of negated values.

The signals are finite, and begin at the same time. A kernel writes its knots into `out`, and returns how
many there are.
"""

from typing import NamedTuple

import numpy as np

from stl.kernels.jit import kernel, step
from stl.signals import PiecewiseLinear


class Line(NamedTuple):
    """A signal's values at two successive events. Pieces of one segment have the same `source`."""

    source: int
    first: float
    last: float


class OutputCursor(NamedTuple):
    """How many knots are written, and the source of the line that is being followed from the last."""

    knots: int
    source: int


@step
def _knot_time(signal: PiecewiseLinear, index: int, ahead: float) -> float:
    """The time t at which t + `ahead` reaches a knot."""
    return signal.times[index] - ahead if index < len(signal.times) else np.inf


@step
def _value(signal: PiecewiseLinear, index: int, ahead: float, time: float) -> float:
    """The value at `time` + `ahead`, which lies between the knots `index` - 1 and `index`."""
    if index == len(signal.times):
        return signal.values[index - 1]
    before, after = signal.times[index - 1] - ahead, signal.times[index] - ahead
    if time >= after:
        return signal.values[index]
    share = (time - before) / (after - before)
    return signal.values[index - 1] + share * (signal.values[index] - signal.values[index - 1])


@step
def _write(out: PiecewiseLinear, count: int, time: float, value: float) -> int:
    if count > 0:
        latest, level = out.times[count - 1], out.values[count - 1] == value
        if not time > latest:
            if level:
                return count
            # Rounding has merged two times. Both knots stay, or a whole segment would tilt.
            time = latest + max(abs(latest) * 2.0**-52, 1e-300)
        if level and count > 1 and out.values[count - 2] == value:
            count -= 1
    out.times[count], out.values[count] = time, value
    return count + 1


@step
def _along(line: Line, share: float) -> float:
    return line.first + share * (line.last - line.first)


@step
def _crossing(one: Line, other: Line) -> float:
    """The fraction of the span at which two lines cross."""
    gap = one.first - other.first
    share = gap / (gap + (other.last - one.last))
    return min(share, 1.0) if share > 0 else 0.0


@step
def _write_corner(out: PiecewiseLinear, count: int, begin: float, end: float, one: Line, other: Line) -> int:
    share = _crossing(one, other)
    # Take the value from the flatter line, so that rounding does not tilt a plateau.
    flatter = one if abs(one.last - one.first) < abs(other.last - other.first) else other
    return _write(out, count, begin + share * (end - begin), _along(flatter, share))


@step
def _higher_first(one: Line, other: Line) -> Line:
    return other if other.first > one.first or (other.first == one.first and other.last > one.last) else one


@step
def _higher_last(one: Line, other: Line) -> Line:
    return other if other.last > one.last or (other.last == one.last and other.first > one.first) else one


@step
def _write_envelope(
    out: PiecewiseLinear, cursor: OutputCursor, begin: float, end: float, a: Line, b: Line, c: Line
) -> OutputCursor:
    """Write the corners of the highest of three lines: at most three knots."""
    top_first, top_last = _higher_first(_higher_first(a, b), c), _higher_last(_higher_last(a, b), c)
    count = cursor.knots
    if top_first.source != cursor.source:
        count = _write(out, count, begin, top_first.first)
    if top_last.source != top_first.source:
        spare = a.source + b.source + c.source - top_first.source - top_last.source
        third = a if a.source == spare else b if b.source == spare else c
        share = _crossing(top_first, top_last)
        if _along(third, share) > _along(top_first, share):  # never so for a line at -inf, which gives NaN
            count = _write_corner(out, count, begin, end, top_first, third)
            top_first = third
        count = _write_corner(out, count, begin, end, top_first, top_last)
    return OutputCursor(count, top_last.source)


@step
def _finish(out: PiecewiseLinear, cursor: OutputCursor, time: float, value: float, sign: float) -> int:
    count = _write(out, cursor.knots, time, value)
    for index in range(count if sign < 0 else 0):
        out.values[index] = -out.values[index]
    return count


@kernel
def envelope(one: PiecewiseLinear, other: PiecewiseLinear, sign: float, out: PiecewiseLinear) -> int:
    """The maximum of two signals, or with `sign` -1 the minimum. `out` has room for twice their knots."""
    cursor, time = OutputCursor(0, -1), one.times[0]
    a, b = Line(0, 0.0, sign * one.values[0]), Line(0, 0.0, sign * other.values[0])
    i = j = 1
    while i < len(one.times) or j < len(other.times):
        next_a, next_b = _knot_time(one, i, 0.0), _knot_time(other, j, 0.0)
        event = min(next_a, next_b)
        a = Line(2 * i, a.last, sign * _value(one, i, 0.0, event))
        b = Line(2 * j + 1, b.last, sign * _value(other, j, 0.0, event))
        cursor = _write_envelope(out, cursor, time, event, a, b, Line(0, -np.inf, -np.inf))
        time, i, j = event, i + (next_a == event), j + (next_b == event)
    return _finish(out, cursor, time, max(a.last, b.last), sign)


@kernel
def sliding_extreme(
    signal: PiecewiseLinear, start: float, end: float, sign: float, older: np.ndarray, out: PiecewiseLinear
) -> int:
    """The maximum over [t + start, t + end], or with `sign` -1 the minimum.

    `older` is scratch space, one float for each knot. `out` has room for six times the knots.

    That value is at the window's near edge, at its far edge, or at one of the knots [first, after) inside.
    Those are cut at `split`: older[k] is the best of the k + 1 before the cut, and `newer` of those after it.
    """
    cursor, time, count = OutputCursor(0, -1), signal.times[0], len(signal.times)
    first = after = split = 0
    while _knot_time(signal, first, start) <= time:
        first += 1
    while _knot_time(signal, after, end) <= time:
        after += 1
    near = Line(0, 0.0, sign * _value(signal, first, start, time))
    far = Line(0, 0.0, sign * _value(signal, after, end, time))
    newer = -np.inf
    while first < count:
        if first >= split:
            split, newer, best = after, -np.inf, -np.inf
            for back in range(after - first):
                best = max(best, sign * signal.values[after - 1 - back])
                older[back] = best
        inside = max(older[split - 1 - first], newer) if first < after else -np.inf
        leaving, entering = _knot_time(signal, first, start), _knot_time(signal, after, end)
        event = min(leaving, entering)
        near = Line(2 * first, near.last, sign * _value(signal, first, start, event))
        far = Line(2 * after + 1, far.last, sign * _value(signal, after, end, event))
        if cursor.source != 0 or inside < max(near.first, near.last, far.first, far.last):
            cursor = _write_envelope(out, cursor, time, event, Line(0, inside, inside), near, far)
        if entering == event:
            newer = max(newer, far.last)
            after += 1
        time, first = event, first + (leaving == event)
    return _finish(out, cursor, time, near.last, sign)


@kernel
def until(left: PiecewiseLinear, both: PiecewiseLinear, out: PiecewiseLinear) -> int:
    """Unbounded until, from its left side and the minimum of both. `out` has room for twice their knots.

    Going back in time, the robustness is constant until `both` rises above it or `left` falls below it.
    So the knots are written with their times negated, and then reversed.
    """
    time, level = max(left.times[-1], both.times[-1]), both.values[-1]
    ceiling, floor = Line(0, 0.0, left.values[-1]), Line(0, 0.0, level)
    count, i, j = 0, len(left.times), len(both.times)
    while i > 0 and j > 0:
        event = max(left.times[i - 1], both.times[j - 1])
        i, j = i - (left.times[i - 1] == event), j - (both.times[j - 1] == event)
        ceiling = Line(0, ceiling.last, _value(left, i, 0.0, event))
        floor = Line(0, floor.last, _value(both, j, 0.0, event))
        pushed = min(ceiling.last, max(floor.last, level))
        pusher = floor if pushed > level else ceiling
        if pushed != level and pusher.first != level:
            count = _write_corner(out, count, -time, -event, Line(0, level, level), pusher)
        count, time, level = _write(out, count, -event, pushed), event, pushed
    for early in range((count + 1) // 2):
        late = count - 1 - early
        out.times[early], out.times[late] = -out.times[late], -out.times[early]
        out.values[early], out.values[late] = out.values[late], out.values[early]
    return count
