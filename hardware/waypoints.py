"""A motion as few straight legs, each at a speed that an autopilot accepts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hardware.checks import Array, check_sample_count
from hardware.motion import Motion, chord_times, subdivided

MIN_SPEED = 0.0501
"""In m/s. ArduPilot refuses a speed under 0.05, and this stays above it when rounded to float32."""
_MIN_WAIT = 1e-3
"""Seconds. A shorter wait is not worth one of a mission's few items, so the leg absorbs it."""


class MissionLeg(NamedTuple):
    """Stand for `wait` seconds, then go to the waypoint with the index `to` at `speed`."""

    wait: float
    speed: float
    to: int


def waypoint_times(motion: Motion, tolerance: float) -> Array:
    """Few times between which straight legs stay within about `tolerance` metres of the motion.

    A quarter of the tolerance is spent on sampling the curve, and the rest on simplifying the samples.
    """
    times = chord_times(motion, tolerance / 4)
    times = times[_douglas_peucker(times, motion.at(times), tolerance * 3 / 4)]
    lengths = np.linalg.norm(np.diff(motion.at(times), axis=0), axis=1)
    # A leg slower than MIN_SPEED becomes a series of waits and short moves, each within the tolerance.
    moves = np.ceil(lengths * (1 - lengths / np.diff(times) / MIN_SPEED) / tolerance)
    check_sample_count(np.maximum(moves, 1).sum())
    return subdivided(times, moves)


def mission_legs(times: Array, points: Array, top_speed: float) -> Iterator[MissionLeg]:
    """The legs that reach `points` at `times`, or as soon after as `top_speed` allows, from time 0."""
    now = 0.0
    for k in range(1, len(times)):
        if length := math.dist(points[k - 1], points[k]):
            leave = max(now, times[k - 1], times[k] - length / MIN_SPEED)
            wait = leave - now if leave - now >= _MIN_WAIT else 0.0
            speed = max(length / max(times[k] - now - wait, length / max(top_speed, MIN_SPEED)), MIN_SPEED)
            now += wait + length / speed
            yield MissionLeg(float(wait), float(speed), k)


def _douglas_peucker(times: Array, points: Array, tolerance: float) -> list[int]:
    """The indices that Douglas-Peucker simplification keeps, with distances taken at equal times."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            shares = (times[first:last, None] - times[first]) / (times[last] - times[first])
            straight = points[first] + shares * (points[last] - points[first])
            errors = np.linalg.norm(points[first:last] - straight, axis=1)
            if errors.max() > tolerance:
                kept.add(worst := first + int(errors.argmax()))
                spans += [(first, worst), (worst, last)]
    return sorted(kept)
