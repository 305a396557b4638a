"""Robots under closed-loop control, with noisy sensing, imperfect motors and late commands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hardware.drive import Drive, advanced, as_motion
from hardware.errors import Array, within
from hardware.motion import Motion, last_time, ticks
from hardware.tracker import HEADROOM, RATE, Tracker

_SETTLING = 1.0  # seconds that a run goes on after the last command has arrived
_MARKER_SPAN = 0.2  # metres: the heading's noise is that of the position over this
_SLIP_MEMORY = 1.0  # seconds over which a motor's error drifts
_STIFFNESS, _DAMPING = 16.0, 7.0  # a drone's gains, in 1/s² and 1/s
_VELOCITY_WINDOW = 0.2  # seconds: the velocity's noise is that of the position over this


class Disturbances:
    """`noise`: the metres of standard deviation in each measured coordinate. `slip`: the standard deviation
    of the drifting fraction by which the motors miss a command. `delay`: the seconds that a command takes.
    """

    def __init__(self, noise: float, slip: float, delay: float) -> None:
        self.noise = within("noise", noise, 0, 100)
        self.slip = within("slip", slip, 0, 1)
        self.delay = within("delay", delay, 0, 10)


class Run(NamedTuple):
    times: Array  # (k,)
    wanted: Array  # (k, robots, dim)
    positions: Array  # (k, robots, dim)


def drive(
    drives: Sequence[Drive],
    max_yaw_rate: ArrayLike,
    world: Disturbances,
    rng: np.random.Generator,
    end: float = 0.0,
) -> Run:
    """Unicycles, each under its own `Tracker`, until `end` at least. The yaw rate may be each one's."""
    references = [as_motion(one) for one in drives]
    times = _times(references, world, end)
    trackers = [
        Tracker(one, max_speed=HEADROOM * abs(one.controls[:, 0]).max(), max_yaw_rate=HEADROOM * yaw_rate)
        for one, yaw_rate in zip(drives, np.broadcast_to(max_yaw_rate, len(drives)), strict=True)
    ]
    poses = np.empty((len(times), len(drives), 3))
    poses[0] = [one.poses[0] for one in drives]
    motors, spread = _Motors((len(drives), 2), world, rng), world.noise * np.array([1, 1, 1 / _MARKER_SPAN])
    for k, t in enumerate(times[:-1].tolist()):
        seen = rng.normal(poses[k], spread).tolist()
        commands = [tracker.command(t, pose) for tracker, pose in zip(trackers, seen, strict=True)]
        poses[k + 1] = advanced(poses[k], motors.obey(np.array(commands)), 1 / RATE)
    return Run(times, np.stack([one.at(times) for one in references], axis=1), poses[:, :, :2])


def fly(motions: Sequence[Motion], world: Disturbances, rng: np.random.Generator, end: float = 0.0) -> Run:
    """Point masses, under feed-forward acceleration plus feedback on position and velocity."""
    times = _times(motions, world, end)
    wanted = np.stack([motion.at(times) for motion in motions], axis=1)
    velocities = np.stack([motion.velocity(times) for motion in motions], axis=1)
    velocities[0] = 0  # a motion that leaves with a jump has it fed forward too
    positions, velocity = wanted.copy(), np.zeros_like(wanted[0])
    motors = _Motors(velocity.shape, world, rng)
    for k, feed_forward in enumerate(np.diff(velocities, axis=0) * RATE):
        behind = wanted[k] - rng.normal(positions[k], world.noise)
        slower = velocities[k] - rng.normal(velocity, world.noise / _VELOCITY_WINDOW)
        gained = motors.obey(feed_forward + _STIFFNESS * behind + _DAMPING * slower) / RATE
        positions[k + 1] = positions[k] + (velocity + gained / 2) / RATE
        velocity += gained
    return Run(times, wanted, positions)


def _times(motions: Sequence[Motion], world: Disturbances, end: float) -> Array:
    return ticks(max(last_time(motions), end) + world.delay + _SETTLING, RATE, len(motions))


class _Motors:
    """What becomes of the team's commands: they queue for the delay, and are then scaled by the slip."""

    def __init__(self, shape: tuple[int, ...], world: Disturbances, rng: np.random.Generator) -> None:
        whole, self._part = divmod(world.delay * RATE, 1)
        self._queue = [np.zeros(shape)] * (int(whole) + 1)
        self._rng, self._spread = rng, world.slip
        self._slip, self._kept = rng.normal(0, world.slip, shape), np.exp(-1 / (RATE * _SLIP_MEMORY))

    def obey(self, commands: Array) -> Array:
        """Send this cycle's commands, and return the mean of what the motors do in it."""
        self._queue.append(commands)
        older = self._queue.pop(0)
        self._slip = self._rng.normal(self._kept * self._slip, self._spread * np.sqrt(1 - self._kept**2))
        return (self._part * older + (1 - self._part) * self._queue[0]) * (1 + self._slip)
