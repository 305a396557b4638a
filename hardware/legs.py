"""A motion as few straight legs, each at a speed that an autopilot accepts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hardware.errors import Array
from hardware.motion import Motion, check_samples, chord_times, subdivided

SLOWEST = 0.0501  # m/s: ArduPilot refuses a speed under 0.05

_SHORTEST_WAIT = 1e-3  # seconds


class Leg(NamedTuple):
    """Stand for `wait` seconds, then go to the waypoint with the index `to` at `speed`."""

    wait: float
    speed: float
    to: int


def waypoint_times(motion: Motion, tolerance: float) -> Array:
    """Few times between which `legs` stay within about `tolerance` of the motion at every instant."""
    times = chord_times(motion, tolerance / 4)
    times = times[_corners(times, motion.at(times), tolerance * 3 / 4)]
    lengths = np.linalg.norm(np.diff(motion.at(times), axis=0), axis=1)
    # A crawl becomes a series of waits and hops, each short enough not to fall far behind.
    hops = np.ceil(lengths * (1 - lengths / np.diff(times) / SLOWEST) / tolerance)
    check_samples(np.maximum(hops, 1).sum())
    return subdivided(times, hops)


def legs(times: Array, points: Array, top_speed: float) -> Iterator[Leg]:
    """The legs that reach `points` at `times`, or as soon after as `top_speed` allows, from time 0."""
    now = 0.0
    for k in range(1, len(times)):
        if length := math.dist(points[k - 1], points[k]):
            leave = max(now, times[k - 1], times[k] - length / SLOWEST)
            wait = leave - now if leave - now >= _SHORTEST_WAIT else 0.0
            speed = max(length / max(times[k] - now - wait, length / max(top_speed, SLOWEST)), SLOWEST)
            now += wait + length / speed
            yield Leg(float(wait), float(speed), k)


def _corners(times: Array, points: Array, tolerance: float) -> list[int]:
    """Douglas and Peucker's simplification, with distances taken at equal times."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            shares = (times[first:last, None] - times[first]) / (times[last] - times[first])
            straight = points[first] + shares * (points[last] - points[first])
            misses = np.linalg.norm(points[first:last] - straight, axis=1)
            if misses.max() > tolerance:
                kept.add(worst := first + int(misses.argmax()))
                spans += [(first, worst), (worst, last)]
    return sorted(kept)
