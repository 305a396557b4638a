"""Joining a new trajectory to the part of an old one that has been carried out."""

from typing import Any

import numpy as np

from mrmp.model import CONTROL_PERIOD, Robot, Trajectory

_ROUNDING = 4 * np.finfo(float).eps


def at_start(robot: Robot) -> Trajectory:
    """The trajectory of a robot that never leaves its start, with the fields of its model."""
    state, own = robot.start_state[None], dict[str, Any]()
    if robot.dynamics:
        own = {"states": state, "model": robot.model}
    elif robot.model == "unicycle":
        own = {"headings": [robot.heading]}
    elif robot.model == "double_integrator":
        own = {"velocities": state[:, len(robot.start) :]}
    return Trajectory([robot.start_time], [robot.start], **own)


def delayed(path: Trajectory, seconds: float) -> Trajectory:
    return Trajectory(**path.arrays() | {"times": path.times + seconds}, model=path.model)


def least_step(robot: Robot) -> float:
    """The seconds below which a step tightens the limit on how its control may differ from the next."""
    limited = robot.model == "unicycle" and (robot.max_accel or robot.max_yaw_accel)
    return CONTROL_PERIOD if limited else 0.0


def joint_time(robot: Robot, past: Trajectory, time: float) -> float:
    """The first instant from `time` on at which `past` can be cut, and leave no step that is too short."""
    step = int(np.searchsorted(past.times, time))
    if not step:
        return float(past.times[0])
    next_knot = past.times[step] if step < len(past.times) else np.inf
    return float(min(max(time, past.times[step - 1] + least_step(robot)), next_knot))


def spliced(past: Trajectory, future: Trajectory) -> Trajectory:
    """`past` until `future` leaves it, then `future`. A point that goes straight on gets no knot there."""
    if past.controls is not None or future.controls is not None:
        return past.until(future.times[0]).then(future)
    joint = int(np.searchsorted(past.times, future.times[0]))
    times = np.concatenate([past.times[:joint], future.times])
    positions = np.concatenate([past.positions[:joint], future.positions])
    if joint:
        unbent = Trajectory(np.delete(times, joint), np.delete(positions, joint, axis=0))
        if np.abs(unbent.at(times[joint]) - positions[joint]).max() <= _ROUNDING * np.abs(positions).max():
            return unbent
    return Trajectory(times, positions)
