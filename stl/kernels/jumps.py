"""Sweeps over piecewise-linear signals with jumps, in linear time.

A signal is `times` (n,) and `values` (n, 3): at each knot the limit from the left, the value, and the limit
from the right. Two knots that are at most `slack` seconds apart count as simultaneous. A kernel writes its
knots into the arrays that it is given, and returns how many there are.
"""

import numpy as np

from stl.kernels.jit import kernel, step

LEFT, AT, RIGHT = 0, 1, 2
ROUNDING = 1e-15
"""The relative distance from a line within which a knot is on it: a few units in the last place."""


@step
def _time(times: np.ndarray, index: int, ahead: float) -> float:
    return times[index] - ahead if index < len(times) else np.inf


@step
def _between(times: np.ndarray, values: np.ndarray, index: int, time: float) -> float:
    """The value at a time between the knots `index` - 1 and `index`."""
    if index == 0:
        return values[0, LEFT]
    first = values[index - 1, RIGHT]
    if index == len(times) or first == values[index, LEFT]:
        return first
    share = max(time - times[index - 1], 0.0) / (times[index] - times[index - 1])
    return first + share * (values[index, LEFT] - first)


@step
def _put(out: np.ndarray, row: int, left: float, at: float, right: float) -> None:
    out[row, LEFT], out[row, AT], out[row, RIGHT] = left, at, right


@step
def _read(
    times: np.ndarray, values: np.ndarray, index: int, time: float, on: bool
) -> tuple[float, float, float]:
    if on:
        return values[index, LEFT], values[index, AT], values[index, RIGHT]
    value = _between(times, values, index, time)
    return value, value, value


@kernel
def sample(
    times: np.ndarray, values: np.ndarray, at: np.ndarray, slack: float, side: int, out: np.ndarray
) -> None:
    """Write the signal's value, or its limit from one `side`, at each of the rising times `at`."""
    knot = 0
    for index in range(len(at)):
        time = at[index]
        while _time(times, knot, 0.0) < time - slack:
            knot += 1
        on = _time(times, knot, 0.0) <= time + slack
        out[index] = values[knot, side] if on else _between(times, values, knot, time)


@kernel
def align(
    a_times: np.ndarray,
    a_values: np.ndarray,
    b_times: np.ndarray,
    b_values: np.ndarray,
    slack: float,
    times: np.ndarray,
    a_out: np.ndarray,
    b_out: np.ndarray,
) -> int:
    """Two signals at the knots of both, and wherever they cross. The outputs hold twice their knots."""
    count = i = j = 0
    while i < len(a_times) or j < len(b_times):
        next_a, next_b = _time(a_times, i, 0.0), _time(b_times, j, 0.0)
        time = min(next_a, next_b)
        on_a, on_b = next_a <= time + slack, next_b <= time + slack
        a, b = _read(a_times, a_values, i, time, on_a), _read(b_times, b_values, j, time, on_b)
        if count:
            then, a0, b0 = times[count - 1], a_out[count - 1, RIGHT], b_out[count - 1, RIGHT]
            if (a0 < b0 and a[LEFT] > b[LEFT]) or (a0 > b0 and a[LEFT] < b[LEFT]):
                share = (a0 - b0) / ((a0 - b0) - (a[LEFT] - b[LEFT]))
                crossing = then + share * (time - then)
                if then + slack < crossing < time - slack:
                    # Take the value from the flatter line, so that rounding does not tilt a plateau.
                    a_rise, b_rise = a[LEFT] - a0, b[LEFT] - b0
                    value = a0 + share * a_rise if abs(a_rise) < abs(b_rise) else b0 + share * b_rise
                    times[count] = crossing
                    _put(a_out, count, value, value, value)
                    _put(b_out, count, value, value, value)
                    count += 1
        times[count] = time
        _put(a_out, count, a[LEFT], a[AT], a[RIGHT])
        _put(b_out, count, b[LEFT], b[AT], b[RIGHT])
        count, i, j = count + 1, i + on_a, j + on_b
    return count


@step
def _is_redundant(times: np.ndarray, values: np.ndarray, before: int, knot: int, after: int) -> bool:
    first, value, last = values[before, RIGHT], values[knot, AT], values[after, LEFT]
    if values[knot, LEFT] != value or values[knot, RIGHT] != value:
        return False
    if first == value == last:
        return True
    t0, t1 = times[before], times[after]
    rounding = ROUNDING * ((abs(first) + abs(last)) * (t1 - t0) + abs(last - first) * (abs(t0) + abs(t1)))
    return abs((value - first) * (t1 - t0) - (last - first) * (times[knot] - t0)) <= rounding


@kernel
def simplify(times: np.ndarray, values: np.ndarray) -> int:
    """Drop, in place, the knots with neither a jump nor a corner, which would double with each operator."""
    count = 1
    for knot in range(1, len(times)):
        if knot + 1 == len(times) or not _is_redundant(times, values, count - 1, knot, knot + 1):
            times[count] = times[knot]
            _put(values, count, values[knot, LEFT], values[knot, AT], values[knot, RIGHT])
            count += 1
    return count


@step
def _peak(values: np.ndarray, knot: int) -> float:
    return max(values[knot, LEFT], values[knot, AT], values[knot, RIGHT])


@kernel
def interior_maximum(
    times: np.ndarray,
    values: np.ndarray,
    start: float,
    end: float,
    slack: float,
    queue: np.ndarray,
    out_times: np.ndarray,
    out: np.ndarray,
) -> int:
    """The maximum over the knots inside [t + start, t + end], as a step function of t.

    Of a knot on an edge of the window, only the limit on the inner side counts. One bound may be infinite.
    `queue` is scratch space for a monotone queue (Lemire, 2006), one integer for each knot. The outputs hold
    twice the knots.
    """
    count = first = after = head = tail = 0
    while True:
        leaving, entering = _time(times, first, start), _time(times, after, end)
        time = min(leaving, entering)
        if time == np.inf:
            return count
        enters, leaves = entering <= time + slack, leaving <= time + slack and first < after
        if leaves and head < tail and queue[head] == first:
            head += 1
        left = at = right = _peak(values, queue[head]) if head < tail else -np.inf
        if leaves:
            left, at = max(left, _peak(values, first)), max(at, values[first, RIGHT])
        if enters:
            peak = _peak(values, after)
            at, right = max(at, values[after, LEFT]), max(right, peak)
            while head < tail and _peak(values, queue[tail - 1]) <= peak:
                tail -= 1
            queue[tail] = after
            tail += 1
        if time > -np.inf:
            out_times[count] = time
            _put(out, count, left, at, right)
            count += 1
        first, after = first + leaves, after + enters
