"""A space-time index: a grid over the map, in which each square lists the segments that occupy it, and when.

Lengths are in metres and times in seconds. A position beyond the grid counts as in the nearest square. That
moves no two things further apart, so no contact is missed.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, Arena, Record, take
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.prisms import beyond_box
from stgcs.kernels.segments import least_time
from stgcs.kernels.vectors import FOREVER, VECTOR, Vector, length, plus, read

TIME_BUCKETS = 16
"""The lists of short occupations in each square. One goes in the list of its starting bucket, modulo this.

More lists take more memory. With fewer, a query reads more occupations from other times.
"""
LONG_LIST = TIME_BUCKETS
"""The index of a square's last list, which holds the occupations that are longer than a bucket."""

SQUARE = np.dtype([("centre", *VECTOR), ("latest", np.int64, TIME_BUCKETS + 1)])  # `latest` heads each list
OCCUPATION = np.dtype([("segment", np.int64), ("begin", float), ("end", float), ("previous", np.int64)])

# A robot leaves `start` at that state's time, reaches `goal` by that state's time, and stays there.
TRIP = np.dtype(
    [
        ("start", *VECTOR),
        ("goal", *VECTOR),
        ("tolerance", np.float64),
        ("size", np.float64),  # of the robot
        ("top_speed", *VECTOR),  # as `least_time` takes it
    ]
)

_MAX_PARTS = 256
"""The most parts that a segment is cut into, each about a square long. Longer parts cover more squares."""


class SegmentGrid(NamedTuple):
    """The `SQUARE` records, each `side` metres wide, and their linked lists of `OCCUPATION` records."""

    squares: np.ndarray  # (x, y, z)
    side: float
    bucket_seconds: float  # an occupation that is shorter than this is listed by its bucket
    occupations: Arena
    covered: np.ndarray  # scratch: room for the flat index of every square


@inline
def _between(low: float, high: float, first: float, side: float, count: int) -> tuple[int, int]:
    """The range of squares on one axis, where `first` is the centre of the first."""
    start, last = (low - first) / side + 0.5, (high - first) / side + 0.5
    return int(min(max(start, 0.0), count - 1)), int(min(max(last, 0.0), count - 1)) + 1


@step
def _cover(grid: SegmentGrid, a: Vector, b: Vector, size: float) -> int:
    """List in `covered` the squares within `size` of the box between two places, and count them."""
    first, (nx, ny, nz), count = read(grid.squares[0, 0, 0].centre), grid.squares.shape, 0
    for x in range(*_between(min(a.x, b.x) - size, max(a.x, b.x) + size, first.x, grid.side, nx)):
        for y in range(*_between(min(a.y, b.y) - size, max(a.y, b.y) + size, first.y, grid.side, ny)):
            for z in range(*_between(min(a.z, b.z) - size, max(a.z, b.z) + size, first.z, grid.side, nz)):
                grid.covered[count] = (x * ny + y) * nz + z
                count += 1
    return count


@inline
def _square(grid: SegmentGrid, k: int) -> Record:
    return grid.squares.flat[grid.covered[k]]


@inline
def _count_parts(grid: SegmentGrid, segment: Record) -> int:
    return int(min(length(read(segment.velocity)) * segment.duration / grid.side, _MAX_PARTS)) + 1


@inline
def _cover_part(grid: SegmentGrid, segment: Record, k: int) -> tuple[int, float, float]:
    """List the squares of part k of a segment. Returns their count, and the part's first and last times."""
    begin, velocity, seconds = read(segment.begin), read(segment.velocity), segment.duration
    a = plus(begin, k * seconds / _count_parts(grid, segment), velocity)
    b = plus(begin, (k + 1) * seconds / _count_parts(grid, segment), velocity)
    return _cover(grid, a, b, segment.half_width + segment.radius), a.t, b.t


@inline
def _bucket(grid: SegmentGrid, time: float) -> int:
    return int(min(max(time / grid.bucket_seconds, 0.0), 2.0**62))


@kernel
def insert_segments(grid: SegmentGrid, segments: np.ndarray, first: int) -> None:
    """Add the `SEGMENT` records from `first` on. Raises `Full` if the grid has no room for them."""
    for index in range(first, len(segments)):
        for piece in range(_count_parts(grid, segments[index])):
            count, begin, end = _cover_part(grid, segments[index], piece)
            which = _bucket(grid, begin) % TIME_BUCKETS if end - begin < grid.bucket_seconds else LONG_LIST
            for k in range(count):
                latest, new = _square(grid, k).latest, take(grid.occupations, 1)
                one = grid.occupations.items[new]
                one.segment, one.begin, one.end = index, begin, end
                one.previous, latest[which] = latest[which], new


@inline
def _mark_list(grid: SegmentGrid, index: int, begin: float, end: float, marks: np.ndarray) -> None:
    while index != NONE:
        one = grid.occupations.items[index]
        if one.begin <= end and one.end >= begin:
            marks[one.segment] = True
        index = one.previous


@step
def _mark(grid: SegmentGrid, square: Record, begin: float, end: float, marks: np.ndarray) -> None:
    """Mark the segments that occupy a square at some time from `begin` to `end`."""
    if begin <= end:
        _mark_list(grid, square.latest[LONG_LIST], begin, end, marks)
        first = _bucket(grid, begin - grid.bucket_seconds)
        for bucket in range(first, min(_bucket(grid, end) + 1, first + TIME_BUCKETS)):
            _mark_list(grid, square.latest[bucket % TIME_BUCKETS], begin, end, marks)


@kernel
def mark_along(grid: SegmentGrid, ours: np.ndarray, marks: np.ndarray) -> None:
    """Set `marks`, a bool for each inserted segment, for every one that may touch a segment of `ours`."""
    for segment in ours:
        for piece in range(_count_parts(grid, segment)):
            count, begin, end = _cover_part(grid, segment, piece)
            for k in range(count):
                _mark(grid, _square(grid, k), begin, end, marks)


@kernel
def mark_within_reach(grid: SegmentGrid, trip: Record, marks: np.ndarray) -> None:
    """Set `marks` for each segment that a motion on the `TRIP` may touch. Its ends must be on the grid."""
    start, goal, speeds = read(trip.start), read(trip.goal), read(trip.top_speed)
    middle, reach = plus(start, 0.5, plus(goal, -1.0, start)), (goal.t - start.t) / 2
    near = grid.side / 2 + trip.size
    low, high = plus(middle, -reach, speeds), plus(middle, reach, speeds)
    for k in range(_cover(grid, low, high, trip.size + trip.tolerance)):
        square = _square(grid, k)
        centre = read(square.centre)
        from_start = least_time(beyond_box(plus(centre, -1.0, start), near), trip.top_speed)
        to_goal = least_time(beyond_box(plus(centre, -1.0, goal), near + trip.tolerance), trip.top_speed)
        _mark(grid, square, start.t + from_start, goal.t - to_goal if to_goal > 0.0 else 2 * FOREVER, marks)
