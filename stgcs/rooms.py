"""The rooms into which bodies that stand still cut free space."""

import numpy as np

from stgcs.ecd import prisms_of
from stgcs.free_space import FreeSpace, without
from stgcs.kernels.arena import NONE
from stgcs.kernels.vectors import EPS
from stgcs.robot import SpeedLimit
from stgcs.workspace import Tick


def rooms(space: FreeSpace, standing: np.ndarray, points: np.ndarray, tick: Tick) -> np.ndarray:
    """A number for each point: the same for two that a path joins, and NONE where the robot cannot be.

    `standing` holds the segments of bodies that never move.
    """
    from scipy.sparse import csr_array  # slow to import, and most plans need no rooms
    from scipy.sparse.csgraph import connected_components

    states, speed = space.states(points), SpeedLimit((1.0,) * space.dim)
    cells = without(space, lambda: prisms_of(standing, space, speed, 0.0, states), tick).cells
    if not len(cells.all):
        return np.full(len(points), NONE)
    starts = np.append(cells.all["neighbours"]["start"], len(cells.neighbours))
    graph = csr_array((np.ones(starts[-1]), cells.neighbours, starts), shape=(len(cells.all),) * 2)
    outside = np.cumsum(np.vstack([np.zeros(len(points)), cells.rows @ states.T > 2 * EPS]), axis=0)
    holds = outside[cells.all["rows"]["start"]] == outside[cells.all["rows"]["stop"]]
    return np.where(holds.any(0), connected_components(graph, directed=False)[1][holds.argmax(0)], NONE)
