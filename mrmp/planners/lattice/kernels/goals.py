"""What the lattice makes for: a place in the goal's box, and an estimate of the time to get there."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import Guide, time_to_go
from mrmp.planners.lattice.kernels.double_integrator import flying_time, seconds_to_cover
from mrmp.planners.lattice.kernels.primitives import STILL, Target, binding_rate
from mrmp.planners.lattice.kernels.unicycle import driving_time
from mrmp.world.kernels.clearance import Chord, Surroundings, fixed_clearance, free_for_good
from mrmp.world.kernels.motion import UNICYCLE, State, can_stop, seconds_to_change, wrapped
from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    clipped,
    largest,
    magnitudes,
    minus,
    norm,
    plus,
    read,
    scaled,
    shifted,
    write,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

GOAL = np.dtype(
    [
        ("place", *TRIPLE),
        ("tolerance", np.float64),
        ("heading", np.float64),
        ("leeway", np.float64),  # of the heading: π or more if any will do
        ("stay_until", np.float64),
        ("berth", *TRIPLE),  # the place in the box that comes free first
        ("free", np.float64),  # and when it does
    ]
)

_INSET = 0.02  # the share of a tolerance that is left for a shot's miss
_EXACT = 1e-8  # metres: the miss that is allowed where there is no tolerance
_POLYGON = 1.025  # the most by which the cost-to-go's polygons overstate a straight way
_PERIL = 0.5  # of the time to brake


class Outlook(NamedTuple):
    seconds: float  # to go, with turning and braking
    way: Triple  # in which to set off
    in_sight: bool  # whether no fixed obstacle seems to lie between


@inline
def _nearest(goal: Record, place: Triple) -> Triple:
    inner = goal.tolerance * (1 - _INSET)
    return clipped(place, shifted(read(goal.place), -inner), shifted(read(goal.place), inner))


@inline
def target_at(goal: Record, place: Triple) -> Target:
    return Target(place, max(_INSET * goal.tolerance, _EXACT), goal.heading, goal.leeway * (1 - _INSET))


@inline
def waypoint_at(place: Triple) -> Target:
    return Target(place, _EXACT, 0.0, np.inf)


@inline
def is_within(goal: Record, place: Triple) -> bool:
    return largest(magnitudes(minus(place, read(goal.place)))) <= goal.tolerance + 10 * _EXACT


@inline
def has_arrived(model: Record, goal: Record, state: State) -> bool:
    facing = abs(wrapped(state.heading - goal.heading)) <= goal.leeway + 100 * STILL
    return facing and is_within(goal, state.position) and can_stop(model, state)


@step
def comes_free(around: Surroundings, goal: Record, place: Triple) -> float:
    """From when the robot can stay at a place for as long as it must."""
    if fixed_clearance(around, Chord(0.0, place, 0.0, place), 0.0) < 0.0:
        return np.inf
    return free_for_good(around, place, goal.stay_until)


@inline
def choose_berth(around: Surroundings, goal: Record, directions: np.ndarray) -> None:
    """Try the box's centre, and then places in each direction from it, out to its sides."""
    write(goal.berth, read(goal.place))
    goal.free = comes_free(around, goal, read(goal.place))
    for k in range(2 * len(directions) if goal.tolerance > 0.0 else 0):
        direction, share = read(directions[k % len(directions)]), (1 + k // len(directions)) / 2
        place = plus(
            read(goal.place),
            share * (1 - _INSET) * goal.tolerance / largest(magnitudes(direction)),
            direction,
        )
        free = comes_free(around, goal, place)
        if free < goal.free:
            write(goal.berth, place)
            goal.free = free


@inline
def choose_place(around: Surroundings, goal: Record, state: State, arrival: float) -> Triple:
    """The nearest place in the box, unless it comes free after both the berth and the robot's arrival."""
    place = state.position if is_within(goal, state.position) else _nearest(goal, state.position)
    return place if comes_free(around, goal, place) <= max(arrival, goal.free) else read(goal.berth)


@step
def peril(model: Record, guide: Guide, state: State) -> float:
    """The seconds that count against a robot that could not brake in a straight line short of a wall."""
    velocity = binding_rate(model, state.rate)
    if model.kind == UNICYCLE:
        braking = abs(velocity.x) / model.axis_accel[0]
        velocity = scaled(Triple(np.cos(state.heading), np.sin(state.heading), 0.0), velocity.x)
    else:
        braking = seconds_to_change(model, velocity)
    if braking == 0.0 or time_to_go(guide, plus(state.position, braking / 2, velocity))[0] < np.inf:
        return 0.0
    return _PERIL * braking


@step
def outlook(model: Record, guide: Guide, goal: Record, state: State) -> Outlook:
    seconds, slope = time_to_go(guide, state.position)
    if seconds == np.inf:
        return Outlook(seconds, slope, False)
    nearest = state.position if is_within(goal, state.position) else _nearest(goal, state.position)
    way = minus(nearest, state.position)
    straight = norm(way) / model.high[0] if model.kind == UNICYCLE else seconds_to_cover(model, way)
    in_sight = seconds <= _POLYGON * straight + STILL
    if model.kind == UNICYCLE or model.max_speed < np.inf:
        seconds = max(straight, seconds / _POLYGON)
    way = way if in_sight else scaled(slope, -1.0)
    if model.kind == UNICYCLE:
        left = driving_time(
            model, state, seconds * model.high[0], goal.tolerance, way, target_at(goal, nearest)
        )
    else:
        left = flying_time(
            model, state, seconds, slope, minus(read(goal.place), state.position), goal.tolerance
        )
    return Outlook(left, way, in_sight)
