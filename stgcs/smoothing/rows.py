"""The planes as sparse rows over the variables of the free samples, in order of robot and then of time.

A sample's variables are its offset and then its clearance, both in units of `max_offset`.
"""

import numpy as np
from scipy.sparse import csc_matrix

from stgcs.kernels.arena import NONE
from stgcs.smoothing.planes import PENETRATION, PlaneGroups, SeparatingPlanes
from stgcs.smoothing.samples import CORNERS, Samples

Rows = tuple[csc_matrix, np.ndarray]


def rows_of(samples: Samples, groups: PlaneGroups) -> Rows:
    """(A, b), for A · variables >= b. Rows that cannot bind, or that hold no variable, are left out."""
    no_indices = np.zeros(0, int)
    empty = SeparatingPlanes(no_indices, no_indices, no_indices, np.zeros((0, samples.dim)), np.zeros((0, 3)))
    planes = SeparatingPlanes(*map(np.concatenate, zip(empty, *groups, strict=True)))
    theirs = np.where((planes.other != NONE)[:, None], samples.mobility[planes.other, planes.piece], 0.0)
    mobility = samples.mobility[planes.robot, planes.piece] + theirs
    travel = samples.max_offset * np.abs(planes.normal).sum(1, keepdims=True)
    can_lose = mobility * (travel + samples.clearance)
    plane, corner = np.nonzero((planes.gap < can_lose) & (mobility > 0) & ~_implied(planes))
    width, numbers, entries = samples.dim + 1, samples.free.cumsum().reshape(samples.free.shape) - 1, []
    for robots, sign in ((planes.robot[plane, None], 1), (planes.other[plane, None], -1)):
        three = robots, planes.piece[plane, None] + np.arange(3)
        row, lag = np.nonzero(CORNERS[corner] * samples.free[three] * (robots != NONE))
        values = CORNERS[corner[row], lag, None] * np.c_[sign * planes.normal[plane[row]], -np.ones(len(row))]
        columns = width * numbers[three][row, lag, None] + np.arange(width)
        entries.append((values.ravel(), np.repeat(row, width), columns.ravel()))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = csc_matrix((values, (rows, columns)), shape=(len(plane), width * samples.free.sum()))
    matrix.eliminate_zeros()
    return matrix, -(planes.gap[plane, corner] + PENETRATION) / samples.max_offset


def _implied(planes: SeparatingPlanes) -> np.ndarray:
    """(n, 3): which corners' rows are redundant.

    Where consecutive pieces have the same plane, their shared end is the mean of their middle corners.
    """
    order = np.lexsort((planes.piece, *planes.normal.T, planes.other, planes.robot))
    before = SeparatingPlanes(*(one[order[:-1]] for one in planes))
    after = SeparatingPlanes(*(one[order[1:]] for one in planes))
    kept = (before.robot == after.robot) & (before.other == after.other) & (before.piece + 1 == after.piece)
    kept &= (before.normal == after.normal).all(1)
    middle = (before.gap[:, 1] + after.gap[:, 1]) / 2 - 1e-12
    implied = np.zeros(planes.gap.shape, bool)
    implied[order[:-1], 2] = kept & (before.gap[:, 2] >= middle)
    implied[order[1:], 0] = kept & (after.gap[:, 0] >= middle)
    return implied
