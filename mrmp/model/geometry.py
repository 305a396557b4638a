"""What must be worked out to tell whether a shape is well formed.

Everything is measured from a point of the shape and against its own size, so that the answers are the
same in millimetres and at map coordinates in the millions.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from mrmp.model.errors import InputError

Array = NDArray[np.float64]
Vertices = Sequence[Sequence[float]]

FLAT = "has no volume; give it some thickness"
EMPTY = "holds no point; check the signs, since each row means A[i]·x <= b[i]"
UNBOUNDED = "is unbounded; add rows that close it on every side"


def resolution(vertices: Vertices) -> float:
    """The length below which a feature of this shape is only rounding error."""
    size = max(math.dist(vertices[0], vertex) for vertex in vertices)
    return max(1e-10 * size, 4 * math.ulp(math.hypot(*vertices[0])))


def box_corners(low: Sequence[float], high: Sequence[float]) -> Array:
    return np.array(list(product(*zip(low, high, strict=True))))


def is_flat(vertices: Vertices) -> bool:
    """Whether the points all lie in one hyperplane."""
    offsets = np.subtract(vertices, vertices[0])
    if len(offsets) <= offsets.shape[1]:
        return True
    thinnest = np.linalg.svd(offsets, full_matrices=False)[2][-1]
    return bool(np.ptp(offsets @ thinnest) <= resolution(vertices))


def is_convex(ring: Vertices) -> bool:
    """Whether a planar ring goes once round some area, always turning the same way."""
    slack = resolution(ring)
    turning, left, right = 0.0, False, False
    (ax, ay), (bx, by) = ring[-2], ring[-1]
    for cx, cy in ring:
        ux, uy, vx, vy = bx - ax, by - ay, cx - bx, cy - by
        cross, dot = ux * vy - uy * vx, ux * vx + uy * vy
        straight = slack * (math.hypot(ux, uy) + math.hypot(vx, vy))
        if cross > straight:
            left = True
        elif cross < -straight:
            right = True
        elif dot < 0:  # it doubles back
            return False
        turning += math.atan2(cross, dot)
        ax, ay, bx, by = bx, by, cx, cy
    return left != right and abs(turning) < 3 * math.pi


def crosses_itself(ring: Vertices) -> bool:
    """Whether two edges of a planar ring meet anywhere but at the vertex between them."""
    import shapely  # slow to load

    return not shapely.LinearRing(np.subtract(ring, ring[0])).is_simple


def halfspace_corners(rows: Vertices, limits: Sequence[float]) -> Array:
    """The vertices of {x: rows·x <= limits}. Raises InputError if it is empty, flat or unbounded."""
    normals, offsets = np.array(rows), np.array(limits)
    lengths = np.linalg.norm(normals, axis=1)
    if (offsets[lengths == 0] < 0).any():
        raise InputError(EMPTY)
    kept = lengths > 0
    normals, offsets = normals[kept] / lengths[kept, None], offsets[kept] / lengths[kept]
    aligned = (np.count_nonzero(normals, axis=1) == 1).all()
    corners = _aligned_corners(normals, offsets) if aligned else _general_corners(normals, offsets)
    if is_flat(corners.tolist()):
        raise InputError(FLAT)
    return corners


def _aligned_corners(normals: Array, offsets: Array) -> Array:
    """A box, exactly and with no solver. Every 1-D set is one."""
    low = np.array([-offsets[axis < 0].min(initial=np.inf) for axis in normals.T]) + 0.0
    high = np.array([offsets[axis > 0].min(initial=np.inf) for axis in normals.T])
    if (low > high).any():
        raise InputError(EMPTY)
    if not np.isfinite([low, high]).all():
        raise InputError(UNBOUNDED)
    return box_corners(low.tolist(), high.tolist())


def _general_corners(normals: Array, offsets: Array) -> Array:
    from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError  # slow to load

    # The set is bounded exactly when its normals surround the origin.
    if len(normals) == 0 or is_flat(normals.tolist()) or ConvexHull(normals).equations[:, -1].max() > -1e-12:
        raise InputError(UNBOUNDED)
    centre = _deepest_point(normals, offsets)
    centre += _deepest_point(normals, offsets - normals @ centre)  # again from nearby, to lose no digits
    room = offsets - normals @ centre
    noise = max(4 * math.ulp(np.abs(centre).max()), 1e-12)
    if room.min() <= noise:
        raise InputError(EMPTY if room.min() < -noise else FLAT)
    try:
        found = HalfspaceIntersection(np.c_[normals, -room / room.min()], np.zeros_like(centre))
    except QhullError:
        raise InputError(FLAT) from None
    return centre + room.min() * found.intersections


def _deepest_point(normals: Array, offsets: Array) -> Array:
    """The centre of the largest ball inside, or the least outside point if the set is empty."""
    from scipy.optimize import linprog  # slow to load

    cost = np.r_[np.zeros(normals.shape[1]), -1.0]
    result = linprog(cost, np.c_[normals, np.ones(len(normals))], offsets, bounds=(None, None))
    if not result.success:
        raise InputError(UNBOUNDED)
    return result.x[:-1]
