"""Which way each wheeled robot faces, and a team's clock that slows while any of them needs time to turn."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.errors import Array
from hardware.motion import Motion


def headings(motion: Motion, times: Array, stride: float) -> Array:
    """The unwrapped direction of travel at each of `times`, which must be close together.

    It is that of chords at least `stride` metres long, and changes evenly from the middle of one to the
    middle of the next. So a robot ignores a tremor, turns while it waits, and starts off facing its way.
    """
    points = motion.at(times)
    rows, marks = points.tolist(), [0]
    for k, point in enumerate(rows):
        if math.dist(point, rows[marks[-1]]) >= stride:
            marks.append(k)
    if len(marks) == 1:
        marks.append(len(rows) - 1)
    chords = np.diff(points[marks], axis=0)
    middles = (times[marks[:-1]] + times[marks[1:]]) / 2
    return np.interp(times, middles, np.unwrap(np.arctan2(chords[:, 1], chords[:, 0])))


def clock(
    motions: Sequence[Motion], times: Array, facing: Array, max_yaw_rate: float, accel: float
) -> Motion:
    """The motions' time, as a 1-D motion in real time, given their headings, (k, n), at even `times`.

    The clock's rate r is at most 1, and low enough for every turn. A robot's acceleration becomes
    a r² + v (r²)'/2, so a pass in each direction eases r² until that is within `accel`, or the motions' own.
    """
    step, middles = times[1] - times[0], (times[:-1] + times[1:]) / 2
    turning = np.pad(abs(np.diff(facing, axis=0)).max(axis=1) / step, 1)
    squared = (max_yaw_rate / np.maximum(turning[:-1], turning[1:]).clip(min=max_yaw_rate)) ** 2
    speeds = np.stack([np.linalg.norm(m.velocity(middles), axis=1) for m in motions], axis=1) / (2 * step)
    accels = np.stack([np.linalg.norm(m.acceleration(middles), axis=1) for m in motions], axis=1)
    total = speeds + accels + 1e-12
    kept, gained = speeds / total, max(accel, accels.max()) / total
    forwards = [(k, k + 1) for k in range(len(middles))]
    for here, there in [*forwards, *((there, here) for here, there in reversed(forwards))]:
        if squared[here] < squared[there]:
            k = min(here, there)
            squared[there] = min(squared[there], (kept[k] * squared[here] + gained[k]).min())
    rates = np.sqrt(squared)
    return Motion(np.r_[0, np.cumsum(2 * step / (rates[:-1] + rates[1:]))], times[:, None], rates[:, None])
