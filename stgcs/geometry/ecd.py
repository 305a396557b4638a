"""The inputs and outputs of the lazy exact convex decomposition (ST-GCS paper, section 6.2).

Other bodies' segments become prisms in one robot's unit coordinates, and `kernels.partition` cuts them out of
its cells.
"""

from functools import cache, lru_cache

import numpy as np

from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.robot import MAX_START_DEPTH, SpeedLimit, outer_cone
from stgcs.geometry.rounding import axes, directions
from stgcs.kernels.arena import NONE, Record, record
from stgcs.kernels.partition import locate
from stgcs.kernels.polytope import Pool
from stgcs.kernels.prisms import Prisms
from stgcs.kernels.segments import VIEW, add_prisms
from stgcs.kernels.vectors import WIDTH, T, W, table
from stgcs.kernels.workspace import WORKSPACE


@cache
def _normals(dim: int, level: int) -> np.ndarray:
    """The facet normals of moving boxes, then of moving balls, one level coarser to make fewer pieces."""
    return table(np.vstack([axes(dim), directions(dim, level - 1)]))


def prisms_of(
    segments: np.ndarray, space: FreeSpace, speed: SpeedLimit, time: float, ends: np.ndarray
) -> Prisms:
    """Fill the workspace with the prisms of the `segments` that a robot can reach, leaving at `time` seconds.

    `ends`, (n, WIDTH), are states in unit coordinates, with the start first. The facets of a round prism
    leave them free if the prism itself does. Call it within `WORKSPACE.run`.
    """
    view, normals = _view(space, speed).copy(), _normals(space.dim, space.accuracy.level)
    view["origin"][T], view["start"] = time, ends[0]
    prisms = Prisms(WORKSPACE.prisms, normals, ends, WORKSPACE.prism_rows)
    add_prisms(segments, view, outer_cone(speed), prisms)
    return prisms


@lru_cache(maxsize=8)
def _view(space: FreeSpace, speed: SpeedLimit) -> Record:
    view, normals = record(VIEW), _normals(space.dim, space.accuracy.level)
    view["origin"] = table(space.origin[None], 1.0)[0]
    view["length"], view["speed"], view["penetration"] = space.length, speed.top, space.accuracy.penetration
    view["max_start_depth"] = MAX_START_DEPTH
    view["half_width"], view["radius"] = space.body.half_width, space.body.radius
    view["radius_scale"] = space.accuracy.radius_scale(space.dim, space.accuracy.level - 1)
    view["box_normals"], view["round_normals"] = (0, 2 * space.dim), (2 * space.dim, len(normals))
    return view


def pieces_along(
    times: np.ndarray, positions: np.ndarray, segments: np.ndarray, space: FreeSpace, speed: SpeedLimit
) -> list[np.ndarray]:
    """The convex pieces of free space-time, among the `segments`, that hold a trajectory's samples.

    `times` is (n,) and `positions` is (n, dim). Each piece comes once, as points (p, t), (m, dim + 1), in
    metres and seconds, whose hull is the piece up to the last of the times.
    """
    rate = speed.top / space.length
    states = space.states(positions, (times - times[0]) * rate)

    def find() -> list[np.ndarray]:
        work, found = WORKSPACE, np.empty(len(states), np.int64)
        prisms = prisms_of(segments, space, speed, times[0], states[[0, -1]])
        locate(work.partition(space.dim), space.cells, prisms, states, Pool(work.scratch, space.dim), found)
        spans = work.pieces.items["vertices"][list(dict.fromkeys(found[found != NONE]))]
        return [_up_to(work.store.items[start:stop], states[-1, T]) for start, stop in spans.tolist()]

    return [np.c_[space.positions(piece), times[0] + piece[:, T] / rate] for piece in WORKSPACE.run(find)]


def _up_to(lines: np.ndarray, time: float) -> np.ndarray:
    """Points whose hull is the part of a polytope before `time`."""
    vertices = lines[lines[:, W] > 0, :WIDTH]
    early, late = vertices[vertices[:, T] <= time], vertices[vertices[:, T] > time]
    a, b = np.repeat(early, len(late), axis=0), np.tile(late, (len(early), 1))
    points = [early, a + ((time - a[:, T]) / (b[:, T] - a[:, T]))[:, None] * (b - a)]
    if len(vertices) < len(lines):  # it has a ray, so it lasts for ever
        points.append(early.copy())
        points[-1][:, T] = time
    return np.concatenate(points)
