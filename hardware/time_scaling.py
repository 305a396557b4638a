"""The headings of wheeled robots, and a common time scaling that keeps their turns within a yaw-rate limit.

All robots follow their motions at one path time s(t), so they stay as far apart as they were planned to. With
r = ds/dt, a yaw rate ω becomes ω r, and an acceleration a at speed v becomes a r² + v (d r²/ds) / 2. As in
time-optimal path parameterisation, r² is first capped by 1 and by the yaw-rate limit. A forward and a
backward pass then lower it until the accelerations are within their limit.
"""

import math
from collections.abc import Sequence

import numpy as np

from hardware.checks import Array
from hardware.motion import Motion


def travel_headings(motion: Motion, times: Array, min_chord: float) -> Array:
    """The unwrapped direction of travel at each of `times`, which must be close together.

    It is the direction of chords at least `min_chord` metres long, interpolated in time between their
    midpoints. So a robot ignores tiny detours, turns while it waits, and starts out facing along its path.
    """
    points = motion.at(times)
    rows, corners = points.tolist(), [0]
    for k, point in enumerate(rows):
        if math.dist(point, rows[corners[-1]]) >= min_chord:
            corners.append(k)
    if len(corners) == 1:
        corners.append(len(rows) - 1)
    chords = np.diff(points[corners], axis=0)
    middles = (times[corners[:-1]] + times[corners[1:]]) / 2
    return np.interp(times, middles, np.unwrap(np.arctan2(chords[:, 1], chords[:, 0])))


def scale_for_turns(
    motions: Sequence[Motion], times: Array, headings: Array, max_yaw_rate: float, accel: float
) -> Motion:
    """The path time s(t), as a 1-D motion in real time.

    Args:
        motions: The whole team's.
        times: Evenly spaced path times, (k,).
        headings: At those times, (k, n), for the n robots whose turns are limited.
        max_yaw_rate: In rad/s.
        accel: The acceleration limit, in m/s². If the motions' own peak is higher, that is the limit.
    """
    step, middles = times[1] - times[0], (times[:-1] + times[1:]) / 2
    yaw_rates = np.pad(abs(np.diff(headings, axis=0)).max(axis=1) / step, 1)
    squared = (max_yaw_rate / np.maximum(yaw_rates[:-1], yaw_rates[1:]).clip(min=max_yaw_rate)) ** 2
    speeds = np.stack([np.linalg.norm(m.velocity(middles), axis=1) for m in motions], axis=1) / (2 * step)
    accels = np.stack([np.linalg.norm(m.acceleration(middles), axis=1) for m in motions], axis=1)
    total = speeds + accels + 1e-12
    weights, allowances = speeds / total, max(accel, accels.max()) / total
    forwards = [(k, k + 1) for k in range(len(middles))]
    for here, there in [*forwards, *((there, here) for here, there in reversed(forwards))]:
        if squared[here] < squared[there]:
            k = min(here, there)
            squared[there] = min(squared[there], (weights[k] * squared[here] + allowances[k]).min())
    rates = np.sqrt(squared)
    return Motion(np.r_[0, np.cumsum(2 * step / (rates[:-1] + rates[1:]))], times[:, None], rates[:, None])
