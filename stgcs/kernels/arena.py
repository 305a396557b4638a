"""Preallocated buffers that kernels fill from the front. A full one raises `Full`; its owner enlarges it."""

from typing import Any, NamedTuple, cast

import numpy as np

from stgcs.kernels.jit import inline

Record = Any  # one element of a structured array, whose fields kernels read as attributes

NONE = cast(int, np.int64(-1))
"""Stands for no index. It is an int64 because Numba would compile its callees again for a literal -1."""
SPAN = np.dtype([("start", np.int64), ("stop", np.int64)])
"""A range of an array's items, from `start` up to but not including `stop`."""
_FILL = np.dtype([("count", np.int64)])


class Full(Exception):
    """An arena ran out of room. Its `fill.count` is the number of items that it needed."""


class Arena(NamedTuple):
    """A buffer of `items`, of which the first `fill.count` are in use."""

    items: np.ndarray
    fill: Record


def record(dtype: np.dtype) -> Record:
    """A zeroed record, which kernels change in place."""
    return np.zeros(1, dtype)[0]


def arena(dtype: Any, *shape: int) -> Arena:
    """An empty arena whose items are a zeroed array of this `dtype` and `shape`."""
    return Arena(np.zeros(shape, dtype), record(_FILL))


def filled(buffer: Arena) -> np.ndarray:
    """A copy of the items in use."""
    return buffer.items[: buffer.fill["count"]].copy()


@inline
def take(buffer: Arena, count: int) -> int:
    """Claim `count` more items, and return the index of the first. Raises `Full` if they do not fit."""
    first = buffer.fill.count
    buffer.fill.count += count
    if buffer.fill.count > len(buffer.items):
        raise Full
    return first


@inline
def part(items: np.ndarray, span: Record) -> np.ndarray:
    """The items in a `SPAN`, as a view."""
    return items[span.start : span.stop]
