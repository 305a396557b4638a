"""The open list: a binary min-heap of nodes."""

import numpy as np

from stgcs.kernels.arena import Arena, take
from stgcs.kernels.jit import step

ENTRY = np.dtype([("key", np.float64), ("node", np.int64)])


@step
def push(heap: Arena, key: float, node: int) -> None:
    """Add a node to a heap of `ENTRY` records. Raises `Full` if there is no room."""
    entries, hole = heap.items, take(heap, 1)
    while hole > 0 and entries[(hole - 1) // 2].key > key:
        entries[hole] = entries[(hole - 1) // 2]
        hole = (hole - 1) // 2
    entries[hole].key, entries[hole].node = key, node


@step
def pop(heap: Arena) -> int:
    """Remove the node with the least key, and return it. The heap must not be empty."""
    heap.fill.count -= 1
    entries, last, hole = heap.items, heap.fill.count, 0
    node = entries[0].node
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        if child + 1 < last and entries[child + 1].key < entries[child].key:
            child += 1
        if entries[child].key >= entries[last].key:
            break
        entries[hole] = entries[child]
        hole = child
    entries[hole] = entries[last]
    return node
