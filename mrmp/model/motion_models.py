"""How robots move: the point, the double integrator, the unicycle, and a user's registered `Model`.

Other modules ask `robot.motion_model` what the robot can do, and never compare the model's name. To add one,
subclass `MotionModel`, list it in `_BUILT_IN` and its name in `dynamics.BUILT_IN`, and give the planners'
kernels its equations.
"""

from typing import Any, ClassVar

import numpy as np

from mrmp.model import values
from mrmp.model.curves import Arcs, Beziers, Curve, Flows, Parabolas
from mrmp.model.dynamics import Model, registered_model
from mrmp.model.errors import InputError, shown
from mrmp.model.geometry import Array
from mrmp.model.robot_keys import ACCELS, SPEEDS, RobotKeys, check_one_of
from mrmp.model.trajectory import Trajectory

CONTROL_PERIOD = 0.1
"""Seconds: at a knot, a unicycle's control changes by at most its limit times this or a step beside it."""
_HEADING_KEYS = "heading", "goal_heading", "heading_tolerance"


class MotionModel:
    """One robot's equations of motion, ẋ = f(x, u), with its limits. A state x begins with the position."""

    name: ClassVar[str]
    keys: ClassVar[tuple[str, ...]] = ("max_axis_speed",)
    """Those of its robot keys that some other model lacks."""
    curve: ClassVar[type[Curve]] = Parabolas
    """The kind of its trajectories, when they have controls."""
    control_names: ClassVar[tuple[str, str]] = ("x velocity (m/s)", "y velocity (m/s)")
    """The first two of the controls that the sampling planners draw."""
    default_goal_tolerance: ClassVar[float] = 0.1
    has_dynamics: ClassVar[bool] = True
    """Whether its state is more than a position. If not, its velocity may jump, and `Lines` suit it too."""
    has_heading: ClassVar[bool] = False
    is_holonomic: ClassVar[bool] = False
    """Whether it can set off in any direction, and so follow any path if given the time."""

    def __init__(self, robot: RobotKeys) -> None:
        self._robot = robot

    @property
    def equations(self) -> Model | None:
        """The user's equations, or None if the kernels have the model built in."""
        return None

    @property
    def can_wait(self) -> bool:
        """Whether it can stand still on its way."""
        return self._robot.min_speed <= 0

    @property
    def least_step(self) -> float:
        """Seconds. A shorter step tightens the limit on how its control may differ from the next."""
        return 0.0

    @property
    def start_state(self) -> Array:
        """The state in which it stands at its start, laid out as `Trajectory.state` is."""
        return np.array(self._robot.start)

    def can_follow(self, kind: type[Curve]) -> bool:
        """Whether curves of this kind can describe its motion. Bézier pieces hold no state but the path."""
        return kind is self.curve or (kind is Beziers and self.is_holonomic)

    def at_start(self) -> Trajectory:
        """The trajectory of one knot, with which it never leaves its start."""
        return Trajectory([self._robot.start_time], [self._robot.start], **self._arrays_at_start())

    def keys_after(self, past: Trajectory) -> dict[str, Any]:
        """The keys with which a robot starts in the state that `past` leaves it in, at rest."""
        return {"start": past.positions[-1]}

    def time_from_rest(self, cruising: float) -> float:
        """Roughly the seconds, from rest, for a trip aside that takes `cruising` seconds at top speed."""
        robot = self._robot
        top, accel = robot.top_speed, robot.max_accel or robot.max_axis_accel
        turning = np.pi / 2 / robot.max_yaw_rate if robot.max_yaw_rate else 0.0
        speeding = top / 2 / float(np.min(accel)) if accel else 0.0
        return cruising + turning + speeding

    def check(self) -> None:
        """Raise InputError if the robot's keys do not fit together."""
        check_one_of(self._robot, SPEEDS)

    def _arrays_at_start(self) -> dict[str, Any]:
        return {}


class SingleIntegrator(MotionModel):
    """The single integrator: ṗ = u."""

    name = "point"
    default_goal_tolerance, has_dynamics, is_holonomic = 0.0, False, True


