"""Robots under closed-loop control, with noisy sensing, imperfect motors and late commands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from hardware.checks import Array, checked_number
from hardware.drive import Drive, advance_poses, polyline_motion
from hardware.motion import Motion, last_time, time_grid
from hardware.tracker import HEADROOM, RATE, Tracker

_SETTLING_TIME = 1.0
"""Seconds that a run goes on after the last command has arrived, so that an overshoot is seen."""
_MARKER_SPAN = 0.2
"""The assumed metres between a robot's tracking markers. The heading's noise is the position's over this."""
_VELOCITY_WINDOW = 0.2
"""The assumed seconds over which a velocity is estimated. Its noise is the position's over this."""
_SLIP_TIME_CONSTANT = 1.0
"""The assumed seconds for which a motor's error stays correlated. With less, it would average out."""
_POSITION_GAIN, _VELOCITY_GAIN = 16.0, 7.0
"""A drone's gains, in 1/s² and 1/s: a natural frequency of 4 rad/s, and a damping ratio of 0.875."""


class Disturbances:
    """What keeps a robot from following its reference. Raises HardwareError for a value out of range.

    Attributes:
        noise: The standard deviation of each measured coordinate, in metres.
        slip: The standard deviation of the drifting fraction by which the motors miss a command.
        delay: The seconds that a command takes to reach the motors.
    """

    def __init__(self, noise: float, slip: float, delay: float) -> None:
        self.noise = checked_number("noise", noise, 0, 100)
        self.slip = checked_number("slip", slip, 0, 1)
        self.delay = checked_number("delay", delay, 0, 10)


class TrackingRun(NamedTuple):
    times: Array  # (k,)
    references: Array  # (k, robots, dim)
    positions: Array  # (k, robots, dim)


def drive(
    drives: Sequence[Drive], yaw_rates: ArrayLike, disturbances: Disturbances, rng: Generator, end: float = 0
) -> TrackingRun:
    """Simulate unicycles, each under its own `Tracker`, for at least `end` seconds.

    `yaw_rates` holds the limits of the drives, in rad/s: one number, or one for each robot.
    """
    motions = [polyline_motion(one) for one in drives]
    times = _times(motions, disturbances, end)
    trackers = [
        Tracker(one, max_speed=HEADROOM * abs(one.controls[:, 0]).max(), max_yaw_rate=HEADROOM * yaw_rate)
        for one, yaw_rate in zip(drives, np.broadcast_to(yaw_rates, len(drives)), strict=True)
    ]
    poses = np.empty((len(times), len(drives), 3))
    poses[0] = [one.poses[0] for one in drives]
    motors = _Motors((len(drives), 2), disturbances, rng)
    spread = disturbances.noise * np.array([1, 1, 1 / _MARKER_SPAN])
    for k, t in enumerate(times[:-1].tolist()):
        measured = rng.normal(poses[k], spread).tolist()
        commands = [tracker.command(t, pose) for tracker, pose in zip(trackers, measured, strict=True)]
        poses[k + 1] = advance_poses(poses[k], motors.apply(np.array(commands)), 1 / RATE)
    return TrackingRun(times, np.stack([one.at(times) for one in motions], axis=1), poses[:, :, :2])


def fly(motions: Sequence[Motion], disturbances: Disturbances, rng: Generator, end: float = 0) -> TrackingRun:
    """Simulate point masses, under feed-forward acceleration and PD feedback, for at least `end` seconds."""
    times = _times(motions, disturbances, end)
    references = np.stack([motion.at(times) for motion in motions], axis=1)
    velocities = np.stack([motion.velocity(times) for motion in motions], axis=1)
    velocities[0] = 0  # so that a jump in velocity at the start is fed forward too
    positions, velocity = references.copy(), np.zeros_like(references[0])
    motors = _Motors(velocity.shape, disturbances, rng)
    for k, feed_forward in enumerate(np.diff(velocities, axis=0) * RATE):
        position_error = references[k] - rng.normal(positions[k], disturbances.noise)
        velocity_error = velocities[k] - rng.normal(velocity, disturbances.noise / _VELOCITY_WINDOW)
        command = feed_forward + _POSITION_GAIN * position_error + _VELOCITY_GAIN * velocity_error
        change = motors.apply(command) / RATE
        positions[k + 1] = positions[k] + (velocity + change / 2) / RATE
        velocity += change
    return TrackingRun(times, references, positions)


def _times(motions: Sequence[Motion], disturbances: Disturbances, end: float) -> Array:
    return time_grid(max(last_time(motions), end) + disturbances.delay + _SETTLING_TIME, RATE, len(motions))


class _Motors:
    """The team's actuators. A command is delayed, and then scaled by an Ornstein-Uhlenbeck slip."""

    def __init__(self, shape: tuple[int, ...], disturbances: Disturbances, rng: Generator) -> None:
        whole, self._fraction = divmod(disturbances.delay * RATE, 1)
        self._queue = [np.zeros(shape)] * (int(whole) + 1)
        self._rng, self._spread = rng, disturbances.slip
        self._slip = rng.normal(0, disturbances.slip, shape)

    def apply(self, commands: Array) -> Array:
        """Send this cycle's commands, and return the mean of what the motors do in it."""
        self._queue.append(commands)
        older = self._queue.pop(0)
        correlation = np.exp(-1 / (RATE * _SLIP_TIME_CONSTANT))
        self._slip = self._rng.normal(correlation * self._slip, self._spread * np.sqrt(1 - correlation**2))
        return (self._fraction * older + (1 - self._fraction) * self._queue[0]) * (1 + self._slip)
