"""The faces as sparse rows over the variables of the free samples, in order of robot and then of time.

A sample's variables are its offset and then its clearance, both in units of `reach`.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csc_matrix

from stgcs.kernels.arena import NONE
from stgcs.smoothing.faces import PENETRATION, Faces
from stgcs.smoothing.samples import CORNERS, Samples


def rows_of(samples: Samples, groups: Iterable[Faces]) -> tuple[csc_matrix, np.ndarray]:
    """(A, b), for A · variables >= b. Rows that cannot bind, or that hold no variable, are left out."""
    nobody = np.zeros(0, int)
    none = Faces(nobody, nobody, nobody, np.zeros((0, samples.dim)), np.zeros((0, 3)))
    faces = Faces(*map(np.concatenate, zip(none, *groups, strict=True)))
    play = samples.play[faces.robot, faces.piece]
    play = play + samples.play[faces.other, faces.piece] * (faces.other != NONE)[:, None]
    can_lose = play * (samples.reach * np.abs(faces.normal).sum(1, keepdims=True) + samples.room)
    face, corner = np.nonzero((faces.gap < can_lose) & (play > 0) & ~_implied(faces))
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
    return matrix, -(faces.gap[face, corner] + PENETRATION) / samples.reach


def _implied(faces: Faces) -> np.ndarray:
    """The ends that pieces share while they keep one plane: each is the mean of two middle corners."""
    order = np.lexsort((faces.piece, *faces.normal.T, faces.other, faces.robot))
    before, after = Faces(*(one[order[:-1]] for one in faces)), Faces(*(one[order[1:]] for one in faces))
    kept = (before.robot == after.robot) & (before.other == after.other) & (before.piece + 1 == after.piece)
    kept &= (before.normal == after.normal).all(1)
    middle = (before.gap[:, 1] + after.gap[:, 1]) / 2 - 1e-12
    implied = np.zeros(faces.gap.shape, bool)
    implied[order[:-1], 2] = kept & (before.gap[:, 2] >= middle)
    implied[order[1:], 0] = kept & (after.gap[:, 0] >= middle)
    return implied
