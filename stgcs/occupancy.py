"""What a moving body occupies in space-time (equation 8), as segments."""

from collections.abc import Sequence

import numpy as np

from stgcs.kernels.collisions import time_collisions
from stgcs.kernels.segments import SEGMENT
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X
from stgcs.robot import Body


def occupancy(
    body: Body,
    times: np.ndarray,
    positions: np.ndarray,
    appears: float = 0.0,
    disappears: float = np.inf,
    errors: np.ndarray | None = None,
) -> np.ndarray:
    """The segments of a body that goes straight between knots, and rests before and after them.

    From each knot to the next, its radius grows by that one of the `errors`.
    """
    disappears = min(disappears, FOREVER)
    knots = np.concatenate([[appears], times[(times > appears) & (times < disappears)], [disappears]])
    states = np.zeros((len(knots), WIDTH))
    states[:, W], states[:, T] = 1.0, knots
    for k, axis in enumerate(positions.T):
        states[:, X + k] = np.interp(knots, times, axis)
    steps = states[1:] - states[:-1] if appears < disappears else states[:0]
    segments = np.empty(len(steps), SEGMENT)
    segments["begin"], segments["velocity"] = states[: len(steps)], steps / steps[:, T, None]
    segments["duration"], segments["half_width"], segments["radius"] = (
        steps[:, T],
        body.half_width,
        body.radius,
    )
    if errors is not None:
        growth = np.concatenate([[0.0], errors, [0.0]])
        segments["radius"] += growth[np.searchsorted(times, knots[: len(steps)], "right")]
    return segments


def joined(occupancies: Sequence[np.ndarray]) -> np.ndarray:
    """All the segments in one array. NumPy would compare the fields of each pair of structured arrays."""
    return np.frombuffer(bytearray().join([one.view(np.uint8).data for one in occupancies]), SEGMENT)


def colliding(ours: np.ndarray, others: Sequence[np.ndarray], depth: float) -> list[int]:
    """The indices of the other occupancies that overlap ours by more than `depth` at some instant."""
    return list(first_collisions(ours, others, depth))


def first_collisions(
    ours: np.ndarray, others: Sequence[np.ndarray], depth: float, since: float = 0.0
) -> dict[int, float]:
    """By index, when each occupancy that overlaps ours by more than `depth` first does, from `since` on."""
    times, stops = np.empty(len(others)), np.cumsum([len(one) for one in others], dtype=np.int64)
    time_collisions(ours, joined(others), stops, depth, float(since), times)
    return {k: float(times[k]) for k in np.flatnonzero(times < np.inf).tolist()}
