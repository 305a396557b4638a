"""The things that move: robots, and obstacles whose motion is known."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.errors import InputError, shown
from mrmp.model.record import Record
from mrmp.model.values import AnyPoints, Name, NonNegative, Number, Point, Points, Positive, Series

_SIZES = ("radius", "half_width")
_SPEEDS = ("max_speed", "max_axis_speed")
_RIVAL = {key: other for pair in (_SIZES, _SPEEDS) for key, other in (pair, pair[::-1])}

_UNSUPPORTED_KEYS = frozenset(
    {"max_accel", "max_axis_accel"}
    | {"heading", "goal_heading", "heading_tolerance", "min_speed", "max_yaw_rate", "max_yaw_accel"}
)


def _model(value: Any) -> str:
    if not isinstance(value, str) or value != "point":
        raise InputError(f"{shown(value)} is not supported by this version of mrmp; use 'point'")
    return "point"


def _axis_speed(value: Any) -> float | tuple[float, ...]:
    return (
        values.each(values.positive, value, "[1, 0.5]") if values.is_list(value) else values.positive(value)
    )


Model = Annotated[Literal["point"], BeforeValidator(_model)]
AxisSpeed = Annotated[float | tuple[float, ...], BeforeValidator(_axis_speed)]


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
    """

    _unsupported = _UNSUPPORTED_KEYS

    name: Name
    start: Point
    stops: AnyPoints = ()
    goal: Point | None = None
    start_time: NonNegative = 0.0
    goal_tolerance: NonNegative = 0.0
    model: Model = "point"
    radius: NonNegative | None = None
    half_width: NonNegative | None = None
    max_speed: Positive | None = None
    max_axis_speed: AxisSpeed | None = None

    if TYPE_CHECKING:

        def __init__(self, /, **keys: Any) -> None: ...

    def _check(self) -> None:
        _check_one_of(self, _SIZES)
        _check_one_of(self, _SPEEDS)

    @classmethod
    def _located(cls, error: InputError, keys: Mapping[str, Any]) -> InputError:
        error.robot = keys.get("name")
        return super()._located(error, keys)


class Defaults(Record):
    """Robot keys for the robots that do not give their own."""

    _unsupported = _UNSUPPORTED_KEYS

    name: Name | None = None
    start: Point | None = None
    stops: AnyPoints | None = None
    goal: Point | None = None
    start_time: NonNegative | None = None
    goal_tolerance: NonNegative | None = None
    model: Model | None = None
    radius: NonNegative | None = None
    half_width: NonNegative | None = None
    max_speed: Positive | None = None
    max_axis_speed: AxisSpeed | None = None

    def _check(self) -> None:
        _check_one_of(self, _SIZES, required=False)
        _check_one_of(self, _SPEEDS, required=False)


def as_robot(value: Any, defaults: Mapping[str, Any]) -> Robot:
    """A robot from its keys. Its own size or speed replaces the default of either kind."""
    if type(value) is Robot:
        return value
    keys = {**values.mapping(value)}
    for key, default in defaults.items():
        if keys.get(key) is None and keys.get(_RIVAL.get(key, key)) is None:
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
