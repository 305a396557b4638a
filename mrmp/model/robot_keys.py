"""The keys of a robot in a scenario file, each checked by itself."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.dynamics import model_name
from mrmp.model.errors import InputError, shown
from mrmp.model.record import Record
from mrmp.model.values import AnyPoints, Name, NonNegative, Number, Point, Positive, Series

SIZES = ("radius", "half_width")
SPEEDS = ("max_speed", "max_axis_speed")
ACCELS = ("max_accel", "max_axis_accel")
RIVALS = {key: other for pair in (SIZES, SPEEDS, ACCELS) for key, other in (pair, pair[::-1])}
"""For each key, the one that it excludes."""


def _per_axis(value: Any) -> float | tuple[float, ...]:
    return (
        values.each(values.positive, value, "[1, 0.5]") if values.is_list(value) else values.positive(value)
    )


ModelName = Annotated[str, BeforeValidator(model_name)]
PerAxis = Annotated[float | tuple[float, ...], BeforeValidator(_per_axis)]


def check_one_of(record: Record, pair: tuple[str, str], *, required: bool = True) -> None:
    first, second = getattr(record, pair[0]), getattr(record, pair[1])
    if first is not None and second is not None:
        raise InputError(f"has both {pair[0]} {shown(first)} and {pair[1]} {shown(second)}; keep one")
    if required and first is None and second is None:
        raise InputError(f"has neither {pair[0]} nor {pair[1]}; give one of them")


class RobotKeys(Record):
    """The fields of a `Robot`. docs/formats.md and docs/dynamics.md say what each means."""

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

    @property
    def top_speed(self) -> float:
        """Its `max_speed`, or the greatest of its `max_axis_speed`, in m/s."""
        limit = self.max_speed or self.max_axis_speed or 0.0
        return max(limit) if isinstance(limit, tuple) else limit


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
        check_one_of(self, SIZES, required=False)
        check_one_of(self, SPEEDS, required=False)
        check_one_of(self, ACCELS, required=False)
