"""A plan, verified and if need be smoothed."""

from collections.abc import Collection
from dataclasses import replace
from math import inf

from hardware.motion import check_slowdown
from mrmp.deployment.carrying import HOLONOMIC, has
from mrmp.deployment.errors import ExportError, listed, raising
from mrmp.model import OptionError, Plan
from mrmp.model.errors import shown
from mrmp.refining.smoothing.sampling import finish, peak_accel
from mrmp.refining.smoothing.smoother import check_numbers, smooth
from mrmp.verification import verify

MAX_ACCEL = 1.0  # m/s², for a plan that must be smoothed
_ROUNDING = 1 + 1e-5  # a plan that was smoothed to a limit is within it


def check_arguments(plan: Plan, max_accel: float | None, max_yaw_rate: float | None) -> None:
    if not isinstance(plan, Plan):
        raise OptionError(f"plan: {shown(plan)} is not a Plan; get one from mrmp.solve or mrmp.load_plan")
    if max_accel is not None:
        check_numbers(max_accel=max_accel)
    for key, value, models in (
        ("max_accel", max_accel, ("point",)),
        ("max_yaw_rate", max_yaw_rate, HOLONOMIC),
    ):
        if value is not None and plan.scenario.robots and not has(plan, models):
            problem = f"it is for the model {' or '.join(models)}, and these robots have their own limits"
            raise OptionError(f"{key}: {problem}; leave it out, and set those in the scenario")


def prepared(plan: Plan, needs_smoothing: bool, max_accel: float | None) -> tuple[Plan, list[str]]:
    """The plan to follow, and a note if it is not the one given. Its points keep to a `max_accel`."""
    if not plan.scenario.robots:
        raise ExportError("The plan has no robots. Add some to the scenario, and plan again.")
    if faults := verify(plan).faults:
        raise ExportError(f"The plan is not valid. {listed(faults)} Plan it again.")
    if max_accel is None and not (needs_smoothing and is_rough(plan)):
        return plan, []
    limit = max_accel or MAX_ACCEL
    if peak_of(plan, ["point"]) <= limit * _ROUNDING:
        return plan, []
    result = smooth(plan, max_accel=limit)
    if result.status != "solved":
        raise ExportError(f"The plan could not be smoothed: {result.reason}")
    with raising(ExportError):
        check_slowdown("max_accel", limit, finish(plan), finish(result))
    return result, [f"Smoothed to {limit:g} m/s^2, which took the makespan to {result.makespan:.4g} s."]


def is_rough(plan: Plan) -> bool:
    return peak_of(plan, ["point"]) == inf


def peak_of(plan: Plan, models: Collection[str]) -> float:
    """The longest acceleration of any robot with one of the models: infinite if a velocity jumps."""
    names = {robot.name for robot in plan.scenario.robots if robot.model in models}
    return peak_accel(replace(plan, trajectories={name: plan[name] for name in plan if name in names}))
