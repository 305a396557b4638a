"""Why a team's files take longer than its plan, and what the user can do about any faults in them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mrmp.deployment.compatibility import controls_acceleration
from mrmp.deployment.formats import FORMATS, max_deviation
from mrmp.deployment.readback import Readback
from mrmp.model import Plan

_SPEED_OVERSHOOT = 1.01
"""A time scale up to this is put down to the fit's overshoot in speed, and one above it to acceleration."""
_ROW_OVERRUN = 0.1
"""Seconds by which a diffdrive file may outlast its motion only because it ends on a whole row: two rows."""


class Slowdown(NamedTuple):
    """One cause of longer files. `fix` says how to avoid it, or is None if a larger margin is enough."""

    note: str
    fix: str | None


def slowdowns(plan: Plan, format: str, planned: float, scale: float, duration: float) -> Iterator[Slowdown]:
    """The causes, for motions of `planned` seconds that were slowed by `scale` and now last `duration`."""
    slowed, share = planned * scale, f"{100 * (scale - 1):.2g}%"
    limits_acceleration = any(map(controls_acceleration, plan.scenario.robots))
    if format == "crazyflie" and scale > _SPEED_OVERSHOOT and limits_acceleration:
        yield Slowdown(
            f"The whole team slows by {share}, from {planned:.4g} s to {slowed:.4g} s, since a drone's "
            "pieces overshoot where a double integrator's acceleration jumps.",
            "Plan the drones as points, which export smooths to max_accel.",
        )
    elif scale > 1:
        yield Slowdown(f"The whole team slows by {share}, to keep the fit within the limits.", None)
    if format == "diffdrive" and duration > slowed + _ROW_OVERRUN:
        yield Slowdown(
            f"The whole team slows for turns: {slowed:.4g} s became {duration:.4g} s.",
            "Plan the robots as unicycles, which keep their plan's clock, or raise max_yaw_rate.",
        )


def fixes(format: str, readback: Readback, slowdowns: Sequence[Slowdown]) -> Iterator[str]:
    """A sentence or two of advice for each cause of the files' faults."""
    kinds: set[str] = {fault.kind for fault in readback.faults}
    timed = {"moving_obstacle", "horizon"} | (set() if _fit_explains_task_fault(readback) else {"task"})
    if kinds & timed and (causes := [one for one in slowdowns if one.fix]):
        yield "Moving obstacles, the horizon and a task's windows do not slow with the team."
        yield from (f"{one.note} {one.fix}" for one in causes)
        kinds -= timed
    if "free_sets" in kinds:
        yield "Free sets leave no room for a fit: give the map as bounds and obstacles, with a margin."
    elif kinds & {"task", *(fault.kind for fault in readback.contacts)}:
        yield _margin_advice(format, readback)
    if "horizon" in kinds:
        yield "The files end a little after the plan: leave time before the horizon."
    if "limit" in kinds:
        yield "Raise the limit on acceleration, or export as csv or rosbag."
    if "speed" in kinds:
        reason = ": a mission cannot go under 0.05 m/s" if format == "mavlink" else ""
        yield f"Raise the speed limit{reason}."


def _margin_advice(format: str, readback: Readback) -> str:
    scenario, sampled = readback.plan.scenario, "rate" in FORMATS[format].options
    if sampled and readback.deviation > max_deviation(scenario):
        return f"Straight lines between rows leave the plan by {readback.deviation:.2g} m: raise the rate."
    deepest = max(fault.amount or 0.0 for fault in [*readback.contacts, *readback.task.faults])
    error = (readback.deviation + readback.error_bound) * (2 if readback.task.faults else 1)
    needed, finer = 2 * max(error, scenario.margin / 2 + deepest), ", or raise the rate" if sampled else ""
    return (
        f"The files follow the plan only to a tolerance. Plan with a margin of {needed:.2g} m or more, "
        f"besides the robots' tracking error{finer}."
    )


def _fit_explains_task_fault(readback: Readback) -> bool:
    """Whether the task's shortfall is within two robots' fitting errors. If not, slowing down caused it."""
    shortfall = max((fault.amount or 0.0 for fault in readback.task.faults), default=0.0)
    return readback.plan.scenario.margin + shortfall <= 2 * (readback.deviation + readback.error_bound)
