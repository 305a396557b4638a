"""Verify a plan, and smooth it if need be, before it is exported or simulated."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from hardware.checks import check_slowdown
from mrmp.deployment.compatibility import can_be_smoothed, is_holonomic
from mrmp.deployment.errors import ExportError, listed, reraised_as
from mrmp.model import OptionError, Plan, Robot
from mrmp.model.errors import shown
from mrmp.refining.smoothing.sampling import finish, peak_accel
from mrmp.refining.smoothing.smoother import check_numbers, smooth
from mrmp.verification import verify

DEFAULT_MAX_ACCEL = 1.0
"""In m/s², for a plan that must be smoothed and is given no limit."""
_ACCEL_TOLERANCE = 1 + 1e-5
"""A factor that allows for rounding, so that a plan that was smoothed to a limit is not smoothed again."""


def check_arguments(plan: Plan, max_accel: float | None, max_yaw_rate: float | None) -> None:
    """Raise OptionError for a bad plan or `max_accel`, or for a limit that applies to no robot."""
    if not isinstance(plan, Plan):
        raise OptionError(f"plan: {shown(plan)} is not a Plan; get one from mrmp.solve or mrmp.load_plan")
    if max_accel is not None:
        check_numbers(max_accel=max_accel)
    for key, value, applies_to, models in (
        ("max_accel", max_accel, can_be_smoothed, "point"),
        ("max_yaw_rate", max_yaw_rate, is_holonomic, "point or double_integrator"),
    ):
        if value is not None and plan.scenario.robots and not any(map(applies_to, plan.scenario.robots)):
            problem = f"it is for the model {models}, and these robots have their own limits"
            raise OptionError(f"{key}: {problem}; leave it out, and set those in the scenario")


def prepared(plan: Plan, needs_smoothing: bool, max_accel: float | None) -> tuple[Plan, list[str]]:
    """The plan to follow, and a note if it was smoothed.

    It is smoothed if it exceeds a given `max_accel`, or if it `needs_smoothing` and a velocity jumps. Raises
    ExportError if it has a fault or cannot be smoothed.
    """
    if not plan.scenario.robots:
        raise ExportError("The plan has no robots. Add some to the scenario, and plan again.")
    if faults := verify(plan).faults:
        raise ExportError(f"The plan is not valid. {listed(faults)} Plan it again.")
    if max_accel is None and not (needs_smoothing and has_velocity_jumps(plan)):
        return plan, []
    limit = max_accel or DEFAULT_MAX_ACCEL
    if peak_accel_of(plan, can_be_smoothed) <= limit * _ACCEL_TOLERANCE:
        return plan, []
    result = smooth(plan, max_accel=limit)
    if result.status != "solved":
        raise ExportError(f"The plan could not be smoothed: {result.reason}")
    with reraised_as(ExportError):
        check_slowdown("max_accel", limit, finish(plan), finish(result))
    return result, [f"Smoothed to {limit:g} m/s^2, which took the makespan to {result.makespan:.4g} s."]


def has_velocity_jumps(plan: Plan) -> bool:
    return peak_accel_of(plan, can_be_smoothed) == inf


def peak_accel_of(plan: Plan, which: Callable[[Robot], bool]) -> float:
    """The largest acceleration of the chosen robots, in m/s². It is infinite if a velocity jumps."""
    names = {robot.name for robot in plan.scenario.robots if which(robot)}
    return peak_accel(replace(plan, trajectories={name: plan[name] for name in plan if name in names}))
