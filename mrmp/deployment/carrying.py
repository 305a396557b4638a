"""Robots of each model as the motions that `hardware` takes, and what a format cannot carry of them."""

from collections.abc import Collection, Iterator

import numpy as np

from hardware import Drive, Motion
from hardware.diffdrive import RATE
from hardware.motion import cubics, subdivided
from mrmp.deployment.errors import ExportError
from mrmp.model import Plan, Robot, Trajectory
from mrmp.model.errors import shown

HOLONOMIC = ("point", "double_integrator")

_MODELS = {"crazyflie": HOLONOMIC, "drone": HOLONOMIC, "diffdrive": (*HOLONOMIC, "unicycle")}
_LEAST_REVERSE = 1e-9  # m/s


def motions(plan: Plan) -> dict[str, Motion]:
    """In the scenario's order."""
    return {robot.name: _motion(robot, plan[robot.name]) for robot in plan.scenario.robots}


def _motion(robot: Robot, path: Trajectory) -> Motion:
    times = path.times.clip(min=0)
    if robot.model == "unicycle":
        if path.headings is None or path.controls is None or len(times) == 1:
            return Drive([0, 1 / RATE], [[*path.positions[0], robot.heading]] * 2, [[0, 0]]).motion()
        return Drive(times, np.column_stack([path.positions, path.headings]), path.controls).motion()
    if robot.motion_model.equations and len(times) > 1:
        times = subdivided(
            times, np.ceil(np.diff(times) * (path.bends > 0) / robot.motion_model.equations.step)
        )
        arriving = path.velocity(np.nextafter(times[1:], 0))
        return cubics(times, path.at(times), path.velocity(times[:-1]), arriving)
    return Motion(times, path.positions, path.velocities)


def uncarried(plan: Plan, format: str) -> Robot | None:
    """The first robot whose model the format, or the simulated vehicle, cannot follow."""
    robots = plan.scenario.robots if format in _MODELS else ()
    return next((robot for robot in robots if robot.model not in _MODELS[format]), None)


def check_carried(plan: Plan, format: str) -> None:
    """Raise ExportError for a robot whose motion the format cannot hold."""
    if robot := uncarried(plan, format):
        raise ExportError(
            f"{shown(robot.name)} has the model {shown(robot.model)}, which {format} cannot carry. "
            f"Export as {'diffdrive, ' * (robot.model == 'unicycle')}csv, rosbag or mavlink."
        )
    for name, path in plan.trajectories.items():
        if format != "mavlink" or path.headings is None or path.controls is None:
            continue
        if len(back := np.flatnonzero(path.controls[:, 0] < -_LEAST_REVERSE)):
            raise ExportError(
                f"{shown(name)} reverses at t = {path.times[back[0]]:.4g} s, and a mission only goes "
                "forwards. Plan with a min_speed of 0, or export as diffdrive, csv or rosbag."
            )


def check_slowing(plan: Plan, stretch: float) -> None:
    """Raise ExportError for a robot that cannot run on a clock that takes `stretch` times as long."""
    for robot in plan.scenario.robots:
        if stretch > 1 and robot.min_speed > 0:
            raise ExportError(
                f"The team must slow by {100 * (stretch - 1):.2g}% for this format, which the min_speed of "
                f"{shown(robot.name)} forbids. Plan with a min_speed of 0, or export as csv or rosbag."
            )


def steady(plan: Plan) -> list[str]:
    """The unicycles whose limits a clock that brakes and speeds up would break."""
    unicycles = (robot for robot in plan.scenario.robots if robot.model == "unicycle")
    return [one.name for one in unicycles if one.max_accel or one.max_yaw_accel or one.min_speed > 0]


def has(plan: Plan, models: Collection[str]) -> bool:
    """Whether any robot has one of the models."""
    return any(robot.model in models for robot in plan.scenario.robots)


def notes(plan: Plan, format: str) -> Iterator[str]:
    """What the files leave out."""
    if format == "mavlink" and has(plan, ["unicycle"]):
        yield "A mission holds no headings: a turn on the spot is a wait, and the autopilot steers."
    if format in ("diffdrive", "mavlink") and has(plan, ["double_integrator"]):
        yield "A double integrator's limit on acceleration is not checked again in this format."
    if any(robot.motion_model.equations for robot in plan.scenario.robots):
        yield "The files hold the path of a registered model; its states and controls are in the plan."
