"""Shapes and moving bodies as the kernels' hazards, with their index."""

from collections.abc import Sequence

import numpy as np

from mrmp.world.kernels.clearance import Layer
from mrmp.world.kernels.grid import FRAME, VISIT, Grid, enter_hazards
from mrmp.world.kernels.hazards import BALL, BOX, EDGE, FACE, HAZARD, POLYTOPE, Outlines
from mrmp.world.kernels.triples import padded
from stgcs.geometry.convex import Convex, bounding_boxes, minkowski_sum
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import hull_facets
from stgcs.kernels.arena import Record, record
from stgcs.kernels.vectors import FOREVER, T, X

NO_OUTLINES = Outlines(np.zeros(0, FACE), np.zeros(0, EDGE))


def frame_of(low: np.ndarray, high: np.ndarray, squares: int, least_side: float = 0.0) -> Record:
    """A grid over a box, with about this many squares."""
    sides, side = np.sort(high - low)[::-1], least_side
    for count in range(1, len(sides) + 1):  # an axis that is shorter than a square takes one all the same
        side = max(side, (sides[:count].prod() / squares) ** (1 / count))
    frame = record(FRAME)
    frame["low"], frame["side"] = padded(low, -side / 2), side
    frame["counts"] = padded(np.ceil((high - low) / side).clip(1), 1)
    return frame


def grid_of(hazards: np.ndarray, frame: Record) -> Grid:
    grid = Grid(frame, np.zeros(frame["counts"].prod() + 1, np.int64), np.zeros(0, VISIT))
    enter_hazards(hazards, grid)
    if grid.starts[-1]:
        grid = Grid(frame, grid.starts, np.empty(grid.starts[-1], VISIT))
        enter_hazards(hazards, grid)
    return grid


def layer_of(hazards: np.ndarray, outlines: Outlines, frame: Record) -> Layer:
    return Layer(hazards, outlines, grid_of(hazards, frame))


def box_hazards(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """Boxes, given as (n, dim) each, that are always there."""
    hazards = np.zeros(len(lows), HAZARD)
    hazards["kind"], hazards["until"] = np.where((highs > lows).any(1), BOX, BALL), FOREVER
    hazards["centre"], hazards["half"] = padded((lows + highs) / 2), padded((highs - lows) / 2, FOREVER)
    return hazards


def shape_hazards(shapes: Sequence[tuple[Convex, RoundedBox]]) -> tuple[np.ndarray, Outlines]:
    """Shapes that are always there, each grown by a body."""
    if not shapes:
        return np.zeros(0, HAZARD), NO_OUTLINES
    lows, highs = bounding_boxes([shape for shape, _ in shapes])
    half_widths = np.array([[body.half_width] for _, body in shapes])
    hazards = box_hazards(lows - half_widths, highs + half_widths)
    hazards["radius"] = [shape.radius + body.radius for shape, body in shapes]
    parts, faces, edges = [NO_OUTLINES], 0, 0
    for hazard, (shape, body), centre in zip(hazards, shapes, (lows + highs) / 2, strict=True):
        if not shape.aligned:
            parts.append(part := _outline(shape.corners - centre, shape.normals, body.half_width))
            hazard["kind"] = POLYTOPE
            hazard["faces"] = faces, (faces := faces + len(part.faces))
            hazard["edges"] = edges, (edges := edges + len(part.edges))
    return hazards, Outlines(*map(np.concatenate, zip(*parts, strict=True)))


def _outline(corners: np.ndarray, normals: np.ndarray, half_width: float) -> Outlines:
    """An edge joins two corners that share enough faces. One too many is harmless, as it lies within."""
    dim = corners.shape[1]
    if half_width:
        corners = minkowski_sum(corners, Convex.box([-half_width] * dim, [half_width] * dim).corners)
        normals = hull_facets(corners)[0]
    heights = corners @ normals.T
    on_face = 1.0 * (heights > heights.max(0) - 1e-7 * np.abs(corners).max())
    begins, ends = padded(corners)[np.argwhere(np.triu(on_face @ on_face.T >= dim - 1, 1)).T]
    faces, edges = np.zeros(len(normals), FACE), np.zeros(len(begins), EDGE)
    faces["normal"], faces["offset"] = padded(normals), heights.max(0)
    edges["begin"], edges["way"] = begins, ends - begins
    return Outlines(faces, edges)


def segment_hazards(segments: np.ndarray, body: RoundedBox, dim: int) -> np.ndarray:
    """Moving bodies, each grown by another."""
    hazards, half_widths = np.zeros(len(segments), HAZARD), segments["half_width"] + body.half_width
    hazards["kind"], hazards["radius"] = (
        np.where(half_widths > 0, BOX, BALL),
        segments["radius"] + body.radius,
    )
    hazards["since"] = segments["begin"][:, T]
    hazards["until"] = hazards["since"] + segments["duration"]
    hazards["centre"], hazards["velocity"] = segments["begin"][:, X:], segments["velocity"][:, X:]
    hazards["half"][:, :dim], hazards["half"][:, dim:] = half_widths[:, None], FOREVER
    return hazards
