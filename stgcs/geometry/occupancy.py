"""What a moving body occupies in space-time (ST-GCS paper, equation 8), as `SEGMENT` records."""

from collections.abc import Sequence

import numpy as np

from stgcs.geometry.robot import RoundedBox
from stgcs.kernels.collisions import time_collisions
from stgcs.kernels.segments import SEGMENT, write_segments
from stgcs.kernels.vectors import FOREVER

NO_SEGMENTS = np.zeros(0, SEGMENT)


def occupancy(
    body: RoundedBox,
    times: np.ndarray,
    positions: np.ndarray,
    appears: float = 0.0,
    disappears: float = np.inf,
    errors: np.ndarray | None = None,
) -> np.ndarray:
    """The segments of a body that goes straight between knots, and rests before and after them.

    `times`, (n,), are in seconds and `positions`, (n, dim), in metres. The body exists from `appears` to
    `disappears`. Between knots k and k + 1 its radius grows by `errors[k]` metres, such as a curve's chord
    error.
    """
    segments = np.empty(len(times) + 1, SEGMENT)
    times, positions = np.array(times, float), np.array(positions, float, order="C")  # one type to compile
    write_segments(times, positions, float(appears), float(min(disappears, FOREVER)), segments)
    segments["half_width"], segments["radius"] = body.half_width, body.radius
    if errors is not None:
        segments["radius"][1:-1] += errors
    return segments.compress(segments["duration"] > 0)


def joined(occupancies: Sequence[np.ndarray]) -> np.ndarray:
    """All the segments in one array. `np.concatenate` is slow for records, since it compares their fields."""
    return np.frombuffer(bytearray().join([one.view(np.uint8).data for one in occupancies]), SEGMENT)


def colliding(ours: np.ndarray, others: Sequence[np.ndarray], depth: float) -> list[int]:
    """The indices of the other occupancies that overlap ours by more than `depth` at some instant."""
    return list(first_collisions(ours, others, depth))


def first_collisions(
    ours: np.ndarray, others: Sequence[np.ndarray], depth: float, since: float = 0.0
) -> dict[int, float]:
    """By index, when each other body first overlaps `ours` by over `depth` metres, from `since` on."""
    times, stops = np.empty(len(others)), np.cumsum([len(one) for one in others], dtype=np.int64)
    time_collisions(ours, joined(others), stops, depth, float(since), times)
    return {k: float(times[k]) for k in np.flatnonzero(times < np.inf).tolist()}
