"""A grid over the map, in which each square lists the segments that cross it, and when.

Whatever is beyond the grid counts as in the nearest square, which brings no two things further apart.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, Arena, Record, take
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.prisms import beyond_box
from stgcs.kernels.segments import least_time
from stgcs.kernels.vectors import FOREVER, VECTOR, Vector, length, plus, read

ERAS = 16  # in a square, brief passes are listed by the era in which they begin, modulo this
LASTING = ERAS  # the list of the others

SQUARE = np.dtype([("centre", *VECTOR), ("latest", np.int64, ERAS + 1)])  # `latest` heads each list
PASS = np.dtype([("segment", np.int64), ("begin", np.float64), ("end", np.float64), ("previous", np.int64)])

# From a start at its time to a goal by its time, and to stay there.
TRIP = np.dtype(
    [
        ("start", *VECTOR),
        ("goal", *VECTOR),
        ("tolerance", np.float64),
        ("size", np.float64),  # of the robot
        ("top_speed", *VECTOR),  # as `least_time` takes it
    ]
)

_MOST_STRIDES = 256  # along one segment


class Grid(NamedTuple):
    squares: np.ndarray  # (x, y, z)
    side: float
    era: float  # seconds: a pass that takes no longer is brief
    passes: Arena
    covered: np.ndarray  # scratch: room for the flat index of every square


@inline
def _between(low: float, high: float, first: float, side: float, count: int) -> tuple[int, int]:
    """The range of squares on one axis, where `first` is the centre of the first."""
    start, last = (low - first) / side + 0.5, (high - first) / side + 0.5
    return int(min(max(start, 0.0), count - 1)), int(min(max(last, 0.0), count - 1)) + 1


@step
def _cover(grid: Grid, a: Vector, b: Vector, size: float) -> int:
    """List in `covered` the squares within `size` of the box between two places, and count them."""
    first, (nx, ny, nz), count = read(grid.squares[0, 0, 0].centre), grid.squares.shape, 0
    for x in range(*_between(min(a.x, b.x) - size, max(a.x, b.x) + size, first.x, grid.side, nx)):
        for y in range(*_between(min(a.y, b.y) - size, max(a.y, b.y) + size, first.y, grid.side, ny)):
            for z in range(*_between(min(a.z, b.z) - size, max(a.z, b.z) + size, first.z, grid.side, nz)):
                grid.covered[count] = (x * ny + y) * nz + z
                count += 1
    return count


@inline
def _square(grid: Grid, k: int) -> Record:
    return grid.squares.flat[grid.covered[k]]


@inline
def _strides(grid: Grid, segment: Record) -> int:
    return int(min(length(read(segment.velocity)) * segment.duration / grid.side, _MOST_STRIDES)) + 1


@inline
def _stride(grid: Grid, segment: Record, k: int) -> tuple[int, float, float]:
    """Cover one stride of a segment. Returns the count of its squares, and when it begins and ends."""
    begin, velocity, seconds = read(segment.begin), read(segment.velocity), segment.duration
    a = plus(begin, k * seconds / _strides(grid, segment), velocity)
    b = plus(begin, (k + 1) * seconds / _strides(grid, segment), velocity)
    return _cover(grid, a, b, segment.half_width + segment.radius), a.t, b.t


@inline
def _era(grid: Grid, time: float) -> int:
    return int(min(max(time / grid.era, 0.0), 2.0**62))


@kernel
def enter(grid: Grid, segments: np.ndarray, first: int) -> None:
    """Add the segments from `first` on."""
    for index in range(first, len(segments)):
        for stride in range(_strides(grid, segments[index])):
            count, begin, end = _stride(grid, segments[index], stride)
            which = _era(grid, begin) % ERAS if end - begin < grid.era else LASTING
            for k in range(count):
                latest, new = _square(grid, k).latest, take(grid.passes, 1)
                one = grid.passes.items[new]
                one.segment, one.begin, one.end = index, begin, end
                one.previous, latest[which] = latest[which], new


@inline
def _mark_list(grid: Grid, index: int, begin: float, end: float, marks: np.ndarray) -> None:
    while index != NONE:
        one = grid.passes.items[index]
        if one.begin <= end and one.end >= begin:
            marks[one.segment] = True
        index = one.previous


@step
def _mark(grid: Grid, square: Record, begin: float, end: float, marks: np.ndarray) -> None:
    if begin <= end:
        _mark_list(grid, square.latest[LASTING], begin, end, marks)
        first = _era(grid, begin - grid.era)
        for era in range(first, min(_era(grid, end) + 1, first + ERAS)):
            _mark_list(grid, square.latest[era % ERAS], begin, end, marks)


@kernel
def mark_along(grid: Grid, ours: np.ndarray, marks: np.ndarray) -> None:
    """Mark every segment that may touch one of ours."""
    for segment in ours:
        for stride in range(_strides(grid, segment)):
            count, begin, end = _stride(grid, segment, stride)
            for k in range(count):
                _mark(grid, _square(grid, k), begin, end, marks)


@kernel
def mark_within_reach(grid: Grid, trip: Record, marks: np.ndarray) -> None:
    """Mark every segment that some motion on the trip may touch. Its ends must be on the grid."""
    start, goal, speeds = read(trip.start), read(trip.goal), read(trip.top_speed)
    middle, reach = plus(start, 0.5, plus(goal, -1.0, start)), (goal.t - start.t) / 2
    near = grid.side / 2 + trip.size
    for k in range(
        _cover(grid, plus(middle, -reach, speeds), plus(middle, reach, speeds), trip.size + trip.tolerance)
    ):
        square = _square(grid, k)
        there = least_time(beyond_box(plus(read(square.centre), -1.0, start), near), trip.top_speed)
        on = least_time(
            beyond_box(plus(read(square.centre), -1.0, goal), near + trip.tolerance), trip.top_speed
        )
        _mark(grid, square, start.t + there, goal.t - on if on > 0.0 else 2 * FOREVER, marks)
