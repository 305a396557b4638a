"""The parking controller: a feedback law that stops a built-in model on a point, in a finite number of ticks.

A plan must end at rest in its goal, which random controls seldom achieve. So near the goal this controller
takes over. A unicycle turns to face the point, drives to it, and then turns to its goal heading.
"""

import numpy as np

from mrmp.world.kernels import motion
from mrmp.world.kernels.motion import DOUBLE_INTEGRATOR, TICK, UNICYCLE, State, wrap_angle
from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    magnitudes,
    max_norm,
    minus,
    norm,
    plus,
    read,
    scaled,
    zero,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

PARKING_SPOT = np.dtype(
    [
        ("place", *TRIPLE),
        ("tolerance", np.float64),  # on each axis
        ("heading", np.float64),
        ("heading_tolerance", np.float64),  # infinite if any heading will do
    ]
)
"""A place in the goal at which to stop, with the heading to stop in."""

_BRAKING_SHARE = 0.9
"""The share of a double integrator's acceleration that is used to brake. The rest is left to steer."""
_MAX_BEARING = 0.8
"""Radians off the spot beyond which a unicycle turns without driving. If larger, it swings wide."""
_YAW_RATE_SHARE = 0.6
"""The share of its yaw rate that the arc to the spot may need. The rest is left to correct its bearing."""


@inline
def _closing_rate(gap: float, accel: float) -> float:
    """The rate to hold for the next tick, such that braking tick by tick from it covers the gap exactly."""
    change = accel * TICK
    if abs(gap) <= change * TICK:
        return gap / TICK
    ticks = np.floor((np.sqrt(1 + 8 * abs(gap) / (change * TICK)) - 1) / 2)
    return np.sign(gap) * (abs(gap) / (TICK * (ticks + 1)) + change * ticks / 2)


@inline
def _is_there(spot: Record, state: State) -> bool:
    return max_norm(minus(read(spot.place), state.position)) <= spot.tolerance


@inline
def is_parked(model: Record, spot: Record, state: State) -> bool:
    """Whether the robot is on the spot, faces its heading, and can stop."""
    facing = abs(wrap_angle(spot.heading - state.heading)) <= spot.heading_tolerance
    return _is_there(spot, state) and facing and motion.can_stop(model, state)


@inline
def _unicycle_rate(model: Record, spot: Record, state: State) -> Triple:
    accel = read(model.axis_accel)
    if _is_there(spot, state):
        turn = wrap_angle(spot.heading - state.heading) if spot.heading_tolerance < np.inf else 0.0
        return Triple(0.0, _closing_rate(turn, accel.y), 0.0)
    offset = minus(read(spot.place), state.position)
    bearing, distance = wrap_angle(np.arctan2(offset.y, offset.x) - state.heading), norm(offset)
    if model.low[0] < 0.0 and abs(bearing) > np.pi / 2:
        bearing, distance = wrap_angle(bearing + np.pi), -distance
    on_arc = _YAW_RATE_SHARE * model.high[1] * abs(distance) / (2 * abs(np.sin(bearing)))
    speed = min(_closing_rate(abs(distance) * np.cos(bearing), accel.x), on_arc)
    if abs(bearing) >= _MAX_BEARING:
        speed *= 0.0
    return Triple(np.sign(distance) * speed, _closing_rate(bearing, accel.y), 0.0)


@inline
def _holonomic_rate(model: Record, spot: Record, state: State) -> Triple:
    offset = minus(read(spot.place), state.position)
    if model.kind == DOUBLE_INTEGRATOR:  # its present velocity counts for half of the next tick
        offset = plus(offset, -TICK / 2, state.rate)
    if norm(offset) == 0.0:
        return zero()
    unit, high = scaled(offset, 1 / norm(offset)), read(model.high)
    size = magnitudes(unit)
    slowness = max(size.x / high.x, size.y / high.y if size.y else 0.0, size.z / high.z if size.z else 0.0)
    deceleration = _BRAKING_SHARE / motion.seconds_to_change(model, unit)
    return scaled(unit, min(_closing_rate(norm(offset), deceleration), 1 / slowness))


@step
def parking_rate(model: Record, spot: Record, state: State) -> Triple:
    """The rate to steer towards for the next tick. It ignores obstacles."""
    if model.kind == UNICYCLE:
        return motion.clamp_rate(model, _unicycle_rate(model, spot, state))
    return motion.clamp_rate(model, _holonomic_rate(model, spot, state))
