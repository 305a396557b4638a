"""Preallocated buffers that kernels fill from the front. A full one raises, and its owner enlarges it."""

from typing import Any, NamedTuple, cast

import numpy as np

from stgcs.kernels.jit import inline

Record = Any  # one element of a structured array, whose fields kernels read as attributes

NONE = cast(int, np.int64(-1))  # in place of an index; Numba would compile its callees again for a literal
SPAN = np.dtype([("start", np.int64), ("stop", np.int64)])
_FILL = np.dtype([("count", np.int64)])


class Full(Exception):
    """An arena ran out of room. Its count says how much it needed."""


class Arena(NamedTuple):
    items: np.ndarray
    fill: Record


def record(dtype: np.dtype) -> Record:
    """A zeroed record, which kernels change in place."""
    return np.zeros(1, dtype)[0]


def arena(dtype: Any, *shape: int) -> Arena:
    return Arena(np.zeros(shape, dtype), record(_FILL))


def filled(buffer: Arena) -> np.ndarray:
    """A copy of the items in use."""
    return buffer.items[: buffer.fill["count"]].copy()


@inline
def take(buffer: Arena, count: int) -> int:
    """Claim `count` more items, and return the index of the first."""
    first = buffer.fill.count
    buffer.fill.count += count
    if buffer.fill.count > len(buffer.items):
        raise Full
    return first


@inline
def part(items: np.ndarray, span: Record) -> np.ndarray:
    return items[span.start : span.stop]
