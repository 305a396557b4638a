"""A grid's blocked cells as few convex shapes. Lengths are in cells, and `blocked[y, x]` has y up."""

import numpy as np
import shapely

from mrmp.model.capacity import MOST_SHAPES, check_capacity

_ROUNDING = 1e-9  # cells, so that a corner at exactly the tolerance is within it, whatever the rounding


def rectangles(blocked: np.ndarray) -> np.ndarray:
    """Rectangles, as rows (x0, y0, x1, y1), whose union is exactly the blocked cells.

    The cover is greedy, and rectangles may overlap. Raises InputError if there would be too many.
    """
    padded = np.pad(blocked, ((1, 0), (1, 0)))
    corners = np.count_nonzero(blocked & ~padded[1:, :-1] & ~padded[:-1, 1:])  # each begins a rectangle
    check_capacity(int(corners), MOST_SHAPES, "pieces of wall", "crop the map, or clear it of specks")
    left, found = blocked.copy(), []
    for y, row in enumerate(left):
        while row[x := int(row.argmax())]:
            wide, (v0, u0, v1, u1) = _largest_rectangle(blocked, x, y), _largest_rectangle(blocked.T, y, x)
            x0, y0, x1, y1 = max(wide, (u0, v0, u1, v1), key=lambda r: left[r[1] : r[3], r[0] : r[2]].sum())
            left[y0:y1, x0:x1] = False
            found.append((x0, y0, x1, y1))
    return np.array(found, float).reshape(-1, 4)


def _largest_rectangle(blocked: np.ndarray, x: int, y: int) -> tuple[int, int, int, int]:
    """The run of blocked cells along a cell's row, extended over the adjacent rows that hold it too."""
    x0, x1 = x + 1 - _run_length(blocked[y, x::-1]), x + _run_length(blocked[y, x:])
    y0, y1 = y + 1 - _run_length(blocked[y::-1, x]), y + _run_length(blocked[y:, x])
    whole = np.logical_and.reduce(blocked[y0:y1, x0:x1], axis=1)
    return x0, y + 1 - _run_length(whole[y - y0 :: -1]), x1, y + _run_length(whole[y - y0 :])


def _run_length(flags: np.ndarray) -> int:
    """How many are true before the first that is false. The first of all is true."""
    return int(flags.argmin()) or len(flags)


def convex_cover(blocked: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """The corners of convex polygons that hold every blocked cell, and no point beyond `tolerance` of one.

    The largest rectangle merges with its neighbours as long as their hull stays within the tolerance; then
    the largest that is left does so, and so on. A hull becomes a box where that stays within it too.
    """
    boxes = shapely.box(*rectangles(blocked).T)
    if not tolerance or not len(boxes):
        return [_corners(box) for box in boxes]
    allowed = shapely.union_all(boxes).buffer(tolerance + _ROUNDING, quad_segs=4)  # its arcs are inscribed
    shapely.prepare(allowed)
    tree, left, shapes = shapely.STRtree(boxes), np.ones(len(boxes), bool), []
    for first in np.argsort(-shapely.length(boxes), kind="stable"):
        if not left[first]:
            continue
        shape, tried = boxes[first], ~left
        left[first], tried[first] = False, True
        while len(near := _untried(tree, shape, 2 * tolerance, tried)):
            tried[near] = True
            for other in near:
                hull = shapely.convex_hull(shapely.multipolygons([shape, boxes[other]]))
                if allowed.covers(hull):
                    shape, left[other] = hull, False
        shapes.append(shape.envelope if allowed.covers(shape.envelope) else shape)
    return [_corners(shape) for shape in shapes]


def _untried(tree: shapely.STRtree, shape: shapely.Polygon, reach: float, tried: np.ndarray) -> np.ndarray:
    near = np.sort(tree.query(shape, "dwithin", reach))
    return near[~tried[near]]


def _corners(shape: shapely.Polygon) -> np.ndarray:
    return shapely.get_coordinates(shape)[:-1]
