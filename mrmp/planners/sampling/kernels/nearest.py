"""An incremental k-d tree, for the nearest neighbours of RRT. Key 0 is its root."""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.jit import step

BRANCH = np.dtype([("children", np.int64, 2), ("depth", np.int64)])  # a child of 0 is none
PENDING = np.dtype([("index", np.int64), ("bound", np.float64)])


class KdTree(NamedTuple):
    keys: np.ndarray  # (count, axes)
    branches: np.ndarray  # (count,), zeroed
    splits: np.ndarray  # the axes on which it branches, in turn; never the last
    stack: np.ndarray  # (count,)


@step
def insert(tree: KdTree, index: int) -> None:
    """Link in the key that has been written at `index`."""
    at = 0
    while at != index:
        branch = tree.branches[at]
        axis = tree.splits[branch.depth % len(tree.splits)]
        side = int(tree.keys[index, axis] > tree.keys[at, axis])
        if branch.children[side] == 0:
            branch.children[side], tree.branches[index].depth = index, branch.depth + 1
        at = branch.children[side]


@step
def nearest(tree: KdTree, target: np.ndarray, weight: float) -> int:
    """The index of the key nearest to the target. Differences on the last axis are scaled by `weight`."""
    best, least, count = 0, np.inf, 1
    tree.stack[0].index, tree.stack[0].bound = 0, 0.0
    while count:
        count -= 1
        at, bound = tree.stack[count].index, tree.stack[count].bound
        while bound < least:
            key, branch = tree.keys[at], tree.branches[at]
            squared = (weight * (key[-1] - target[-1])) ** 2
            for axis in range(len(key) - 1):
                squared += (key[axis] - target[axis]) ** 2
            if squared < least:
                best, least = at, squared
            axis = tree.splits[branch.depth % len(tree.splits)]
            beyond = target[axis] - key[axis]
            at, far = branch.children[int(beyond > 0.0)], branch.children[int(beyond <= 0.0)]
            if far:
                tree.stack[count].index, tree.stack[count].bound = far, max(bound, beyond**2)
                count += 1
            if at == 0:
                break
    return best
