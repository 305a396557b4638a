"""The keys of a robot in a scenario file, each checked by itself."""

from typing import Annotated, Any

from pydantic import BeforeValidator, create_model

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
    if values.is_list(value):
        return values.each(values.positive, value, "[1, 0.5]")
    return values.positive(value)


ModelName = Annotated[str, BeforeValidator(model_name)]
PerAxis = Annotated[float | tuple[float, ...], BeforeValidator(_per_axis)]


def check_one_of(record: Record, pair: tuple[str, str], *, required: bool = True) -> None:
    """Raise InputError if both of two keys are given, or neither of two that are `required`."""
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


class _Defaults(Record):
    def _check(self) -> None:
        for pair in (SIZES, SPEEDS, ACCELS):
            check_one_of(self, pair, required=False)


_OPTIONAL: dict[str, Any] = {
    key: (field.rebuild_annotation() | None, None) for key, field in RobotKeys.model_fields.items()
}
Defaults: type[Record] = create_model("Defaults", __base__=_Defaults, **_OPTIONAL)
"""A scenario's `defaults`: the keys of a robot, all optional."""
