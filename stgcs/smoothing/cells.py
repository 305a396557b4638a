"""The obstacle constraint as equation 12c has it: each piece stays in one convex cell of free space."""

import numpy as np

from stgcs.geometry.free_space import FreeSpace
from stgcs.smoothing.planes import PlaneGroups, inside
from stgcs.smoothing.samples import Samples


def in_cells(samples: Samples, robot: int, space: FreeSpace) -> PlaneGroups:
    """Planes that hold each of a robot's movable pieces in one cell of its free `space`."""
    cells, corners = space.halfspaces(), samples.corners[robot]
    misses = np.array([(corners @ A.T - b).max(axis=(1, 2)) for A, b in cells]).T
    chain = _best_chain(np.maximum(misses + samples.clearance, 0) ** 2, space)
    for cell in np.unique(chain):
        (A, b), pieces = cells[cell], np.flatnonzero((chain == cell) & samples.can_move[robot])
        # The cells include a penetration tolerance. It is taken off, since the program adds its own.
        yield inside(samples, robot, pieces, A, b - space.accuracy.penetration)


def _best_chain(costs: np.ndarray, space: FreeSpace) -> np.ndarray:
    """The cheapest cell for each piece, such that each is the one before or its neighbour (Viterbi)."""
    spans, count = space.cells.all["neighbours"].tolist(), costs.shape[1]
    options = [np.append(cell, space.cells.neighbours[slice(*span)]) for cell, span in enumerate(spans)]
    flat, starts = np.concatenate(options), np.cumsum([0, *map(len, options)])[:count]
    totals = costs.copy()
    for piece in range(1, len(costs)):
        totals[piece] += np.minimum.reduceat(totals[piece - 1, flat], starts)
    chain = [int(totals[-1].argmin())]
    for total in totals[-2::-1]:
        chain.append(int(options[chain[-1]][total[options[chain[-1]]].argmin()]))
    return np.array(chain[::-1])