class DoubleIntegrator(MotionModel):
    """p̈ = u. The state is the position and the velocity."""

    name = "double_integrator"
    keys = ("max_axis_speed", *ACCELS)
    is_holonomic = True

    @property
    def start_state(self) -> Array:
        return np.append(self._robot.start, np.zeros(len(self._robot.start)))

    def check(self) -> None:
        super().check()
        check_one_of(robot := self._robot, ACCELS)
        if isinstance(robot.max_axis_accel, tuple):
            values.check_dimension(robot.max_axis_accel, len(robot.start), "start", "max_axis_accel")

    def _arrays_at_start(self) -> dict[str, Any]:
        return {"velocities": np.zeros((1, len(self._robot.start)))}


class Unicycle(MotionModel):
    """ẋ = v cos θ, ẏ = v sin θ, θ̇ = ω. The state is (x, y, θ) and the (v, ω) that it last held."""

    name = "unicycle"
    keys = ("max_accel", "min_speed", "max_yaw_rate", "max_yaw_accel", *_HEADING_KEYS)
    curve, has_heading = Arcs, True
    control_names = "v (m/s)", "ω (rad/s)"

    @property
    def least_step(self) -> float:
        return CONTROL_PERIOD if self._robot.max_accel or self._robot.max_yaw_accel else 0.0

    @property
    def start_state(self) -> Array:
        return np.array([*self._robot.start, self._robot.heading, 0.0, 0.0])

    def keys_after(self, past: Trajectory) -> dict[str, Any]:
        heading = self._robot.heading if past.headings is None else past.headings[-1]
        return super().keys_after(past) | {"heading": heading}

    def check(self) -> None:
        robot = self._robot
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

    def _arrays_at_start(self) -> dict[str, Any]:
        return {"headings": [self._robot.heading]}


class RegisteredModel(MotionModel):
    """A user's `Model`, under the name that `register_model` gave it."""

    name = "a registered model"
    keys = ("max_axis_speed", "inner_state")
    curve, control_names = Flows, ("control 0", "control 1")

    @property
    def equations(self) -> Model:
        return registered_model(self._robot.model)

    @property
    def start_state(self) -> Array:
        inner = self._robot.inner_state or [0.0] * (len(self.equations.state_min) - self.equations.dim)
        return np.array([*self._robot.start, *inner])

    def keys_after(self, past: Trajectory) -> dict[str, Any]:
        inner = None if past.states is None else past.states[-1, self.equations.dim :].tolist()
        return super().keys_after(past) | {"inner_state": inner or self._robot.inner_state}

    def check(self) -> None:
        super().check()
        model, name, state = self.equations, f"the model {shown(self._robot.model)}", self.start_state
        values.check_dimension(self._robot.start, model.dim, name, "start")
        inner, low, high = (array[model.dim :] for array in (state, model.state_min, model.state_max))
        if len(inner) != len(low):
            problem = f"{shown(inner)} has {len(inner)} entries, but {name} has {len(low)} after the position"
            raise InputError(f"{problem}; give one for each", "inner_state")
        if (inner < low).any() or (inner > high).any():
            problem = f"{shown(inner)} is outside the limits of {name}"
            raise InputError(f"{problem}; keep it between {shown(low)} and {shown(high)}", "inner_state")
        if not (speed := model.coasting_speed(state[None])[0]) <= model.rest_speed:
            problem = f"{shown(inner)} moves at {speed:g} m/s, over the rest_speed of {name}"
            raise InputError(f"{problem}, {model.rest_speed:g}; start at rest", "inner_state")

    def _arrays_at_start(self) -> dict[str, Any]:
        return {"states": self.start_state[None], "model": self._robot.model}


_BUILT_IN = {kind.name: kind for kind in (SingleIntegrator, DoubleIntegrator, Unicycle)}
_KINDS = (*_BUILT_IN.values(), RegisteredModel)
MODELS_WITH = {key: [one.name for one in _KINDS if key in one.keys] for kind in _KINDS for key in kind.keys}
"""For each robot key that only some models have, the names of those models."""


def motion_model_named(name: object) -> type[MotionModel]:
    """The class for the value of a robot's `model`, which may be missing or not yet checked."""
    return _BUILT_IN.get(name, RegisteredModel) if isinstance(name, str) else SingleIntegrator


def suits(key: str, model: object) -> bool:
    """Whether a robot with this value of `model` may have the key."""
    return key not in MODELS_WITH or key in motion_model_named(model).keys


def unsuited(key: str, value: object, whom: str) -> InputError:
    models = " or ".join(MODELS_WITH[key])
    fix = "give max_speed" if key == "max_axis_speed" else f"remove it, or set model to {models}"
    return InputError(f"{shown(value)} does not apply to {whom}; {fix}", key)
