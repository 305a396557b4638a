"""The time at which two moving rounded boxes first collide, in metres and seconds.

While both move straight, the offset between their centres moves along a segment. They collide where that
segment enters the Minkowski sum of the two bodies.
"""

import numpy as np

from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.prisms import BISECTIONS, beyond_box
from stgcs.kernels.vectors import FOREVER, Vector, dot, length, plus, read, spatial


@inline
def _offset(a: Record, b: Record, time: float) -> Vector:
    begin_a, begin_b = read(a.begin), read(b.begin)
    offset = plus(plus(begin_a, -1.0, begin_b), time - begin_a.t, read(a.velocity))
    return plus(offset, begin_b.t - time, read(b.velocity))


@inline
def _apart(first: Vector, last: Vector, size: float) -> bool:
    """Whether one axis separates the segment between two offsets from the cube of half-width `size`."""
    return (
        max(min(first.x, last.x), min(first.y, last.y), min(first.z, last.z)) >= size
        or min(max(first.x, last.x), max(first.y, last.y), max(first.z, last.z)) <= -size
    )


@step
def _entry(first: Vector, last: Vector, half_width: float, radius: float) -> float:
    """The fraction of the segment between two offsets at which it enters a rounded box; infinity if never."""
    displacement = spatial(plus(last, -1.0, first))
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):  # the distance is convex: find where it first is within the radius or rises
        middle = (low + high) / 2
        beyond = beyond_box(plus(first, middle, displacement), half_width)
        if length(beyond) <= radius or dot(beyond, displacement) > 0.0:
            high = middle
        else:
            low = middle
    return high if length(beyond_box(plus(first, high, displacement), half_width)) <= radius else np.inf


@inline
def _first_overlap(a: Record, b: Record, depth: float, since: float) -> float:
    begin = max(read(a.begin).t, read(b.begin).t, since)
    end = min(read(a.begin).t + a.duration, read(b.begin).t + b.duration)
    radius = max(a.radius + b.radius - depth, 0.0)
    half_width = a.half_width + b.half_width + min(a.radius + b.radius - depth, 0.0)
    if begin >= end or half_width + radius <= 0.0:
        return np.inf
    end = end if end < FOREVER else begin + 1.0  # both are at rest
    first, last = _offset(a, b, begin), _offset(a, b, end)
    if _apart(first, last, half_width + radius):
        return np.inf
    return begin + _entry(first, last, half_width, radius) * (end - begin)


@kernel
def time_collisions(
    ours: np.ndarray, theirs: np.ndarray, stops: np.ndarray, depth: float, since: float, times: np.ndarray
) -> None:
    """Find when each other body first overlaps ours by more than `depth` metres, from time `since` on.

    `ours` and `theirs` are `SEGMENT` records, and those of body k end at index `stops[k]` of `theirs`. The
    result goes to `times[k]`, which is infinity if they never collide.
    """
    for k in range(len(stops)):
        times[k] = np.inf
        for j in range(stops[k - 1] if k else 0, stops[k]):
            if times[k] > read(theirs[j].begin).t:
                for i in range(len(ours)):
                    times[k] = min(times[k], _first_overlap(ours[i], theirs[j], depth, since))
