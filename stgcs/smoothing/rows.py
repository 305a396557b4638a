"""The faces as sparse rows over the variables of the free samples, in order of robot and then of time.

A sample's variables are its offset and then its clearance, both in units of `max_offset`.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csc_matrix

from stgcs.kernels.arena import NONE
from stgcs.smoothing.faces import PENETRATION, SeparatingPlanes
from stgcs.smoothing.samples import CORNERS, Samples


def rows_of(samples: Samples, groups: Iterable[SeparatingPlanes]) -> tuple[csc_matrix, np.ndarray]:
    """(A, b), for A · variables >= b. Rows that cannot bind, or that hold no variable, are left out."""
    no_indices = np.zeros(0, int)
    empty = SeparatingPlanes(no_indices, no_indices, no_indices, np.zeros((0, samples.dim)), np.zeros((0, 3)))
    faces = SeparatingPlanes(*map(np.concatenate, zip(empty, *groups, strict=True)))
    theirs = np.where((faces.other != NONE)[:, None], samples.mobility[faces.other, faces.piece], 0.0)
    mobility = samples.mobility[faces.robot, faces.piece] + theirs
    travel = samples.max_offset * np.abs(faces.normal).sum(1, keepdims=True)
    can_lose = mobility * (travel + samples.clearance)
    face, corner = np.nonzero((faces.gap < can_lose) & (mobility > 0) & ~_implied(faces))
    width, numbers, entries = samples.dim + 1, samples.free.cumsum().reshape(samples.free.shape) - 1, []
    for robots, sign in ((faces.robot[face, None], 1), (faces.other[face, None], -1)):
        three = robots, faces.piece[face, None] + np.arange(3)
        row, lag = np.nonzero(CORNERS[corner] * samples.free[three] * (robots != NONE))
        values = CORNERS[corner[row], lag, None] * np.c_[sign * faces.normal[face[row]], -np.ones(len(row))]
        columns = width * numbers[three][row, lag, None] + np.arange(width)
        entries.append((values.ravel(), np.repeat(row, width), columns.ravel()))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = csc_matrix((values, (rows, columns)), shape=(len(face), width * samples.free.sum()))
    matrix.eliminate_zeros()
    return matrix, -(faces.gap[face, corner] + PENETRATION) / samples.max_offset


def _implied(faces: SeparatingPlanes) -> np.ndarray:
    """(n, 3): which corners' rows are redundant.

    Where consecutive pieces have the same plane, their shared end is the mean of their middle corners.
    """
    order = np.lexsort((faces.piece, *faces.normal.T, faces.other, faces.robot))
    before, after = (
        SeparatingPlanes(*(one[order[:-1]] for one in faces)),
        SeparatingPlanes(*(one[order[1:]] for one in faces)),
    )
    kept = (before.robot == after.robot) & (before.other == after.other) & (before.piece + 1 == after.piece)
    kept &= (before.normal == after.normal).all(1)
    middle = (before.gap[:, 1] + after.gap[:, 1]) / 2 - 1e-12
    implied = np.zeros(faces.gap.shape, bool)
    implied[order[:-1], 2] = kept & (before.gap[:, 2] >= middle)
    implied[order[1:], 0] = kept & (after.gap[:, 0] >= middle)
    return implied
