"""One plane for each piece and each thing that it must stay clear of (equations 12c and 12d).

A piece whose three corners are behind a plane is behind it at every instant.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stgcs.geometry.convex import Convex
from stgcs.geometry.robot import RoundedBox
from stgcs.geometry.rounding import directions
from stgcs.kernels.arena import NONE
from stgcs.smoothing.samples import Samples

PENETRATION = 5e-7  # metres: the overlap that gives an exact fit some volume, and leaves the solver as much
_BATCH = 8192  # pieces whose planes are chosen at once, to bound memory


class Faces(NamedTuple):
    """Along `normal`, each corner of the robot's piece may lose `gap` against the other robot's, if any."""

    robot: np.ndarray
    other: np.ndarray
    piece: np.ndarray
    normal: np.ndarray  # (n, dim)
    gap: np.ndarray  # (n, 3)


class Mover(NamedTuple):
    body: RoundedBox
    times: np.ndarray
    positions: np.ndarray
    appears: float
    disappears: float

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(times, self.times, axis) for axis in self.positions.T], axis=-1)


def between_robots(samples: Samples) -> Iterator[Faces]:
    count, pieces = samples.loose.shape
    far_apart_in_time = np.tile(4 * samples.span * np.arange(pieces), count)
    tree = KDTree(np.c_[samples.points[:, 1:-1].reshape(-1, samples.dim), far_apart_in_time])
    pairs = tree.query_pairs(2 * samples.span, np.inf, output_type="ndarray")
    pairs = pairs[samples.loose.ravel()[pairs].any(1)]
    for batch in np.array_split(pairs, len(pairs) // _BATCH + 1):
        (ours, theirs), piece = batch.T // pieces, batch[:, 0] % pieces
        offsets = samples.corners[ours, piece] - samples.corners[theirs, piece]
        play = samples.play[ours, piece] + samples.play[theirs, piece]
        sizes = (size[ours] + size[theirs] for size in (samples.half_widths, samples.radii))
        yield Faces(ours, theirs, piece, *_separate(offsets, play, _point(samples.dim), *sizes))


def round_obstacles(
    samples: Samples, obstacles: Sequence[Convex], centres_only: bool = False
) -> Iterator[Faces]:
    robots, pieces = np.nonzero(samples.loose)
    middles = samples.points[robots, pieces + 1].T.copy()
    for obstacle in obstacles:
        low, high, reach = obstacle.corners.min(0), obstacle.corners.max(0), samples.span + obstacle.radius
        near = ((low[:, None] - reach < middles) & (middles < high[:, None] + reach)).all(0)
        if near.any():
            robot, piece = robots[near], pieces[near]
            sizes = (size[robot] * (not centres_only) for size in (samples.half_widths, samples.radii))
            planes = _separate(samples.corners[robot, piece], samples.play[robot, piece], obstacle, *sizes)
            yield Faces(robot, np.full(len(robot), NONE), piece, *planes)


def round_movers(samples: Samples, movers: Sequence[Mover], step: float) -> Iterator[Faces]:
    """For a clock with `step` seconds between samples. A mover grows by what its turns add to its chords."""
    knots = step * (samples.first + np.arange(samples.loose.shape[1] + 1))
    for mover in movers:
        ends, turning = mover.at(knots), np.zeros(len(knots) - 1)
        chords = np.stack([ends[:-1], (ends[:-1] + ends[1:]) / 2, ends[1:]], axis=1)
        turns = mover.times[(mover.times > knots[0]) & (mover.times < knots[-1])]
        strays = mover.at(turns) - mover._replace(times=knots, positions=ends).at(turns)
        np.maximum.at(turning, np.searchsorted(knots, turns) - 1, np.linalg.norm(strays, axis=1))
        offsets = samples.corners - chords
        reach = samples.span + mover.body.size + turning + np.abs(np.diff(ends, axis=0)).max(1)
        there = (mover.appears < knots[1:]) & (knots[:-1] < mover.disappears)
        robot, piece = np.nonzero(samples.loose & there & (np.abs(offsets[:, :, 1]).max(2) < reach))
        half_widths = samples.half_widths[robot] + mover.body.half_width
        radii = samples.radii[robot] + mover.body.radius + turning[piece]
        planes = _separate(
            offsets[robot, piece], samples.play[robot, piece], _point(samples.dim), half_widths, radii
        )
        yield Faces(robot, np.full(len(robot), NONE), piece, *planes)


def inside(samples: Samples, robot: int, pieces: np.ndarray, A: np.ndarray, b: np.ndarray) -> Faces:
    """Hold some pieces in the polytope A p <= b, whose rows have unit length."""
    gaps = (b - samples.corners[robot, pieces] @ A.T).transpose(0, 2, 1).reshape(-1, 3)
    robots, others = np.full((len(gaps), 2), (robot, NONE)).T
    return Faces(robots, others, np.repeat(pieces, len(A)), np.tile(-A, (len(pieces), 1)), gaps)


def outside(samples: Samples, robot: int, pieces: np.ndarray, shape: Convex, distance: float) -> Faces:
    """Keep a robot's centre some distance from a shape, in some pieces."""
    sizes = np.zeros(len(pieces)), np.full(len(pieces), distance)
    planes = _separate(samples.corners[robot, pieces], samples.play[robot, pieces], shape, *sizes)
    return Faces(np.full(len(pieces), robot), np.full(len(pieces), NONE), pieces, *planes)


def _point(dim: int) -> Convex:
    return Convex.ball(np.zeros(dim), 0.0)


def _separate(
    corners: np.ndarray, play: np.ndarray, shape: Convex, half_widths: np.ndarray, radii: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each triangle, the normal that best parts it from shape ⊕ box ⊕ ball, and its corners' gaps.

    A corner that is on the wrong side counts for more, the less `play` it has.
    """
    low, high = shape.corners.min(0), shape.corners.max(0)
    centre = (low + high) / 2
    corners = corners - centre

    def gaps(normals: np.ndarray) -> np.ndarray:
        boxes = half_widths * np.abs(normals).sum(1)
        return (corners * normals[:, None]).sum(2) - (shape.support(normals, centre) + boxes + radii)[:, None]

    shared = np.vstack([shape.normals, directions(len(centre), 1)])
    reaches = shape.support(shared, centre) + np.outer(half_widths, np.abs(shared).sum(1)) + radii[:, None]
    normals = shared[_merit(corners @ shared.T - reaches[:, None], play[..., None]).argmax(1)]
    # The way from the nearest point of the shape's box is exact where something round is in contact.
    box = (high - low) / 2 + half_widths[:, None]
    away = corners[:, 1] - np.clip(corners[:, 1], -box, box)
    distances = np.linalg.norm(away, axis=1, keepdims=True)
    away = np.divide(away, distances, out=normals.copy(), where=distances > 0)
    normals = np.where((_merit(gaps(away), play) > _merit(gaps(normals), play))[:, None], away, normals)
    return normals, gaps(normals)


def _merit(gaps: np.ndarray, play: np.ndarray) -> np.ndarray:
    return np.minimum(gaps, (gaps + PENETRATION) / (play / 2 + 1e-6)).min(1)
