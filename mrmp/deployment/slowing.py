"""Why a team's files take longer than its plan, and how to avoid that."""

from collections.abc import Iterator
from typing import NamedTuple

from mrmp.deployment.carrying import has
from mrmp.model import Plan

_SLIGHT = 1.01  # a stretch that a fit's overshoot in speed explains
_LAST_ROW = 0.1  # seconds by which rows may outlast the motion


class Slowing(NamedTuple):
    note: str
    remedy: str | None  # for what does not slow with the team; None if a little more room will do


def slowings(plan: Plan, format: str, planned: float, stretch: float, duration: float) -> Iterator[Slowing]:
    """For motions of `planned` seconds that were written `stretch` times as slow, and last `duration`."""
    slowed, share = planned * stretch, f"{100 * (stretch - 1):.2g}%"
    if format == "crazyflie" and stretch > _SLIGHT and has(plan, ["double_integrator"]):
        yield Slowing(
            f"The whole team slows by {share}, from {planned:.4g} s to {slowed:.4g} s, since a drone's "
            "pieces overshoot where a double integrator's acceleration jumps.",
            "Plan the drones as points, which export smooths to max_accel.",
        )
    elif stretch > 1:
        yield Slowing(f"The whole team slows by {share}, to keep the fit within the limits.", None)
    if format == "diffdrive" and duration > slowed + _LAST_ROW:
        yield Slowing(
            f"The whole team slows for turns: {slowed:.4g} s became {duration:.4g} s.",
            "Plan the robots as unicycles, which keep their plan's clock, or raise max_yaw_rate.",
        )
