"""Which robots each export format and simulated vehicle suits, by what their motion models can do."""

from collections.abc import Iterator

import numpy as np

from mrmp.deployment.errors import ExportError
from mrmp.model import Plan, Robot
from mrmp.model.curves import Arcs
from mrmp.model.errors import shown

_REVERSE_TOLERANCE = 1e-9
"""In m/s. A negative speed smaller than this is rounding, and not reversing."""


def can_be_smoothed(robot: Robot) -> bool:
    """Whether it has no dynamics, so that its velocity may jump and `smooth` may reshape its path."""
    return not robot.motion_model.has_dynamics


def is_holonomic(robot: Robot) -> bool:
    return robot.motion_model.is_holonomic


def controls_acceleration(robot: Robot) -> bool:
    """Whether its control is an acceleration in any direction, so that its limit bounds the curve's."""
    return is_holonomic(robot) and robot.motion_model.has_dynamics


def supports(format: str, robot: Robot) -> bool:
    """Whether the format, or the simulated vehicle of that name, can follow the robot's motion model."""
    if format == "diffdrive":
        return is_holonomic(robot) or robot.motion_model.has_heading
    return is_holonomic(robot) or format not in ("crazyflie", "drone")


def check_supported(plan: Plan, format: str) -> None:
    """Raise ExportError for a robot whose motion the format cannot hold."""
    for robot in plan.scenario.robots:
        if not supports(format, robot):
            others = "diffdrive, csv" if supports("diffdrive", robot) else "csv"
            raise ExportError(
                f"{shown(robot.name)} has the model {shown(robot.model)}, which {format} cannot carry. "
                f"Export as {others}, rosbag or mavlink."
            )
    for name, path in plan.trajectories.items():
        if format != "mavlink" or path.kind is not Arcs or not path.is_curved:
            continue
        if len(reversing := np.flatnonzero(path.arrays()["controls"][:, 0] < -_REVERSE_TOLERANCE)):
            raise ExportError(
                f"{shown(name)} reverses at t = {path.times[reversing[0]]:.4g} s, and a mission only goes "
                "forwards. Plan with a min_speed of 0, or export as diffdrive, csv or rosbag."
            )


def check_time_scale(plan: Plan, time_scale: float) -> None:
    """Raise ExportError for a robot that cannot follow its path with every time multiplied by this."""
    for robot in plan.scenario.robots:
        if time_scale > 1 and not robot.motion_model.can_wait:
            raise ExportError(
                f"The team must slow by {100 * (time_scale - 1):.2g}% for this format, which the min_speed "
                f"of {shown(robot.name)} forbids. Plan with a min_speed of 0, or export as csv or rosbag."
            )


def fixed_timing(plan: Plan) -> list[str]:
    """The robots that cannot brake for another's turn: they cannot stop, or their controls cannot jump."""
    models = {robot.name: robot.motion_model for robot in plan.scenario.robots}
    return [name for name, model in models.items() if model.least_step > 0 or not model.can_wait]


def omissions(plan: Plan, format: str) -> Iterator[str]:
    """Notes on what the files leave out."""
    if format == "mavlink" and any(robot.motion_model.has_heading for robot in plan.scenario.robots):
        yield "A mission holds no headings: a turn on the spot is a wait, and the autopilot steers."
    if format in ("diffdrive", "mavlink") and any(map(controls_acceleration, plan.scenario.robots)):
        yield "A double integrator's limit on acceleration is not checked again in this format."
    if any(robot.motion_model.equations for robot in plan.scenario.robots):
        yield "The files hold the path of a registered model; its states and controls are in the plan."
