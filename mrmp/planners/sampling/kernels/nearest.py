"""A k-d tree that grows a key at a time. Key 0 is its root."""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.jit import step

BRANCH = np.dtype([("sides", np.int64, 2), ("depth", np.int64)])  # a side of 0 is empty
PENDING = np.dtype([("index", np.int64), ("bound", np.float64)])


class Neighbours(NamedTuple):
    keys: np.ndarray  # (count, axes)
    branches: np.ndarray  # (count,), zeroed
    splits: np.ndarray  # the axes on which it branches, in turn; never the last
    stack: np.ndarray  # (count,)


@step
def insert(tree: Neighbours, index: int) -> None:
    at = 0
    while at != index:
        branch = tree.branches[at]
        axis = tree.splits[branch.depth % len(tree.splits)]
        side = int(tree.keys[index, axis] > tree.keys[at, axis])
        if branch.sides[side] == 0:
            branch.sides[side], tree.branches[index].depth = index, branch.depth + 1
        at = branch.sides[side]


@step
def nearest(tree: Neighbours, target: np.ndarray, weight: float) -> int:
    """The key that is nearest to the target, with differences on the last axis multiplied by `weight`."""
    best, least, count = 0, np.inf, 1
    tree.stack[0].index, tree.stack[0].bound = 0, 0.0
    while count:
        count -= 1
        at, bound = tree.stack[count].index, tree.stack[count].bound
        while bound < least:
            key, branch = tree.keys[at], tree.branches[at]
            square = (weight * (key[-1] - target[-1])) ** 2
            for axis in range(len(key) - 1):
                square += (key[axis] - target[axis]) ** 2
            if square < least:
                best, least = at, square
            axis = tree.splits[branch.depth % len(tree.splits)]
            beyond = target[axis] - key[axis]
            at, far = branch.sides[int(beyond > 0.0)], branch.sides[int(beyond <= 0.0)]
            if far:
                tree.stack[count].index, tree.stack[count].bound = far, max(bound, beyond**2)
                count += 1
            if at == 0:
                break
    return best
