"""Temporal operators that look at the samples only."""

import numpy as np

from stl.kernels.jit import kernel, step

# 3 × 0.1 is not 0.3, so a window reaches a hair further: by these shares of its bounds, and of the time.
BOUND_SLACK = 1e-9
TIME_SLACK = 2.0**-51


def opening(time: float, start: float) -> float:
    return time + start * (1 - BOUND_SLACK) - TIME_SLACK * abs(time)


def closing(time: float, end: float) -> float:
    return time + end * (1 + BOUND_SLACK) + TIME_SLACK * abs(time)


_opening, _closing = step(opening), step(closing)


@kernel
def slide(
    times: np.ndarray, values: np.ndarray, start: float, end: float, sign: float, older: np.ndarray
) -> None:
    """Replace each value with the greatest in its window, or with `sign` -1 the least.

    The window [first, after) is cut at `split`. older[k] is the best of the k + 1 samples before the cut, and
    `newer` of those after it. Each sample is read twice, with none of a monotone queue's erratic branches.
    """
    count = len(times)
    first = after = split = 0
    newer = -np.inf
    for now in range(count):
        earliest, latest = _opening(times[now], start), _closing(times[now], end)
        first = max(first, now)
        while first < count and times[first] < earliest:
            first += 1
        while after < count and times[after] <= latest:
            newer = max(newer, sign * values[after])
            after += 1
        if first >= after:
            values[now] = -sign * np.inf
            continue
        if first >= split:
            split, newer, best = after, -np.inf, -np.inf
            for back in range(after - first):
                best = max(best, sign * values[after - 1 - back])
                older[back] = best
        values[now] = sign * max(older[split - 1 - first], newer)


@kernel
def until(times: np.ndarray, left: np.ndarray, right: np.ndarray, start: float, out: np.ndarray) -> None:
    """Unbounded until, as it stands at the first sample that is `start` or more ahead of each."""
    count = len(times)
    later = -np.inf
    for now in range(count - 1, -1, -1):
        later = min(left[now], max(right[now], later))
        out[now] = later
    first = 0
    for now in range(count):
        first = max(first, now)
        while first < count and times[first] < _opening(times[now], start):
            first += 1
        out[now] = out[first] if first < count else -np.inf
