"""Turning shapes and moving bodies into the kernels' hazards (configuration-space obstacles) and grids."""

from collections.abc import Sequence

import numpy as np

from mrmp.world.kernels.grid import FRAME, GRID_ENTRY, HazardGrid, enter_hazards
from mrmp.world.kernels.hazards import BALL, BOX, EDGE, FACE, HAZARD, POLYTOPE, Outlines
from mrmp.world.kernels.triples import padded
from stgcs.geometry.convex import Convex, bounding_boxes, minkowski_sum
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import hull_facets
from stgcs.kernels.arena import Record, record
from stgcs.kernels.vectors import FOREVER, T, X

NO_OUTLINES = Outlines(np.zeros(0, FACE), np.zeros(0, EDGE))


def frame_of(low: np.ndarray, high: np.ndarray, buckets: int, least_side: float = 0.0) -> Record:
    """The FRAME of a grid over a box, with about so many `buckets`, at least `least_side` metres wide."""
    sides, side = np.sort(high - low)[::-1], least_side
    for count in range(1, len(sides) + 1):  # an axis that is shorter than a bucket takes one all the same
        side = max(side, (sides[:count].prod() / buckets) ** (1 / count))
    frame = record(FRAME)
    frame["low"], frame["side"] = padded(low, -side / 2), side
    frame["counts"] = padded(np.ceil((high - low) / side).clip(1), 1)
    return frame


def grid_of(hazards: np.ndarray, frame: Record) -> HazardGrid:
    """The broad-phase grid of an array of HAZARD."""
    grid = HazardGrid(frame, np.zeros(frame["counts"].prod() + 1, np.int64), np.zeros(0, GRID_ENTRY))
    enter_hazards(hazards, grid)
    if grid.starts[-1]:
        grid = HazardGrid(frame, grid.starts, np.empty(grid.starts[-1], GRID_ENTRY))
        enter_hazards(hazards, grid)
    return grid


def box_hazards(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """A HAZARD that is always there for each box. `lows` and `highs` are (n, dim)."""
    hazards = np.zeros(len(lows), HAZARD)
    hazards["kind"], hazards["until"] = np.where((highs > lows).any(1), BOX, BALL), FOREVER
    hazards["centre"], hazards["half"] = padded((lows + highs) / 2), padded((highs - lows) / 2, FOREVER)
    return hazards


def shape_hazards(shapes: Sequence[tuple[Convex, RoundedBox]]) -> tuple[np.ndarray, Outlines]:
    """A HAZARD that is always there for each shape, grown by its body; and the polytopes' faces and edges."""
    if not shapes:
        return np.zeros(0, HAZARD), NO_OUTLINES
    lows, highs = bounding_boxes([shape for shape, _ in shapes])
    half_widths = np.array([[body.half_width] for _, body in shapes])
    hazards = box_hazards(lows - half_widths, highs + half_widths)
    hazards["radius"] = [shape.radius + body.radius for shape, body in shapes]
    parts, faces, edges = [NO_OUTLINES], 0, 0
    for hazard, (shape, body), centre in zip(hazards, shapes, (lows + highs) / 2, strict=True):
        if not shape.aligned:
            part = _outline(shape.corners - centre, shape.normals, body.half_width)
            parts.append(part)
            hazard["kind"] = POLYTOPE
            hazard["faces"] = faces, faces + len(part.faces)
            hazard["edges"] = edges, edges + len(part.edges)
            faces, edges = faces + len(part.faces), edges + len(part.edges)
    return hazards, Outlines(*map(np.concatenate, zip(*parts, strict=True)))


def _outline(corners: np.ndarray, normals: np.ndarray, half_width: float) -> Outlines:
    """The faces and edges of a polytope grown by a cube.

    Any two corners that share dim − 1 faces count as an edge. A false edge is harmless: it lies in the
    polytope.
    """
    dim = corners.shape[1]
    if half_width:
        corners = minkowski_sum(corners, Convex.about(np.zeros(dim), half_width).corners)
        normals = hull_facets(corners)[0]
    heights = corners @ normals.T
    on_face = (heights > heights.max(0) - 1e-7 * np.abs(corners).max()).astype(float)
    begins, ends = padded(corners)[np.argwhere(np.triu(on_face @ on_face.T >= dim - 1, 1)).T]
    faces, edges = np.zeros(len(normals), FACE), np.zeros(len(begins), EDGE)
    faces["normal"], faces["offset"] = padded(normals), heights.max(0)
    edges["begin"], edges["delta"] = begins, ends - begins
    return Outlines(faces, edges)


def segment_hazards(segments: np.ndarray, body: RoundedBox, dim: int) -> np.ndarray:
    """A HAZARD for each space-time segment of a reservation table, grown by the robot's `body`."""
    hazards, half_widths = np.zeros(len(segments), HAZARD), segments["half_width"] + body.half_width
    hazards["kind"] = np.where(half_widths > 0, BOX, BALL)
    hazards["radius"] = segments["radius"] + body.radius
    hazards["since"] = segments["begin"][:, T]
    hazards["until"] = hazards["since"] + segments["duration"]
    hazards["centre"], hazards["velocity"] = segments["begin"][:, X:], segments["velocity"][:, X:]
    hazards["half"][:, :dim], hazards["half"][:, dim:] = half_widths[:, None], FOREVER
    return hazards
