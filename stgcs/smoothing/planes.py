"""Separating planes: one for each piece and each thing that it must avoid (equations 12c and 12d).

A piece whose three corners are behind a plane is behind it at every instant.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stgcs.geometry.convex import Convex
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import directions
from stgcs.kernels.arena import NONE
from stgcs.smoothing.samples import Samples

PENETRATION = 5e-7
"""The penetration tolerance in metres, which gives an exact fit some volume.

It is half of what the verifier allows, which leaves the other half for the solver's error.
"""
_PAIRS_PER_BATCH = 8192
"""The pairs of pieces whose planes are chosen at once. It limits memory, and does not affect the result."""


class SeparatingPlanes(NamedTuple):
    """n separating planes, each between one `piece` of a `robot` and the same piece of an `other`, or NONE.

    `gap` is the distance of each of the piece's corners from the plane, in metres along `normal`. It is
    negative for a corner on the wrong side.
    """

    robot: np.ndarray
    other: np.ndarray
    piece: np.ndarray
    normal: np.ndarray  # (n, dim)
    gap: np.ndarray  # (n, 3)


PlaneGroups = Iterable[SeparatingPlanes]
"""Planes in groups of any size, such as one group for each obstacle."""


class Mover(NamedTuple):
    """A moving obstacle that goes straight between knots, and exists from `appears` to `disappears`."""

    body: RoundedBox
    times: np.ndarray
    positions: np.ndarray
    appears: float
    disappears: float

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(times, self.times, axis) for axis in self.positions.T], axis=-1)


def between_robots(samples: Samples) -> PlaneGroups:
    """Planes between the simultaneous pieces of any two robots that could come into contact."""
    count, pieces = samples.can_move.shape
    origin = Convex.ball(np.zeros(samples.dim), 0.0)
    far_apart_in_time = np.tile(4 * samples.extent * np.arange(pieces), count)
    tree = KDTree(np.c_[samples.points[:, 1:-1].reshape(-1, samples.dim), far_apart_in_time])
    pairs = tree.query_pairs(2 * samples.extent, np.inf, output_type="ndarray")
    pairs = pairs[samples.can_move.ravel()[pairs].any(1)]
    for batch in np.array_split(pairs, len(pairs) // _PAIRS_PER_BATCH + 1):
        (ours, theirs), piece = batch.T // pieces, batch[:, 0] % pieces
        offsets = samples.corners[ours, piece] - samples.corners[theirs, piece]
        mobility = samples.mobility[ours, piece] + samples.mobility[theirs, piece]
        sizes = (size[ours] + size[theirs] for size in (samples.half_widths, samples.radii))
        planes = _separate(offsets, mobility, origin, *sizes)
        yield SeparatingPlanes(ours, theirs, piece, *planes)


def avoid_obstacles(samples: Samples, obstacles: Sequence[Convex], centres_only: bool = False) -> PlaneGroups:
    """Planes between pieces and the fixed obstacles near them. With `centres_only`, bodies have no size."""
    robots, pieces = np.nonzero(samples.can_move)
    middles = samples.points[robots, pieces + 1].T.copy()
    half_widths, radii = samples.half_widths, samples.radii
    if centres_only:
        half_widths = radii = np.zeros(len(radii))
    for obstacle in obstacles:
        low, high, reach = obstacle.corners.min(0), obstacle.corners.max(0), samples.extent + obstacle.radius
        near = ((low[:, None] - reach < middles) & (middles < high[:, None] + reach)).all(0)
        if near.any():
            robot, piece = robots[near], pieces[near]
            at, sizes = (robot, piece), (half_widths[robot], radii[robot])
            planes = _separate(samples.corners[at], samples.mobility[at], obstacle, *sizes)
            yield SeparatingPlanes(robot, np.full(len(robot), NONE), piece, *planes)


def avoid_movers(samples: Samples, movers: Sequence[Mover], step: float) -> PlaneGroups:
    """Planes between pieces and moving obstacles, on a clock with `step` seconds between samples.

    Within each piece an obstacle's motion is replaced by its chord, and its radius grows by the chord error.
    """
    knots = step * (samples.first + np.arange(samples.can_move.shape[1] + 1))
    origin = Convex.ball(np.zeros(samples.dim), 0.0)
    for mover in movers:
        ends, chord_error = mover.at(knots), np.zeros(len(knots) - 1)
        chords = np.stack([ends[:-1], (ends[:-1] + ends[1:]) / 2, ends[1:]], axis=1)
        times = mover.times[(mover.times > knots[0]) & (mover.times < knots[-1])]
        errors = mover.at(times) - mover._replace(times=knots, positions=ends).at(times)
        np.maximum.at(chord_error, np.searchsorted(knots, times) - 1, np.linalg.norm(errors, axis=1))
        offsets = samples.corners - chords
        reach = samples.extent + mover.body.size + chord_error + np.abs(np.diff(ends, axis=0)).max(1)
        there = (mover.appears < knots[1:]) & (knots[:-1] < mover.disappears)
        robot, piece = np.nonzero(samples.can_move & there & (np.abs(offsets[:, :, 1]).max(2) < reach))
        half_widths = samples.half_widths[robot] + mover.body.half_width
        radii = samples.radii[robot] + mover.body.radius + chord_error[piece]
        mobility = samples.mobility[robot, piece]
        planes = _separate(offsets[robot, piece], mobility, origin, half_widths, radii)
        yield SeparatingPlanes(robot, np.full(len(robot), NONE), piece, *planes)


def inside(
    samples: Samples, robot: int, pieces: np.ndarray, A: np.ndarray, b: np.ndarray
) -> SeparatingPlanes:
    """Planes that hold some of a robot's pieces in the polytope A p <= b, whose rows have unit length."""
    gaps = (b - samples.corners[robot, pieces] @ A.T).transpose(0, 2, 1).reshape(-1, 3)
    robots, others = np.full((len(gaps), 2), (robot, NONE)).T
    return SeparatingPlanes(robots, others, np.repeat(pieces, len(A)), np.tile(-A, (len(pieces), 1)), gaps)


