"""The export formats: what each needs of a plan, and the options that it takes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from hardware import Crazyflie, Csv, DiffDrive, Mavlink, Motion, Rosbag
from hardware.files import FilePath
from mrmp.deployment.compatibility import fixed_timing, is_holonomic
from mrmp.deployment.errors import reraised_as
from mrmp.deployment.preparation import DEFAULT_MAX_ACCEL, peak_accel_of
from mrmp.model import OptionError, Plan, Scenario
from mrmp.model.options import check_choice


class Writer(Protocol):
    """A format's class in `hardware`, which documents these methods."""

    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float: ...
    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]: ...


class Format(NamedTuple):
    """`writer` takes the plan, and by keyword any of `options` but `height`."""

    writer: Callable[..., Writer]
    options: tuple[str, ...]
    needs_smoothing: bool = False


def _fit_tolerance(scenario: Scenario) -> float:
    """The error in metres that a fit aims for. It leaves most of the margin for tracking error."""
    return min(max(scenario.margin / 10, 5e-4), 5e-3)


def max_deviation(scenario: Scenario) -> float:
    """The largest deviation from the plan, in metres, at which a fit is accepted."""
    return max(scenario.margin, 0.05)


def diffdrive(plan: Plan, **options: float) -> DiffDrive:
    """A writer that brakes for turns at the plan's own peak acceleration."""
    accel = min(max(peak_accel_of(plan, is_holonomic) or DEFAULT_MAX_ACCEL, 1e-6), 1e6)
    tolerance = _fit_tolerance(plan.scenario)
    return DiffDrive(max_accel=accel, tolerance=tolerance, steady=fixed_timing(plan), **options)


def _crazyflie(plan: Plan) -> Crazyflie:
    return Crazyflie(tolerance=_fit_tolerance(plan.scenario))


def _mavlink(plan: Plan, origin: tuple[float, float] | None = None) -> Mavlink:
    if origin is None:
        example = "25.758,-80.374"
        raise OptionError(f"origin: mavlink needs the latitude and longitude of (0, 0), such as {example}")
    return Mavlink(origin, tolerance=max(plan.scenario.margin / 4, 0.02))


FORMATS = {
    "csv": Format(lambda plan, **options: Csv(**options), ("rate", "height")),
    "crazyflie": Format(_crazyflie, ("height",), needs_smoothing=True),
    "diffdrive": Format(diffdrive, ("max_yaw_rate",), needs_smoothing=True),
    "rosbag": Format(lambda plan, **options: Rosbag(**options), ("rate", "height")),
    "mavlink": Format(_mavlink, ("origin",)),
}


def check_options(name: str, options: Iterable[str]) -> None:
    """Raise OptionError unless there is a format of that name, and it takes all of `options`."""
    check_choice("format", name, FORMATS, "a format")
    for option in options:
        if option not in FORMATS[name].options:
            takers = " and ".join(key for key, other in FORMATS.items() if option in other.options)
            raise OptionError(f"{option}: {name} has no use for it; leave it out, as it is only for {takers}")


def writer(name: str, plan: Plan, options: Mapping[str, Any]) -> Writer:
    """The format's writer. Raises OptionError for a bad option, or a library that is not installed."""
    with reraised_as(OptionError):
        return FORMATS[name].writer(plan, **{key: options[key] for key in options if key != "height"})
