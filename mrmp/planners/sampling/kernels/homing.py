"""A feedback law that brings a built-in model to rest on a point, exactly, in a finite number of ticks."""

import numpy as np

from mrmp.world.kernels.motion import (
    DOUBLE_INTEGRATOR,
    TICK,
    UNICYCLE,
    State,
    can_stop,
    limited,
    seconds_to_change,
    wrapped,
)
from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    largest,
    magnitudes,
    minus,
    norm,
    plus,
    read,
    scaled,
    zero,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

AIM = np.dtype(
    [
        ("place", *TRIPLE),
        ("slack", np.float64),  # on each axis
        ("heading", np.float64),
        ("heading_slack", np.float64),  # infinite if any heading will do
    ]
)

_BRAKING = 0.9  # the share of a double integrator's acceleration that brakes; the rest steers
_WIDEST_BEARING = 0.8  # radians off the aim, beyond which a unicycle turns on the spot
_TURNING = 0.6  # the share of its yaw rate that the arc to the aim may take


@inline
def _closing(gap: float, accel: float) -> float:
    """The rate to hold for the next tick, such that braking tick by tick from it covers the gap exactly."""
    change = accel * TICK
    if abs(gap) <= change * TICK:
        return gap / TICK
    ticks = np.floor((np.sqrt(1 + 8 * abs(gap) / (change * TICK)) - 1) / 2)
    return np.sign(gap) * (abs(gap) / (TICK * (ticks + 1)) + change * ticks / 2)


@inline
def _is_there(aim: Record, state: State) -> bool:
    return largest(magnitudes(minus(read(aim.place), state.position))) <= aim.slack


@inline
def is_home(model: Record, aim: Record, state: State) -> bool:
    facing = abs(wrapped(aim.heading - state.heading)) <= aim.heading_slack
    return _is_there(aim, state) and facing and can_stop(model, state)


@inline
def _unicycle_rate(model: Record, aim: Record, state: State) -> Triple:
    accel = read(model.axis_accel)
    if _is_there(aim, state):
        turn = wrapped(aim.heading - state.heading) if aim.heading_slack < np.inf else 0.0
        return Triple(0.0, _closing(turn, accel.y), 0.0)
    way = minus(read(aim.place), state.position)
    bearing, distance = wrapped(np.arctan2(way.y, way.x) - state.heading), norm(way)
    if model.low[0] < 0.0 and abs(bearing) > np.pi / 2:
        bearing, distance = wrapped(bearing + np.pi), -distance
    on_arc = _TURNING * model.high[1] * abs(distance) / (2 * abs(np.sin(bearing)))
    speed = min(_closing(abs(distance) * np.cos(bearing), accel.x), on_arc) * (abs(bearing) < _WIDEST_BEARING)
    return Triple(np.sign(distance) * speed, _closing(bearing, accel.y), 0.0)


@inline
def _holonomic_rate(model: Record, aim: Record, state: State) -> Triple:
    way = minus(read(aim.place), state.position)
    if model.kind == DOUBLE_INTEGRATOR:  # its present velocity counts for half of the next tick
        way = plus(way, -TICK / 2, state.rate)
    if norm(way) == 0.0:
        return zero()
    unit, high = scaled(way, 1 / norm(way)), read(model.high)
    size = magnitudes(unit)
    slowness = max(size.x / high.x, size.y / high.y if size.y else 0.0, size.z / high.z if size.z else 0.0)
    return scaled(unit, min(_closing(norm(way), _BRAKING / seconds_to_change(model, unit)), 1 / slowness))


@step
def homing_rate(model: Record, aim: Record, state: State) -> Triple:
    """The rate to steer towards for the next tick. It heeds no obstacle."""
    if model.kind == UNICYCLE:
        return limited(model, _unicycle_rate(model, aim, state))
    return limited(model, _holonomic_rate(model, aim, state))
