"""Robots, states and trajectories, to and from the kernels' records."""

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.model.motion_models import DoubleIntegrator, RegisteredModel, SingleIntegrator, Unicycle
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.world.kernels.motion import DOUBLE_INTEGRATOR, MODEL, POINT, REGISTERED, STATE, UNICYCLE
from mrmp.world.kernels.triples import padded
from stgcs.kernels.arena import Record, record

_KINDS = {
    SingleIntegrator: POINT,
    DoubleIntegrator: DOUBLE_INTEGRATOR,
    Unicycle: UNICYCLE,
    RegisteredModel: REGISTERED,
}


def _kind(robot: Robot) -> int:
    return _KINDS[type(robot.motion_model)]


def model_of(robot: Robot) -> Record:
    """The robot's limits, as a `MODEL`."""
    model, dim = record(MODEL), len(robot.start)
    model["kind"] = _kind(robot)
    model["axis_accel"] = model["max_accel"] = model["max_speed"] = np.inf
    if _kind(robot) == UNICYCLE:
        model["high"][:2] = robot.max_speed, robot.max_yaw_rate
        model["low"][:2] = robot.min_speed, -model["high"][1]
        model["axis_accel"][:2] = robot.max_accel or np.inf, robot.max_yaw_accel or np.inf
    else:
        model["high"][:dim] = robot.max_axis_speed or robot.max_speed
        model["low"], model["max_speed"] = -model["high"], robot.max_speed or np.inf
        model["axis_accel"][:dim] = robot.max_axis_accel or np.inf
        model["max_accel"] = robot.max_accel or np.inf
    return model


def start_of(problem: MotionProblem) -> Record:
    """The problem's start, as a `STATE`. For a registered model it holds only the time and position."""
    state, dim = record(STATE), len(problem.robot.start)
    state["time"], state["position"], state["held"] = problem.time, padded(problem.state[:dim]), problem.held
    if _kind(problem.robot) == UNICYCLE:
        state["heading"], state["rate"][:2] = problem.state[2], problem.state[3:]
    elif _kind(problem.robot) == DOUBLE_INTEGRATOR:
        state["rate"][:dim] = problem.state[dim:]
    return state


def trajectory_of(robot: Robot, states: np.ndarray) -> Trajectory:
    """The motion of a built-in model through an array of `STATE`, one for each knot."""
    dim = len(robot.start)
    times, positions, rates = states["time"], states["position"][:, :dim], states["rate"][:, :dim]
    if _kind(robot) == UNICYCLE:
        return Trajectory(times, positions, controls=rates[1:], headings=states["heading"])
    if _kind(robot) == DOUBLE_INTEGRATOR:
        accelerations = np.diff(rates, axis=0) / np.diff(times)[:, None]
        return Trajectory(times, positions, velocities=rates, controls=accelerations)
    return Trajectory(times, positions)


def control_range(robot: Robot) -> np.ndarray:
    """The least and greatest control of a registered model, or rate of a built-in one: (2, axes)."""
    if equations := robot.motion_model.equations:
        return np.array([equations.control_min, equations.control_max])
    model = model_of(robot)
    return np.array([model["low"], model["high"]])[:, : len(robot.start)]
