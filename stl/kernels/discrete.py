"""Temporal operators in discrete time, in linear time. `times` and all value arrays are (n,)."""

import numpy as np

from stl.kernels.jit import kernel, step

BOUND_SLACK = 1e-9
"""The fraction of each bound by which a window is widened, since in floating point 3 × 0.1 is not 0.3."""
TIME_SLACK = 2.0**-51
"""The fraction of the current time by which it is widened too: two to four units in the last place."""
_READ_AHEAD = 16
"""Samples past the window whose running maximum is computed early. Fewer make that loop start more often."""


def opening(time: float, start: float) -> float:
    """The window holds the samples from this time on."""
    return max(time, time + start * (1 - BOUND_SLACK) - TIME_SLACK * abs(time))


def closing(time: float, end: float) -> float:
    """The window holds the samples before this time."""
    return time + end * (1 + BOUND_SLACK) + TIME_SLACK * abs(time) + 1e-300


_opening, _closing = step(opening), step(closing)


@step
def _at(array: np.ndarray, index: int) -> float:
    return array[np.uint64(index)]  # unsigned, which spares the test for a negative index


@step
def _first_from(times: np.ndarray, index: int, time: float) -> int:
    """The first sample, from `index` on, that is not before `time`."""
    if index + 2 < len(times) and _at(times, index + 2) >= time:
        # On uneven times, counting is faster than a branch that the processor mispredicts.
        return index + (_at(times, index) < time) + (_at(times, index + 1) < time)
    while index < len(times) and _at(times, index) < time:
        index += 1
    return index


@kernel
def sliding_extreme(
    times: np.ndarray,
    values: np.ndarray,
    start: float,
    end: float,
    sign: float,
    older: np.ndarray,
    newer: np.ndarray,
) -> None:
    """Replace each value with the maximum over its window, or with `sign` -1 the minimum.

    `older` and `newer` are scratch space. An empty window gives -inf for a maximum, and inf for a minimum.

    The window [first, after) is cut at `split`. older[k] is the best of the k + 1 samples before the cut, and
    newer[k] of the k after it, for k up to `known`. So each sample is read about twice, with none of a
    monotone queue's unpredictable branches.
    """
    first = after = split = known = 0
    newer[0] = -np.inf
    for now in range(len(times)):
        first = _first_from(times, first, _opening(times[now], start))
        after = _first_from(times, after, _closing(times[now], end))
        if first >= after:
            values[now] = -sign * np.inf
            continue
        if first >= split:
            split, known, best = after, 0, -np.inf
            for back in range(after - first):
                best = max(best, sign * _at(values, split - 1 - back))
                older[back] = best
        if split + known < after:
            best, reach = newer[known], min(after + _READ_AHEAD, len(times)) - split
            for ahead in range(known, reach):
                best = max(best, sign * _at(values, split + ahead))
                newer[ahead + 1] = best
            known = reach
        values[now] = sign * max(_at(older, split - 1 - first), _at(newer, after - split))


@kernel
def until(times: np.ndarray, left: np.ndarray, values: np.ndarray, start: float) -> None:
    """Replace the right side's `values` with unbounded until's, at the first sample `start` or more ahead."""
    count = len(times)
    later = -np.inf
    for now in range(count - 1, -1, -1):
        later = min(left[now], max(values[now], later))
        values[now] = later
    first = 0
    for now in range(count if start > 0 else 0):
        first = _first_from(times, first, _opening(times[now], start))
        values[now] = values[first] if first < count else -np.inf
