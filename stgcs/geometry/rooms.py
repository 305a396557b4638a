"""How bodies that stand still disconnect free space."""

import numpy as np

from stgcs.geometry.ecd import prisms_of
from stgcs.geometry.free_space import FreeSpace, without
from stgcs.geometry.robot import SpeedLimit
from stgcs.kernels.arena import NONE
from stgcs.kernels.vectors import EPS, X
from stgcs.kernels.workspace import Tick

_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SQUARE = _CIRCLE / np.abs(_CIRCLE).max(1, keepdims=True)


def rooms(space: FreeSpace, standing: np.ndarray, points: np.ndarray, tick: Tick) -> np.ndarray:
    """The connected component of each of the `points`, (n, dim), or NONE where the robot cannot be.

    `standing` holds the segments of bodies that never move, which are taken out of the space first.
    """
    from scipy.sparse import csr_array  # slow to import, and most plans do not get here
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


def plugs_passage(space: FreeSpace, place: np.ndarray) -> bool:
    """Whether the space's body, parked at a place, seems to leave no way past for another like it.

    This is a heuristic, for the plane only. It samples the ring of positions at which the two would touch,
    and tests whether walls cut that ring into two or more free arcs.
    """
    if space.dim != 2:
        return False
    both = space.body + space.body
    ring = space.states(place + (both.half_width * _SQUARE + both.radius * _CIRCLE))
    cells, plane = space.cells, slice(X, X + 2)
    meets = (cells.all["low"] <= ring.max(0)) & (cells.all["high"] >= ring.min(0))
    free = np.zeros(len(ring), bool)
    for start, stop in cells.all["rows"][meets[:, plane].all(1)].tolist():
        free |= (cells.rows[start:stop] @ ring.T <= 2 * EPS).all(0)
    return bool(np.count_nonzero(np.diff(free)) > 2)
