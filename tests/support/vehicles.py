"""Robots of every model, and trajectories that follow from controls."""

import numpy as np
from scipy.integrate import solve_ivp

from mrmp.model import Model, Robot, Trajectory, register_model


def car(x, u):
    """The state is (x, y, heading, speed), and the control (acceleration, curvature)."""
    heading, speed = x[:, 2], x[:, 3]
    return np.column_stack([speed * np.cos(heading), speed * np.sin(heading), speed * u[:, 1], u[:, 0]])


CAR = Model(car, controls=[(-1, 1), (-1, 1)], states=[(-np.inf, np.inf), (-2, 2)], lipschitz=2)
register_model("car", CAR)

KEYS = {
    "point": {},
    "double_integrator": {"max_accel": 2},
    "unicycle": {"max_yaw_rate": 2, "min_speed": -1},
    "car": {},
}
RATES = {
    "double_integrator": lambda x, u: np.column_stack([x[:, 2:], u]),
    "unicycle": lambda x, u: np.column_stack([u[:, 0] * np.cos(x[:, 2]), u[:, 0] * np.sin(x[:, 2]), u[:, 1]]),
    "car": car,
}


def robot(model, **keys):
    common = {"name": "r", "start": [0, 0], "goal": [0, 0], "radius": 0.2, "max_speed": 2, "model": model}
    return Robot(**common | KEYS[model] | keys)


def driven(robot, controls, spans):
    """The trajectory from the robot's start. A point's controls are its velocities."""
    controls = np.array(controls, float)
    spans = np.broadcast_to(spans, len(controls))
    times = robot.start_time + np.append(0, spans.cumsum())
    rate = RATES.get(robot.model, lambda x, u: u)
    states = [robot.start_state[: 3 if robot.model == "unicycle" else None]]
    for control, span in zip(controls, spans, strict=True):
        step = solve_ivp(
            lambda _, x, u=control: rate(x[None], u[None])[0], (0, span), states[-1], rtol=1e-12, atol=1e-13
        )
        states.append(step.y[:, -1])
    states = np.array(states)
    if not robot.motion_model.has_dynamics:
        return Trajectory(times, states)
    own = {"double_integrator": {"velocities": states[:, 2:]}, "unicycle": {"headings": states[:, 2]}}
    more = own.get(robot.model, {"states": states, "model": robot.model})
    return Trajectory(times, states[:, :2], controls=controls, **more)
