"""An index of hazards: for each square of a uniform grid, those that come into it, and when."""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.hazards import centre_at, while_near
from mrmp.world.kernels.triples import TRIPLE, Triple, greatest, least, minus, plus, read, shifted
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel

FRAME = np.dtype([("low", *TRIPLE), ("side", np.float64), ("counts", np.int64, 3)])
VISIT = np.dtype([("hazard", np.int64), ("since", np.float64), ("until", np.float64)])


class Grid(NamedTuple):
    frame: Record
    starts: np.ndarray  # where each square's visits begin, and then their number
    visits: np.ndarray


class Block(NamedTuple):
    """The squares that a box meets, as the first of them and their number along each axis."""

    first: int
    across: int
    along: int
    up: int


@inline
def _index(frame: Record, axis: int, coordinate: float) -> int:
    return int(min(max((coordinate - frame.low[axis]) / frame.side, 0.0), frame.counts[axis] - 1.0))


@inline
def square_at(frame: Record, place: Triple) -> int:
    x, y, z = _index(frame, 0, place.x), _index(frame, 1, place.y), _index(frame, 2, place.z)
    return x + frame.counts[0] * (y + frame.counts[1] * z)


@inline
def block_of(frame: Record, low: Triple, high: Triple) -> Block:
    return Block(
        square_at(frame, low),
        _index(frame, 0, high.x) - _index(frame, 0, low.x) + 1,
        _index(frame, 1, high.y) - _index(frame, 1, low.y) + 1,
        _index(frame, 2, high.z) - _index(frame, 2, low.z) + 1,
    )


@inline
def row_of(frame: Record, block: Block, y: int, z: int) -> int:
    """The first square of one of a block's rows. The rest follow it."""
    return block.first + frame.counts[0] * (y + frame.counts[1] * z)


@inline
def _middle(frame: Record, square: int) -> Triple:
    row, x = divmod(square, frame.counts[0])
    z, y = divmod(row, frame.counts[1])
    return plus(read(frame.low), frame.side, Triple(x + 0.5, y + 0.5, z + 0.5))


@kernel
def enter_hazards(hazards: np.ndarray, grid: Grid) -> None:
    """Called with no room for visits, it sets each start to the end of its square's. Then it lists them."""
    frame, listing = grid.frame, len(grid.visits) > 0
    for index in range(len(hazards)):
        hazard = hazards[index]
        begin, end = read(hazard.centre), centre_at(hazard, hazard.until)
        half = shifted(read(hazard.half), max(hazard.radius, 0.0))
        block = block_of(frame, minus(least(begin, end), half), plus(greatest(begin, end), 1.0, half))
        for line in range(block.along * block.up):
            first = row_of(frame, block, line % block.along, line // block.along)
            for square in range(first, first + block.across):
                since, until = while_near(hazard, _middle(frame, square), 0.501 * frame.side)
                if since <= until:
                    grid.starts[square] += -1 if listing else 1
                    if listing:
                        visit = grid.visits[grid.starts[square]]
                        visit.hazard, visit.since, visit.until = index, since, until
    if not listing:
        for square in range(1, len(grid.starts)):
            grid.starts[square] += grid.starts[square - 1]
