"""Whether a trajectory with controls is one that its robot can make."""

from collections.abc import Iterator

import numpy as np

from mrmp.model import CONTROL_PERIOD, Robot, Trajectory
from mrmp.verification.flows import flow_faults
from mrmp.verification.limits import drift_faults, limit_faults
from mrmp.verification.numerics import ALLOWANCE, MIN_SPEED_ALLOWANCE, Floats, length
from mrmp.verification.report import Fault


def curve_faults(robot: Robot, path: Trajectory) -> Iterator[Fault]:
    """Yield the faults of a sound trajectory against its robot's model. A straight one has none here."""
    if robot.model == "unicycle":
        yield from _heading_faults(robot, path)
    if path.controls is None:
        return
    if path.velocities is not None:
        yield from _parabola_faults(robot, path, path.velocities, path.controls)
    elif path.headings is not None:
        yield from _arc_faults(robot, path, path.headings, *path.controls.T)
    elif path.states is not None and robot.motion_model.equations:
        yield from flow_faults(robot, robot.motion_model.equations, path, path.states, path.controls)


def _parabola_faults(robot: Robot, path: Trajectory, velocities: Floats, controls: Floats) -> Iterator[Fault]:
    yield from limit_faults(robot, "speed", path.times, velocities)  # speed is convex between knots
    yield from limit_faults(robot, "accel", path.times, controls)
    end = max((0, -1), key=lambda k: length(velocities[k]))
    if length(velocities[end]) > ALLOWANCE:
        yield Fault("rest", (robot.name,), None, float(path.times[end]), float(length(velocities[end])))
    spans = np.diff(path.times)[:, None]
    for name, rates in (("velocities", controls), ("positions", velocities[:-1] + controls * spans / 2)):
        yield from drift_faults(robot, name, path.times, np.diff(getattr(path, name), axis=0) - rates * spans)


def _arc_faults(
    robot: Robot, path: Trajectory, headings: Floats, speeds: Floats, yaw_rates: Floats
) -> Iterator[Fault]:
    times, spans = path.times, np.diff(path.times)
    if not len(spans):
        return
    # The control rises from zero at the first knot, and returns to zero at the last.
    beside = np.concatenate([[np.inf], spans, [np.inf]])
    periods = np.minimum(np.minimum(beside[:-1], beside[1:]), CONTROL_PERIOD)
    for held, key, change in ((speeds, "speed", "accel"), (yaw_rates, "yaw_rate", "yaw_accel")):
        around = np.concatenate([[0.0], held, [0.0]])
        yield from limit_faults(robot, key, times, held[:, None])
        yield from limit_faults(robot, change, times, ((around[1:] - around[:-1]) / periods)[:, None])
    if (short := robot.min_speed - speeds.min()) > MIN_SPEED_ALLOWANCE:
        yield Fault("limit", (robot.name,), "min_speed", float(times[speeds.argmin()]), float(short))
    turns = yaw_rates * spans
    chords = speeds * spans * np.sinc(turns / (2 * np.pi)) * np.exp(1j * (headings[:-1] + turns / 2))
    slips = np.diff(path.positions, axis=0) - np.column_stack([chords.real, chords.imag])
    yield from drift_faults(robot, "headings", times, _wrapped(np.diff(headings) - turns)[:, None])
    yield from drift_faults(robot, "positions", times, slips)


def _heading_faults(robot: Robot, path: Trajectory) -> Iterator[Fault]:
    headings = np.array([robot.heading]) if path.headings is None else path.headings
    for key, knot, tolerance in (("heading", 0, 0.0), ("goal_heading", -1, robot.heading_tolerance)):
        wanted = getattr(robot, key)
        if wanted is not None and (miss := abs(_wrapped(headings[knot] - wanted)) - tolerance) > ALLOWANCE:
            yield Fault("heading", (robot.name,), key, float(path.times[knot]), float(miss))


def _wrapped(angles: Floats) -> Floats:
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))
