"""The things that move: robots, and obstacles whose motion is known."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.dynamics import Model, model_name, own_model
from mrmp.model.errors import InputError, shown
from mrmp.model.geometry import Array
from mrmp.model.model_keys import (
    MODELS_WITH,
    check_start_state,
    check_unicycle,
    default_tolerance,
    suits,
    unsuited,
)
from mrmp.model.record import Record
from mrmp.model.values import AnyPoints, Name, NonNegative, Number, Point, Points, Positive, Series

_SIZES = ("radius", "half_width")
_SPEEDS = ("max_speed", "max_axis_speed")
_ACCELS = ("max_accel", "max_axis_accel")
_RIVAL = {key: other for pair in (_SIZES, _SPEEDS, _ACCELS) for key, other in (pair, pair[::-1])}


def _per_axis(value: Any) -> float | tuple[float, ...]:
    return (
        values.each(values.positive, value, "[1, 0.5]") if values.is_list(value) else values.positive(value)
    )


ModelName = Annotated[str, BeforeValidator(model_name)]
PerAxis = Annotated[float | tuple[float, ...], BeforeValidator(_per_axis)]


def _check_one_of(record: Record, pair: tuple[str, str], *, required: bool = True) -> None:
    first, second = getattr(record, pair[0]), getattr(record, pair[1])
    if first is not None and second is not None:
        raise InputError(f"has both {pair[0]} {shown(first)} and {pair[1]} {shown(second)}; keep one")
    if required and first is None and second is None:
        raise InputError(f"has neither {pair[0]} nor {pair[1]}; give one of them")


class Robot(Record):
    """A body that leaves `start` from `start_time` on, visits `stops`, and ends at `goal` ± `goal_tolerance`.

    With no `goal`, which needs a task, it may end anywhere.
    It is a ball of `radius` or an axis-aligned box of `half_width`. Its speed is limited in length by
    `max_speed`, or per axis by `max_axis_speed`. Of each pair, exactly one is not None.

    Its `model` is point, double_integrator, unicycle or a registered name. The keys after the speeds belong
    to some models only, and have their defaults in the others.
    """

    name: Name
    start: Point
    stops: AnyPoints = ()
    goal: Point | None = None
    start_time: NonNegative = 0.0
    goal_tolerance: NonNegative = 0.0
    model: ModelName = "point"
    radius: NonNegative | None = None
    half_width: NonNegative | None = None
    max_speed: Positive | None = None
    max_axis_speed: PerAxis | None = None
    max_accel: Positive | None = None
    max_axis_accel: PerAxis | None = None
    heading: Number = 0.0
    goal_heading: Number | None = None
    heading_tolerance: NonNegative = 0.1
    min_speed: Number = 0.0
    max_yaw_rate: Positive | None = None
    max_yaw_accel: Positive | None = None
    inner_state: Series | None = None

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    @property
    def dynamics(self) -> Model | None:
        """The user's model that it has, or None if its model is built in."""
        return own_model(self.model)

    @property
    def start_state(self) -> Array:
        """The state in which it stands at its start, laid out as `Trajectory.state` is."""
        if model := self.dynamics:
            return np.array([*self.start, *(self.inner_state or [0.0] * (len(model.state_min) - model.dim))])
        if self.model == "unicycle":
            return np.array([*self.start, self.heading, 0.0, 0.0])
        return np.array([*self.start, *[0.0] * len(self.start)] if self.model != "point" else self.start)

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict() | {"goal_tolerance": self.goal_tolerance}
        if self.goal_tolerance == default_tolerance(self.model):
            del keys["goal_tolerance"]
        return keys

    def replace(self, /, **changes: Any) -> "Robot":
        """A copy with some keys changed, checked afresh. None removes a key, as can a new model."""
        if "model" in changes:
            model = changes["model"] or "point"
            changes = {key: None for key in MODELS_WITH if not suits(key, model)} | changes
        return super().replace(**changes)

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return {"goal_tolerance": default_tolerance(keys.get("model"))} | super()._prepare(keys)

    def _check(self) -> None:
        for key in sorted(self.model_fields_set & MODELS_WITH.keys()):
            value = getattr(self, key)
            if not suits(key, self.model) and value != Robot.model_fields[key].default:
                raise unsuited(key, value, f"the model {shown(self.model)}")
        _check_one_of(self, _SIZES)
        if self.model == "unicycle":
            check_unicycle(self)
        _check_one_of(self, _SPEEDS)
        if self.model == "double_integrator":
            _check_one_of(self, _ACCELS)
            if isinstance(self.max_axis_accel, tuple):
                values.check_dimension(self.max_axis_accel, len(self.start), "start", "max_axis_accel")
        elif model := self.dynamics:
            check_start_state(self, model)

    @classmethod
    def _located(cls, error: InputError, keys: Mapping[str, Any]) -> InputError:
        error.robot = keys.get("name")
        return super()._located(error, keys)


