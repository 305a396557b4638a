"""Robots, states and trajectories, to and from the kernels' records."""

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.world.kernels.motion import CUSTOM, DOUBLE_INTEGRATOR, MODEL, POINT, STATE, UNICYCLE
from mrmp.world.kernels.triples import padded
from stgcs.kernels.arena import Record, record

KINDS = {"point": POINT, "double_integrator": DOUBLE_INTEGRATOR, "unicycle": UNICYCLE}


def model_of(robot: Robot) -> Record:
    """The robot's limits, as a `MODEL`."""
    model, dim = record(MODEL), len(robot.start)
    model["kind"] = KINDS.get(robot.model, CUSTOM)
    model["axis_accel"] = model["max_accel"] = model["max_speed"] = np.inf
    if robot.model == "unicycle":
        model["high"][:2] = robot.max_speed, robot.max_yaw_rate
        model["low"][:2] = robot.min_speed, -model["high"][1]
        model["axis_accel"][:2] = robot.max_accel or np.inf, robot.max_yaw_accel or np.inf
    else:
        model["high"][:dim] = robot.max_axis_speed or robot.max_speed
        model["low"], model["max_speed"] = -model["high"], robot.max_speed or np.inf
        model["axis_accel"][:dim] = robot.max_axis_accel or np.inf
        model["max_accel"] = robot.max_accel or np.inf
    return model


def start_of(leg: Leg) -> Record:
    """Where the leg begins, as a `STATE`. Of a user's model it holds only the position."""
    state, dim = record(STATE), len(leg.robot.start)
    state["time"], state["position"], state["held"] = leg.time, padded(leg.state[:dim]), leg.held
    if leg.robot.model == "unicycle":
        state["heading"], state["rate"][:2] = leg.state[2], leg.state[3:]
    elif leg.robot.model == "double_integrator":
        state["rate"][:dim] = leg.state[dim:]
    return state


def trajectory_of(robot: Robot, states: np.ndarray) -> Trajectory:
    """The motion of a built-in model through an array of `STATE`, one for each knot."""
    dim = len(robot.start)
    times, positions, rates = states["time"], states["position"][:, :dim], states["rate"][:, :dim]
    if robot.model == "unicycle":
        return Trajectory(times, positions, controls=rates[1:], headings=states["heading"])
    if robot.model == "double_integrator":
        return Trajectory(
            times, positions, velocities=rates, controls=np.diff(rates, axis=0) / np.diff(times)[:, None]
        )
    return Trajectory(times, positions)


def control_range(robot: Robot) -> np.ndarray:
    """The least and the greatest control of a user's model, or rate of a built-in one: (2, axes)."""
    if own := robot.motion_model.equations:
        return np.array([own.control_min, own.control_max])
    model = model_of(robot)
    return np.array([model["low"], model["high"]])[:, : len(robot.start)]
