"""The verifier's arithmetic for lines, parabolas and arcs. `kinds` says which function serves which curve.

Each step is integrated in closed form from its first knot. Its *defect* is how far that ends from the next
knot. The running sum of the defects must stay within the tolerance, so that small ones cannot add up.
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from mrmp.model import CONTROL_PERIOD, Robot, Trajectory
from mrmp.model.curves import Arcs, Lines, Parabolas
from mrmp.verification.limits import drift_faults, limit_faults
from mrmp.verification.numerics import ALLOWANCE, MIN_SPEED_ALLOWANCE, Floats, Indices, length
from mrmp.verification.report import Fault

_MOST_TURNS = 1000
"""Full turns in one step. Each needs many chords, so this bounds the work that an absurd plan can cause."""


def line_faults(robot: Robot, lines: Lines) -> Iterator[Fault]:
    """Yield the heading faults of a robot that never moves. `speed_faults` checks the speed of lines."""
    if robot.motion_model.has_heading:
        yield from _heading_faults(robot, lines.times, np.array([robot.heading]))


def parabola_faults(robot: Robot, path: Parabolas) -> Iterator[Fault]:
    """Yield the faults against p̈ = u: in the limits, in being at rest at both ends, and in the knots."""
    velocities, controls = path.velocities, path.controls
    yield from limit_faults(robot, "speed", path.times, velocities)  # speed is convex between knots
    yield from limit_faults(robot, "accel", path.times, controls)
    end = max((0, -1), key=lambda k: length(velocities[k]))
    if length(velocities[end]) > ALLOWANCE:
        yield Fault("rest", (robot.name,), None, float(path.times[end]), float(length(velocities[end])))
    spans = np.diff(path.times)[:, None]
    for name, rates in (("velocities", controls), ("positions", velocities[:-1] + controls * spans / 2)):
        yield from drift_faults(robot, name, path.times, np.diff(getattr(path, name), axis=0) - rates * spans)


def parabola_accelerations(path: Parabolas, step: Indices, knots: Floats) -> Floats:
    """See `CurveChecks.axis_accelerations`. The control is the acceleration."""
    return abs(path.controls[step].T)


def arc_faults(robot: Robot, path: Arcs) -> Iterator[Fault]:
    """Yield the faults against the unicycle: in the headings at the ends, the limits and the knots."""
    times, spans, headings = path.times, np.diff(path.times), path.headings
    speeds, yaw_rates = path.controls.T
    yield from _heading_faults(robot, times, headings)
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
    defects = np.diff(path.positions, axis=0) - np.column_stack([chords.real, chords.imag])
    yield from drift_faults(robot, "headings", times, _wrapped(np.diff(headings) - turns)[:, None])
    yield from drift_faults(robot, "positions", times, defects)


def arc_accelerations(path: Arcs, step: Indices, knots: Floats) -> Floats:
    """See `CurveChecks.axis_accelerations`. It is |vω| across the heading, and turns at the rate ω."""
    spans, (speeds, yaw_rates) = np.diff(knots), path.controls[step].T
    middle = path.headings[step] + yaw_rates * (knots[:-1] + spans / 2 - path.times[step])
    shares = abs(np.array([np.sin(middle), np.cos(middle)])) + abs(yaw_rates) * spans / 2
    return abs(speeds * yaw_rates) * np.minimum(shares, 1)


def too_many_turns(robot: Robot, path: Trajectory) -> str | None:
    """Return why a trajectory of arcs would need too many chords, or None if it would not."""
    turns = abs(cast(Arcs, path.curve).controls[:, 1]) * np.diff(path.times) / (2 * np.pi)
    if turns.max(initial=0.0) <= _MOST_TURNS:
        return None
    step = f"its step at t = {path.times[turns.argmax()]:g} s goes round {turns.max():.3g} times"
    return f"{step}, but at most {_MOST_TURNS} can be checked"


def _heading_faults(robot: Robot, times: Floats, headings: Floats) -> Iterator[Fault]:
    for key, knot, tolerance in (("heading", 0, 0.0), ("goal_heading", -1, robot.heading_tolerance)):
        wanted = getattr(robot, key)
        if wanted is not None and (miss := abs(_wrapped(headings[knot] - wanted)) - tolerance) > ALLOWANCE:
            yield Fault("heading", (robot.name,), key, float(times[knot]), float(miss))


def _wrapped(angles: Floats) -> Floats:
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))
