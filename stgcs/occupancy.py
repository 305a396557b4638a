"""What a moving body occupies in space-time (equation 8), as segments."""

from collections.abc import Sequence

import numpy as np

from stgcs.kernels.segments import SEGMENT, collide
from stgcs.kernels.vectors import FOREVER, table
from stgcs.robot import Body


def occupancy(
    body: Body, times: np.ndarray, positions: np.ndarray, appears: float = 0.0, disappears: float = np.inf
) -> np.ndarray:
    """The segments of a body that goes straight between knots, and rests before the first and after the last."""
    inner = (times > appears) & (times < disappears)
    ends = np.array([appears, min(disappears, FOREVER)])
    outer = np.array([np.interp(ends, times, axis) for axis in positions.T]).T
    times = np.concatenate([ends[:1], times[inner], ends[1:]])
    positions = np.concatenate([outer[:1], positions[inner], outer[1:]])
    durations = times[1:] - times[:-1]
    segments = np.empty(len(durations) if appears < disappears else 0, SEGMENT)
    if len(segments):
        segments["begin"] = table(positions[:-1], weight=1.0, time=times[:-1])
        segments["velocity"] = table((positions[1:] - positions[:-1]) / durations[:, None], time=1.0)
        segments["duration"], segments["half_width"], segments["radius"] = (
            durations,
            body.half_width,
            body.radius,
        )
    return segments


def joined(occupancies: Sequence[np.ndarray]) -> np.ndarray:
    """All the segments in one array. NumPy would compare the fields of each pair of structured arrays."""
    return np.frombuffer(bytearray().join([one.view(np.uint8).data for one in occupancies]), SEGMENT)


def colliding(ours: np.ndarray, others: Sequence[np.ndarray], depth: float) -> list[int]:
    """The indices of the other occupancies that overlap ours by more than `depth` at some instant."""
    theirs = joined(others)
    hit = np.zeros(len(theirs), bool)
    collide(ours, theirs, depth, hit)
    owners = np.searchsorted(np.cumsum([len(one) for one in others]), np.flatnonzero(hit), side="right")
    return sorted(set(owners.tolist()))
