"""A uniform grid for the broad phase of collision checks.

Each bucket of the grid lists the hazards that enter it, and when. The lists are stored end to end, as the
rows of a CSR matrix are. Buckets are numbered with x varying fastest.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.hazards import centre_at, while_near
from mrmp.world.kernels.triples import TRIPLE, Triple, greatest, least, minus, plus, read, shifted
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel

FRAME = np.dtype([("low", *TRIPLE), ("side", np.float64), ("counts", np.int64, 3)])
"""The grid's least corner, the side of a bucket in metres, and the number of buckets along each axis."""
GRID_ENTRY = np.dtype([("hazard", np.int64), ("since", np.float64), ("until", np.float64)])
_HALF_SIDE = 0.501
"""Half a bucket, and a little more, so that rounding loses no hazard that touches its boundary."""


class HazardGrid(NamedTuple):
    frame: Record
    starts: np.ndarray  # where each bucket's entries begin, and then their number
    entries: np.ndarray


class BucketRange(NamedTuple):
    """The buckets that a box meets: the first of them, and their number along each axis."""

    first: int
    nx: int
    ny: int
    nz: int


@inline
def _index(frame: Record, axis: int, coordinate: float) -> int:
    return int(min(max((coordinate - frame.low[axis]) / frame.side, 0.0), frame.counts[axis] - 1.0))


@inline
def bucket_at(frame: Record, place: Triple) -> int:
    """The bucket that holds a place, or the nearest one if the place is off the grid."""
    x, y, z = _index(frame, 0, place.x), _index(frame, 1, place.y), _index(frame, 2, place.z)
    return x + frame.counts[0] * (y + frame.counts[1] * z)


@inline
def buckets_in(frame: Record, low: Triple, high: Triple) -> BucketRange:
    return BucketRange(
        bucket_at(frame, low),
        _index(frame, 0, high.x) - _index(frame, 0, low.x) + 1,
        _index(frame, 1, high.y) - _index(frame, 1, low.y) + 1,
        _index(frame, 2, high.z) - _index(frame, 2, low.z) + 1,
    )


@inline
def row_start(frame: Record, buckets: BucketRange, y: int, z: int) -> int:
    """The first bucket of one row of a range. The rest of the row follows it."""
    return buckets.first + frame.counts[0] * (y + frame.counts[1] * z)


@inline
def _bucket_centre(frame: Record, bucket: int) -> Triple:
    row, x = divmod(bucket, frame.counts[0])
    z, y = divmod(row, frame.counts[1])
    return plus(read(frame.low), frame.side, Triple(x + 0.5, y + 0.5, z + 0.5))


@kernel
def enter_hazards(hazards: np.ndarray, grid: HazardGrid) -> None:
    """One of the two passes of a counting sort that fills the grid.

    If `grid.entries` is empty, it counts, and leaves in `starts` where each bucket's entries end. Otherwise
    it fills each bucket from that end backwards, which leaves in `starts` where they begin.
    """
    frame, filling = grid.frame, len(grid.entries) > 0
    for index in range(len(hazards)):
        hazard = hazards[index]
        begin, end = read(hazard.centre), centre_at(hazard, hazard.until)
        half = shifted(read(hazard.half), max(hazard.radius, 0.0))
        buckets = buckets_in(frame, minus(least(begin, end), half), plus(greatest(begin, end), 1.0, half))
        for line in range(buckets.ny * buckets.nz):
            first = row_start(frame, buckets, line % buckets.ny, line // buckets.ny)
            for bucket in range(first, first + buckets.nx):
                since, until = while_near(hazard, _bucket_centre(frame, bucket), _HALF_SIDE * frame.side)
                if since <= until:
                    grid.starts[bucket] += -1 if filling else 1
                    if filling:
                        entry = grid.entries[grid.starts[bucket]]
                        entry.hazard, entry.since, entry.until = index, since, until
    if not filling:
        for bucket in range(1, len(grid.starts)):
            grid.starts[bucket] += grid.starts[bucket - 1]