class Defaults(Record):
    """Robot keys for the robots that do not give their own, and whose model has them."""

    name: Name | None = None
    start: Point | None = None
    stops: AnyPoints | None = None
    goal: Point | None = None
    start_time: NonNegative | None = None
    goal_tolerance: NonNegative | None = None
    model: ModelName | None = None
    radius: NonNegative | None = None
    half_width: NonNegative | None = None
    max_speed: Positive | None = None
    max_axis_speed: PerAxis | None = None
    max_accel: Positive | None = None
    max_axis_accel: PerAxis | None = None
    heading: Number | None = None
    goal_heading: Number | None = None
    heading_tolerance: NonNegative | None = None
    min_speed: Number | None = None
    max_yaw_rate: Positive | None = None
    max_yaw_accel: Positive | None = None
    inner_state: Series | None = None

    def _check(self) -> None:
        _check_one_of(self, _SIZES, required=False)
        _check_one_of(self, _SPEEDS, required=False)
        _check_one_of(self, _ACCELS, required=False)

    def check_used(self, robots: Iterable[Robot]) -> None:
        """Refuse a key that no robot's model has: a limit that binds nobody is a mistake."""
        models = {robot.model for robot in robots}
        for key in MODELS_WITH:
            value = getattr(self, key)
            if value is not None and models and not any(suits(key, model) for model in models):
                raise unsuited(key, value, "any robot's model")


def as_robot(value: Any, defaults: Mapping[str, Any]) -> Robot:
    """A robot from its keys. Its own size or limit replaces the default of either kind."""
    if type(value) is Robot:
        return value
    keys = {**values.mapping(value)}
    model = defaults.get("model", "point") if keys.get("model") is None else keys["model"]
    for key, default in defaults.items():
        if keys.get(key) is None and keys.get(_RIVAL.get(key, key)) is None and suits(key, model):
            keys[key] = default
    return Robot(**keys)


class MovingObstacle(Record):
    """A ball of `radius` or a box of `half_width` that goes straight between `positions` at `times`.

    It rests before the first and after the last. Given `appears` or `disappears`, it exists only between.
    """

    radius: NonNegative | None = None
    half_width: NonNegative | None = None
    times: Series
    positions: Points
    appears: Number | None = None
    disappears: Number | None = None

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    def _check(self) -> None:
        _check_one_of(self, _SIZES)
        if len(self.positions) != len(self.times):
            problem = f"{shown(self.positions)} does not match the {len(self.times)} times"
            raise InputError(f"{problem}; give one position per time", "positions")
        for index, (before, time) in enumerate(zip(self.times, self.times[1:], strict=False), start=1):
            if time <= before:
                raise InputError(
                    f"{time} is not after {before}; make the times rise strictly", "times", index
                )
        if self.appears is not None and self.disappears is not None and self.disappears <= self.appears:
            problem = f"{self.disappears} is not after appears, {self.appears}"
            raise InputError(f"{problem}; give a later time", "disappears")
