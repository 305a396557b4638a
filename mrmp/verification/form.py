"""Whether a trajectory describes any motion of its robot."""

from operator import lt

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.model.curves import Lines
from mrmp.verification.kinds import curve_checks
from mrmp.verification.numerics import LARGEST_NUMBER

_MOST_KNOTS_IN_PYTHON = 32
"""Knots up to which the check in plain Python is tried first. It affects only speed."""


def malformation(robot: Robot, trajectory: Trajectory) -> str | None:
    """Return why the trajectory describes no motion of the robot's model, or None if it is well formed.

    Every other check assumes a well-formed trajectory. Raises `MrmpError` for a kind of curve with no checks.
    """
    times, dim, model = trajectory.times, trajectory.positions.shape[1], robot.motion_model
    if dim != len(robot.start):
        return f"its positions are {dim}-D, but the scenario is {len(robot.start)}-D"
    if trajectory.kind is Lines and not model.has_dynamics and _is_short_and_valid(trajectory):
        return None
    for name, array in (arrays := trajectory.arrays()).items():
        if not abs(array).max(initial=0.0) < LARGEST_NUMBER:
            return f"its {name} include {array[~(abs(array) < LARGEST_NUMBER)][0]}"
    if len(falls := np.flatnonzero(times[1:] <= times[:-1])):
        return f"its times must rise, but {times[falls[0] + 1]} follows {times[falls[0]]}"
    if trajectory.kind is Lines and (not model.has_dynamics or len(times) == 1):
        return None
    if not model.can_follow(trajectory.kind):
        wanted = f"the model {robot.model!r} takes {model.curve.key} and controls"
        return f"{wanted}, but it has {', '.join(arrays)}"
    unverifiable = curve_checks(trajectory).unverifiable
    return unverifiable(robot, trajectory) if unverifiable else None


def _is_short_and_valid(path: Trajectory) -> bool:
    """On a few knots, plain Python is several times as quick as NumPy."""
    if len(path.times) > _MOST_KNOTS_IN_PYTHON:
        return False
    times = path.times.tolist()
    size = sum(map(abs, times + path.positions.ravel().tolist()))
    return size < LARGEST_NUMBER and all(map(lt, times, times[1:]))
