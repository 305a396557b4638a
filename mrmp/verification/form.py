"""Whether a trajectory describes any motion of its robot."""

from operator import lt

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.verification.flows import unintegrable
from mrmp.verification.numerics import LARGEST_NUMBER

_NEEDS = {"point": "velocities", "double_integrator": "velocities", "unicycle": "headings"}
_MOST_TURNS = 1000  # in one step
_SHORT = 32  # knots


def malformation(robot: Robot, trajectory: Trajectory) -> str | None:
    """Return why the trajectory describes no motion of the robot's model, or None if it does."""
    times, dim, arrays = trajectory.times, trajectory.positions.shape[1], trajectory.arrays()
    if dim != len(robot.start):
        return f"its positions are {dim}-D, but the scenario is {len(robot.start)}-D"
    if not robot.motion_model.has_dynamics and len(arrays) == 2 and _is_short_and_sound(trajectory):
        return None
    for name, array in arrays.items():
        if not abs(array).max(initial=0.0) < LARGEST_NUMBER:
            return f"its {name} include {array[~(abs(array) < LARGEST_NUMBER)][0]}"
    if len(falls := np.flatnonzero(times[1:] <= times[:-1])):
        return f"its times must rise, but {times[falls[0] + 1]} follows {times[falls[0]]}"
    if trajectory.controls is None and (not robot.motion_model.has_dynamics or len(times) == 1):
        return None
    if (needed := _NEEDS.get(robot.model, "states")) not in arrays:
        return f"the model {robot.model!r} takes {needed} and controls, but it has {', '.join(arrays)}"
    if trajectory.headings is not None and trajectory.controls is not None:
        turns = abs(trajectory.controls[:, 1]) * np.diff(times) / (2 * np.pi)
        if turns.max(initial=0.0) > _MOST_TURNS:
            step = f"its step at t = {times[turns.argmax()]:g} s goes round {turns.max():.3g} times"
            return f"{step}, but at most {_MOST_TURNS} can be checked"
    if robot.motion_model.equations and trajectory.model != robot.model:
        return f"its states are those of the model {trajectory.model!r}, not {robot.model!r}"
    return unintegrable(robot.motion_model.equations, trajectory) if robot.motion_model.equations else None


def _is_short_and_sound(path: Trajectory) -> bool:
    """On a few knots, plain Python is several times as quick as NumPy."""
    if len(path.times) > _SHORT:
        return False
    times = path.times.tolist()
    size = sum(map(abs, times + path.positions.ravel().tolist()))
    return size < LARGEST_NUMBER and all(map(lt, times, times[1:]))