def outside(
    samples: Samples, robot: int, pieces: np.ndarray, shape: Convex, distance: float
) -> SeparatingPlanes:
    """Planes that keep a robot's centre `distance` metres from a shape, in some of its pieces."""
    sizes = np.zeros(len(pieces)), np.full(len(pieces), distance)
    planes = _separate(samples.corners[robot, pieces], samples.mobility[robot, pieces], shape, *sizes)
    return SeparatingPlanes(np.full(len(pieces), robot), np.full(len(pieces), NONE), pieces, *planes)


def _separate(
    corners: np.ndarray, mobility: np.ndarray, shape: Convex, half_widths: np.ndarray, radii: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each triangle, the normal that best separates it from shape ⊕ box ⊕ ball, and its corners' gaps.

    A corner on the wrong side counts for more, the less `mobility` it has.
    """
    low, high = shape.corners.min(0), shape.corners.max(0)
    centre = (low + high) / 2
    corners = corners - centre

    def gaps(normals: np.ndarray) -> np.ndarray:
        boxes = half_widths * np.abs(normals).sum(1)
        return (corners * normals[:, None]).sum(2) - (shape.support(normals, centre) + boxes + radii)[:, None]

    shared = np.vstack([shape.normals, directions(len(centre), 1)])
    reaches = shape.support(shared, centre) + np.outer(half_widths, np.abs(shared).sum(1)) + radii[:, None]
    normals = shared[_score(corners @ shared.T - reaches[:, None], mobility[..., None]).argmax(1)]
    # Also try the direction from the nearest point of the shape's box, which is exact for a round contact.
    box = (high - low) / 2 + half_widths[:, None]
    away = corners[:, 1] - np.clip(corners[:, 1], -box, box)
    distances = np.linalg.norm(away, axis=1, keepdims=True)
    away = np.divide(away, distances, out=normals.copy(), where=distances > 0)
    better = _score(gaps(away), mobility) > _score(gaps(normals), mobility)
    normals = np.where(better[:, None], away, normals)
    return normals, gaps(normals)


def _score(gaps: np.ndarray, mobility: np.ndarray) -> np.ndarray:
    return np.minimum(gaps, (gaps + PENETRATION) / (mobility / 2 + 1e-6)).min(1)
