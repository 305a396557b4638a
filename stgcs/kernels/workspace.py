"""The buffers that kernels work in: one set for each thread, kept between queries, enlarged on demand."""

import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from stgcs.kernels.arena import Arena, Full, arena
from stgcs.kernels.cells import CELL
from stgcs.kernels.heap import ENTRY
from stgcs.kernels.partition import MEMBER, PIECE, Partition
from stgcs.kernels.polytope import Pool, TooManyFacets
from stgcs.kernels.prisms import PRISM
from stgcs.kernels.reach import PENDING, REACH
from stgcs.kernels.route import KNOT, TracedPath
from stgcs.kernels.search import NODE
from stgcs.kernels.straighten import BAND, CONSTRAINT, TERM, StraighteningProgram
from stgcs.kernels.vectors import WIDTH

Result = TypeVar("Result")
Tick = Callable[[], None]  # called between slices of long work; it may raise to stop that work

LARGEST_BUFFER = 2**29
"""The most bytes in one buffer, so that a runaway search fails before it exhausts the machine's memory."""
_GROWTH_FACTOR = 16
"""A buffer grows to this many times its use. Each growth restarts the job, and unwritten pages are free."""


class OutOfMemory(MemoryError):
    """A search needed a buffer larger than `LARGEST_BUFFER`."""


class Workspace(threading.local):
    """One thread's buffers. Each starts with `size` items, or a fixed multiple of that."""

    def __init__(self, size: int = 4096) -> None:
        self.store = arena(np.float64, 16 * size, WIDTH + 1)
        self.scratch = arena(np.float64, 4 * size, WIDTH + 1)
        self.prism_rows = arena(np.float64, 4 * size, WIDTH)
        self.reach_rows = arena(np.float64, 4 * size, WIDTH)
        self.rows = arena(np.float64, size, WIDTH)
        self.members = arena(MEMBER, 16 * size)
        self.indices = arena(np.int64, size)
        self.cells = arena(CELL, size)
        self.prisms = arena(PRISM, size)
        self.pieces = arena(PIECE, size)
        self.nodes = arena(NODE, size)
        self.heap = arena(ENTRY, size)
        self.reaches = arena(REACH, size)
        self.stack = arena(PENDING, size)
        self.crossings = arena(KNOT, size)
        self.knots = arena(KNOT, size)
        self.terms = arena(TERM, size)
        self.constraints = arena(CONSTRAINT, size)
        self.band = arena(np.float64, size, BAND)
        self.solution = arena(np.float64, size)

    @property
    def width(self) -> int:
        """The columns of a polytope's table."""
        return self.store.items.shape[1]

    def partition(self, dim: int) -> Partition:
        return Partition(self.pieces, self.members, Pool(self.store, dim))

    def route(self) -> TracedPath:
        return TracedPath(self.crossings, self.rows, self.knots, self.indices)

    def program(self, dim: int) -> StraighteningProgram:
        return StraighteningProgram(self.terms, self.constraints, self.band, self.solution, dim + 1)

    def run(self, job: Callable[[], Result]) -> Result:
        """Return `job()`, run on empty buffers, and run again on larger ones until they are large enough.

        A job must fetch its buffers afresh each time, and must not run another job. Raises `OutOfMemory`.
        """
        while True:
            for buffer in vars(self).values():
                buffer.fill["count"] = 0
            try:
                return job()
            except Full:
                for name, buffer in vars(self).items():
                    setattr(self, name, _with_room(buffer))
            except TooManyFacets:
                width = WIDTH + 2 * (self.width - WIDTH)
                self.store = _resized(self.store, len(self.store.items), width)
                self.scratch = _resized(self.scratch, len(self.scratch.items), width)


def _with_room(buffer: Arena) -> Arena:
    """The buffer, grown in proportion to its use even if it is not full, to save a later restart."""
    count = int(buffer.fill["count"])
    wanted = min(_GROWTH_FACTOR * count, LARGEST_BUFFER // buffer.items[:1].nbytes)
    return _resized(buffer, max(wanted, count)) if max(wanted, count) > len(buffer.items) else buffer


def _resized(buffer: Arena, count: int, *width: int) -> Arena:
    shape = (count, *(width or buffer.items.shape[1:]))
    if np.prod(shape) * buffer.items.itemsize > LARGEST_BUFFER:
        raise OutOfMemory(f"a search outgrew its buffer of {LARGEST_BUFFER >> 20} MB")
    return arena(buffer.items.dtype, *shape)


WORKSPACE = Workspace()
