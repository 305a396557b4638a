"""Which of a robot's keys belong to which model, and whether they can be met together."""

from typing import TYPE_CHECKING

from mrmp.model import values
from mrmp.model.dynamics import Model, own_model
from mrmp.model.errors import InputError, shown

if TYPE_CHECKING:
    from mrmp.model.robots import Robot

CONTROL_PERIOD = 0.1
"""Seconds: at a knot, a unicycle's control changes by at most its limit times this or a step beside it."""

_OWN = "a registered model"
_TURNING = ("heading", "goal_heading", "heading_tolerance", "min_speed", "max_yaw_rate", "max_yaw_accel")
MODELS_WITH = {  # the keys that only some models have
    "max_axis_speed": ("point", "double_integrator", _OWN),
    "max_accel": ("double_integrator", "unicycle"),
    "max_axis_accel": ("double_integrator",),
    "inner_state": (_OWN,),
} | dict.fromkeys(_TURNING, ("unicycle",))


def suits(key: str, model: object) -> bool:
    if key not in MODELS_WITH or not isinstance(model, str):
        return True
    return (_OWN if own_model(model) else model) in MODELS_WITH[key]


def unsuited(key: str, value: object, whom: str) -> InputError:
    models = " or ".join(MODELS_WITH[key])
    fix = "give max_speed" if key == "max_axis_speed" else f"remove it, or set model to {models}"
    return InputError(f"{shown(value)} does not apply to {whom}; {fix}", key)


def default_tolerance(model: object) -> float:
    return 0.1 if isinstance(model, str) and model != "point" else 0.0


def check_unicycle(robot: "Robot") -> None:
    if len(robot.start) != 2:
        problem = f"a unicycle moves in the plane, but start is {len(robot.start)}-D"
        raise InputError(f"{problem}; use double_integrator or point", "model")
    if robot.max_speed is None or robot.max_yaw_rate is None:
        key, unit = ("max_speed", "m/s") if robot.max_speed is None else ("max_yaw_rate", "rad/s")
        raise InputError(f"missing; a unicycle needs it, in {unit}", key)
    if abs(robot.min_speed) > robot.max_speed:
        problem = f"{robot.min_speed:g} is faster than max_speed, {robot.max_speed:g}"
        raise InputError(f"{problem}; keep it within ±{robot.max_speed:g}", "min_speed")
    if robot.max_accel and robot.min_speed > (first := robot.max_accel * CONTROL_PERIOD):
        problem = f"{robot.min_speed:g} cannot be reached from rest under max_accel, {robot.max_accel:g}"
        raise InputError(f"{problem}; give at most {first:g}, or remove max_accel", "min_speed")


def check_start_state(robot: "Robot", model: Model) -> None:
    name, state = f"the model {shown(robot.model)}", robot.start_state
    values.check_dimension(robot.start, model.dim, name, "start")
    inner, low, high = (array[model.dim :] for array in (state, model.state_min, model.state_max))
    if len(inner) != len(low):
        problem = f"{shown(inner)} has {len(inner)} entries, but {name} has {len(low)} after the position"
        raise InputError(f"{problem}; give one for each", "inner_state")
    if (inner < low).any() or (inner > high).any():
        problem = f"{shown(inner)} is outside the limits of {name}"
        raise InputError(f"{problem}; keep it between {shown(low)} and {shown(high)}", "inner_state")
    if not (speed := model.coasting_speed(state[None])[0]) <= model.rest_speed:
        problem = (
            f"{shown(inner)} moves at {speed:g} m/s, over the rest_speed of {name}, {model.rest_speed:g}"
        )
        raise InputError(f"{problem}; start at rest", "inner_state")
