"""Joining a new trajectory to the part of an old one that has been carried out."""

import numpy as np

from mrmp.model import Trajectory

_ROUNDING = 4 * np.finfo(float).eps


def spliced(past: Trajectory, future: Trajectory) -> Trajectory:
    """`past` until `future` leaves it, then `future`. The joint has a knot only if the motion changes."""
    joint = int(np.searchsorted(past.times, future.times[0]))
    times = np.concatenate([past.times[:joint], future.times])
    positions = np.concatenate([past.positions[:joint], future.positions])
    if joint:
        unbent = Trajectory(np.delete(times, joint), np.delete(positions, joint, axis=0))
        if np.abs(unbent.at(times[joint]) - positions[joint]).max() <= _ROUNDING * np.abs(positions).max():
            return unbent
    return Trajectory(times, positions)
