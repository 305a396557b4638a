"""The things that move: robots, and obstacles whose motion is known."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mrmp.model import values
from mrmp.model.bodies import Body, body_of
from mrmp.model.errors import InputError, shown
from mrmp.model.geometry import Array
from mrmp.model.motion_models import MODELS_WITH, MotionModel, motion_model_named, suits, unsuited
from mrmp.model.record import Record
from mrmp.model.robot_keys import RIVALS, SIZES, RobotKeys, check_one_of
from mrmp.model.values import NonNegative, Number, Points, Series


class Robot(RobotKeys):
    """A body that leaves `start` from `start_time` on, visits `stops`, and ends at `goal` ± `goal_tolerance`.

    With no `goal`, which needs a task, it may end anywhere.
    It is a ball of `radius` or an axis-aligned box of `half_width`. Its speed is limited in length by
    `max_speed`, or per axis by `max_axis_speed`. Of each pair, exactly one is not None.

    Its `model` is point, double_integrator, unicycle or a registered name. The keys after the speeds belong
    to some models only, and have their defaults in the others.
    """

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    @property
    def body(self) -> Body:
        """Its true shape, without the scenario's margin."""
        return body_of(self.radius, self.half_width)

    @property
    def motion_model(self) -> MotionModel:
        return motion_model_named(self.model)(self)

    @property
    def start_state(self) -> Array:
        """The state in which it stands at its start, laid out as `Trajectory.state` is."""
        return self.motion_model.start_state

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict() | {"goal_tolerance": self.goal_tolerance}
        if self.goal_tolerance == self.motion_model.default_goal_tolerance:
            del keys["goal_tolerance"]
        return keys

    def replace(self, /, **changes: Any) -> "Robot":
        """A copy with some keys changed, checked afresh. None removes a key, as can a new model."""
        if "model" in changes:
            changes = {key: None for key in MODELS_WITH if not suits(key, changes["model"])} | changes
        return super().replace(**changes)

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        tolerance = motion_model_named(keys.get("model")).default_goal_tolerance
        return {"goal_tolerance": tolerance} | super()._prepare(keys)

    def _check(self) -> None:
        for key in sorted(self.model_fields_set & MODELS_WITH.keys()):
            value = getattr(self, key)
            if not suits(key, self.model) and value != Robot.model_fields[key].default:
                raise unsuited(key, value, f"the model {shown(self.model)}")
        check_one_of(self, SIZES)
        self.motion_model.check()

    @classmethod
    def _located(cls, error: InputError, keys: Mapping[str, Any]) -> InputError:
        error.robot = keys.get("name")
        return super()._located(error, keys)


def check_defaults_used(defaults: Record, robots: Iterable[Robot]) -> None:
    """Refuse a key that no robot's model has: a limit that applies to no robot is a mistake."""
    models = {robot.model for robot in robots}
    for key in MODELS_WITH:
        value = getattr(defaults, key)
        if value is not None and models and not any(suits(key, model) for model in models):
            raise unsuited(key, value, "any robot's model")


def as_robot(value: Any, defaults: Mapping[str, Any]) -> Robot:
    """A robot from its keys. Its own size or limit replaces the default of either kind."""
    if type(value) is Robot:
        return value
    keys = {**values.mapping(value)}
    model = defaults.get("model") if keys.get("model") is None else keys["model"]
    for key, default in defaults.items():
        if keys.get(key) is None and keys.get(RIVALS.get(key, key)) is None and suits(key, model):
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

    @property
    def body(self) -> Body:
        return body_of(self.radius, self.half_width)

    def _check(self) -> None:
        check_one_of(self, SIZES)
        if len(self.positions) != len(self.times):
            problem = f"{shown(self.positions)} does not match the {len(self.times)} times"
            raise InputError(f"{problem}; give one position per time", "positions")
        for index, (before, time) in enumerate(zip(self.times, self.times[1:], strict=False), start=1):
            if time <= before:
                problem = f"{time} is not after {before}"
                raise InputError(f"{problem}; make the times rise strictly", "times", index)
        if self.appears is not None and self.disappears is not None and self.disappears <= self.appears:
            problem = f"{self.disappears} is not after appears, {self.appears}"
            raise InputError(f"{problem}; give a later time", "disappears")
