"""Gaps between boxes and balls, moving or not.

While two of them both go straight, one's centre goes straight as seen from the other's. Their gap is
its signed distance to a box of their summed half-widths, less their summed radii.
"""

from collections.abc import Iterator

import numpy as np

from mrmp.verification.broad_phase import SegmentBoxes, intersecting_segments
from mrmp.verification.gaps import Gaps
from mrmp.verification.numerics import Floats, Indices, ratio
from mrmp.verification.segments import deepest, nearest_to_box, span_below
from mrmp.verification.sweeps import Sweeps


def gaps_between(robots: Sweeps, others: Sweeps, cutoff: float) -> Iterator[Gaps]:
    """The `GapSearch` of robots against other bodies, or against each other if `others` is `robots`."""
    grown = min(cutoff, 1e100)  # the first boxes must be finite
    boxes = _in_time(robots, grown), _in_time(others, 0.0)
    for mine, theirs in intersecting_segments(*boxes, among=others is robots):
        begin = np.maximum(robots.begin[mine], others.begin[theirs])
        end = np.minimum(robots.end[mine], others.end[theirs])
        my_start, my_step = _part(robots, mine, begin, end)
        their_start, their_step = _part(others, theirs, begin, end)
        half = robots.half.take(mine, axis=1) + others.half.take(theirs, axis=1)
        radius = robots.radius[mine] + others.radius[theirs]
        start, step = my_start - their_start, my_step - their_step
        near, fraction, distance = _to_box(start, step, half, radius + cutoff)
        if len(near):
            time = begin[near] + fraction * (end[near] - begin[near])
            yield Gaps(robots.owner[mine[near]], others.owner[theirs[near]], time, distance - radius[near])


def _in_time(sweeps: Sweeps, grown: float) -> SegmentBoxes:
    """Return the segments' boxes, grown in space, with time as a last axis."""
    low, high = np.vstack([sweeps.low - grown, sweeps.begin]), np.vstack([sweeps.high + grown, sweeps.end])
    return SegmentBoxes(sweeps.owner, low, high)


def _part(sweeps: Sweeps, index: Indices, begin: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return the start and the step of each segment's part from `begin` to `end`."""
    since = sweeps.begin[index]
    duration, step = sweeps.end[index] - since, sweeps.step.take(index, axis=1)
    start = sweeps.start.take(index, axis=1) + ratio(begin - since, duration) * step
    return start, ratio(end - begin, duration) * step


def _to_box(start: Floats, step: Floats, half: Floats, level: Floats) -> tuple[Indices, Floats, Floats]:
    """Return the segments that may come within `level` of a box, and where and how near they come."""
    near = np.flatnonzero((abs(start + step / 2) - abs(step / 2) - half <= level).all(axis=0))
    start, step, half = (array.take(near, axis=1) for array in (start, step, half))
    heights, slopes = np.concatenate([start - half, -start - half]), np.concatenate([step, -step])
    kept = np.flatnonzero(np.less_equal(*span_below(heights, slopes, level[near])))
    if not len(kept):
        return kept, np.empty(0), np.empty(0)
    start, step, half, heights, slopes = (a.take(kept, axis=1) for a in (start, step, half, heights, slopes))
    fraction, distance = nearest_to_box(start, step, half)
    if (inside := np.less_equal(*span_below(heights, slopes, 0.0)) & half.any(axis=0)).any():
        fraction[inside], distance[inside] = deepest(heights[:, inside], slopes[:, inside])
    return near[kept], fraction, distance
