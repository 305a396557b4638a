"""The export formats: what each needs of a plan, the options that it takes, and what its user must know."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from hardware import Crazyflie, Csv, DiffDrive, Mavlink, Motion, Rosbag
from hardware.files import FilePath
from mrmp.deployment.carrying import HOLONOMIC, steady
from mrmp.deployment.errors import raising
from mrmp.deployment.preparation import MAX_ACCEL, peak_of
from mrmp.model import OptionError, Plan, Scenario
from mrmp.model.errors import shown, suggestion


class Writer(Protocol):
    def write(self, folder: FilePath, motions: Mapping[str, Motion]) -> float: ...

    def read(self, folder: FilePath, names: Iterable[str]) -> dict[str, Motion]: ...


class Format(NamedTuple):
    writer: Callable[..., Writer]  # given the plan, and those of its options that are not `height`
    options: tuple[str, ...]
    needs_smoothing: bool
    warning: str = ""


def _fit_tolerance(scenario: Scenario) -> float:
    """The metres that a fit aims for: a small part of the margin, which is meant for tracking error."""
    return min(max(scenario.margin / 10, 5e-4), 5e-3)


def loosest_fit(scenario: Scenario) -> float:
    """The metres by which a fit may leave the plan."""
    return max(scenario.margin, 0.05)


def diffdrive(plan: Plan, **options: float) -> DiffDrive:
    accel = min(max(peak_of(plan, HOLONOMIC) or MAX_ACCEL, 1e-6), 1e6)
    return DiffDrive(max_accel=accel, tolerance=_fit_tolerance(plan.scenario), steady=steady(plan), **options)


def _mavlink(plan: Plan, origin: tuple[float, float] | None = None) -> Mavlink:
    if origin is None:
        raise OptionError(
            "origin: mavlink needs the latitude and longitude of (0, 0), such as 25.758,-80.374"
        )
    return Mavlink(origin, tolerance=max(plan.scenario.margin / 4, 0.02))


FORMATS = {
    "csv": Format(lambda plan, **options: Csv(**options), ("rate", "height"), False),
    "crazyflie": Format(
        lambda plan: Crazyflie(tolerance=_fit_tolerance(plan.scenario)),
        ("height",),
        True,
        "Start all drones at once with relative=False: the default shifts paths and voids the separation.",
    ),
    "diffdrive": Format(
        diffdrive, ("max_yaw_rate",), True, "Stand each robot at the pose in its first row, heading included."
    ),
    "rosbag": Format(
        lambda plan, **options: Rosbag(**options),
        ("rate", "height"),
        False,
        "Use a follower that tracks time_from_start: one that follows only the path voids the separation.",
    ),
    "mavlink": Format(
        _mavlink,
        ("origin",),
        False,
        "A mission keeps neither arrival times nor separation: the autopilot cuts corners and does not make "
        "up lost time. Watch each vessel against its timed table.",
    ),
}


def chosen(name: str, options: Iterable[str]) -> Format:
    """The format of that name, if it takes all of `options`."""
    if not isinstance(name, str) or name not in FORMATS:
        raise OptionError(f"format: {shown(name)} is not a format; {suggestion(name, FORMATS)}")
    for option in options:
        if option not in FORMATS[name].options:
            takers = " and ".join(key for key, other in FORMATS.items() if option in other.options)
            raise OptionError(f"{option}: {name} has no use for it; leave it out, as it is only for {takers}")
    return FORMATS[name]


def writer(form: Format, plan: Plan, options: Mapping[str, Any]) -> Writer:
    """Raises OptionError for a bad option, or for a library that is not installed."""
    with raising(OptionError):
        return form.writer(plan, **{key: value for key, value in options.items() if key != "height"})
