"""The built-in motion models in kernels: exact motion under a constant control, and the models' limits.

| Model | Control | A state's `rate` |
|---|---|---|
| point | velocity | the control held just before |
| double integrator | acceleration | velocity |
| unicycle | (v, ω, 0) | the control held just before |

A `REGISTERED` model is a user's: Python integrates it. Units are metres, seconds and radians.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    clipped,
    magnitudes,
    minus,
    norm,
    plus,
    read,
    scaled,
    write,
    zero,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

POINT, DOUBLE_INTEGRATOR, UNICYCLE, REGISTERED = range(4)
TICK = 0.1
"""Seconds in a control period. It must equal `motion_models.CONTROL_PERIOD`, which a kernel cannot import.

At a knot, a unicycle's control changes by at most its acceleration limit times this.
"""
_ROUNDING = 1e-9
"""A speed in m/s, or a relative error, that counts as zero. It is far below the verifier's tolerance."""

MODEL = np.dtype(
    [
        ("kind", np.int64),
        ("low", *TRIPLE),  # of the rate, on each axis
        ("high", *TRIPLE),
        ("max_speed", np.float64),  # of the rate's length
        ("axis_accel", *TRIPLE),  # of the rate's change in a second, on each axis
        ("max_accel", np.float64),  # of that change's length
    ]
)
"""A robot's limits. One that it lacks is infinite, and on an axis that it lacks `low` and `high` are 0."""
STATE = np.dtype(
    [
        ("time", np.float64),
        ("position", *TRIPLE),
        ("heading", np.float64),
        ("rate", *TRIPLE),
        ("held", np.float64),
    ]
)


class State(NamedTuple):
    time: float
    position: Triple
    heading: float
    rate: Triple
    held: float  # how long the step before lasted


@inline
def load(state: Record) -> State:
    return State(state.time, read(state.position), state.heading, read(state.rate), state.held)


@inline
def store(into: Record, state: State) -> None:
    into.time, into.heading, into.held = state.time, state.heading, state.held
    write(into.position, state.position)
    write(into.rate, state.rate)


@inline
def wrap_angle(angle: float) -> float:
    """The same angle, in [−π, π)."""
    return angle - 2 * np.pi * np.floor(angle / (2 * np.pi) + 0.5)


@inline
def heading_vector(heading: float) -> Triple:
    return Triple(np.cos(heading), np.sin(heading), 0.0)


@inline
def _sinc(angle: float) -> float:
    square = angle * angle  # below the threshold, the series is exact to rounding, and quicker
    if square < 2.5e-3:
        return 1.0 - square / 6.0 * (1.0 - square / 20.0 * (1.0 - square / 42.0))
    return np.sin(angle) / angle


@step
def propagate(model: Record, state: State, control: Triple, seconds: float) -> State:
    """The state after holding a control for `seconds`, in closed form (equation 14 of the STLcBOT paper)."""
    position, heading, rate = state.position, state.heading, control
    if model.kind == UNICYCLE:
        half_turn = control.y * seconds / 2
        bearing, chord = heading + half_turn, control.x * seconds * _sinc(half_turn)
        position = plus(position, chord, heading_vector(bearing))
        heading = bearing + half_turn
    elif model.kind == DOUBLE_INTEGRATOR:
        position = plus(position, seconds, plus(state.rate, seconds / 2, control))
        rate = plus(state.rate, seconds, control)
    else:
        position = plus(position, seconds, control)
    return State(state.time + seconds, position, heading, rate, seconds)


@inline
def chord_error_of(model: Record, control: Triple, seconds: float) -> float:
    """A bound on the metres between a step and its chord: |acceleration| · seconds² / 8."""
    if model.kind == UNICYCLE:
        return abs(control.x * control.y) * seconds**2 / 8
    return norm(control) * seconds**2 / 8 if model.kind == DOUBLE_INTEGRATOR else 0.0


@inline
def clamp_rate(model: Record, rate: Triple) -> Triple:
    """A rate near this one that is within the speed limits."""
    rate = clipped(rate, read(model.low), read(model.high))
    return scaled(rate, model.max_speed / norm(rate)) if norm(rate) > model.max_speed else rate


@inline
def seconds_to_change(model: Record, change: Triple) -> float:
    """The least time in which the rate can change by this much."""
    size, limit = magnitudes(change), read(model.axis_accel)
    return max(size.x / limit.x, size.y / limit.y, size.z / limit.z, norm(change) / model.max_accel)


@inline
def can_stop(model: Record, state: State) -> bool:
    """Whether a trajectory may end in this state."""
    if model.kind == DOUBLE_INTEGRATOR:
        return norm(state.rate) <= _ROUNDING
    return seconds_to_change(model, state.rate) <= min(TICK, state.held) * (1 + _ROUNDING)


@step
def steer_to_rate(model: Record, state: State, rate: Triple, seconds: float) -> tuple[Triple, float]:
    """The next control, and the seconds to hold it, that reach a rate soonest and then keep it.

    The control is held for `seconds` at most. A unicycle ramps in ticks, so give it a whole number of them.
    """
    change = minus(rate, state.rate)
    if model.kind == DOUBLE_INTEGRATOR:
        if norm(change) <= _ROUNDING / 2:
            return zero(), seconds
        ramp = max(np.ceil(seconds_to_change(model, change) / TICK - _ROUNDING), 1.0) * TICK
        return scaled(change, 1.0 / ramp), min(ramp, seconds)
    span = min(TICK, state.held, seconds)
    if seconds_to_change(model, change) <= span * (1 + _ROUNDING):
        return rate, seconds
    most = scaled(read(model.axis_accel), span) if span > 0.0 else zero()
    return plus(state.rate, 1.0, clipped(change, scaled(most, -1.0), most)), min(TICK, seconds)
