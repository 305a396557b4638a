"""The goal's box: where in it to stop, whether a state has arrived, and the heuristic's estimate."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import GoalHeuristic, time_to_go
from mrmp.planners.lattice.kernels.double_integrator import flying_time, seconds_to_cover
from mrmp.planners.lattice.kernels.primitives import EPSILON, Target, binding_rate
from mrmp.planners.lattice.kernels.unicycle import driving_time
from mrmp.world.kernels.clearance import CollisionScene, fixed_clearance, free_from, point_chord
from mrmp.world.kernels.motion import UNICYCLE, State, can_stop, heading_vector, seconds_to_change, wrap_angle
from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    clipped,
    max_norm,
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
        ("heading_tolerance", np.float64),  # π or more if any heading will do
        ("stay_until", np.float64),
        ("earliest_place", *TRIPLE),  # the place in the box that comes free first
        ("earliest_time", np.float64),  # and when it does
    ]
)

_INSET = 0.02
"""The share of a tolerance that is kept in reserve for the miss of an analytic expansion.

If it is larger, the robot drives farther into the box. If smaller, shooting takes more iterations.
"""
_MIN_MISS = 1e-8
"""Metres of miss that are allowed when the tolerance is 0: a hundredth of the verifier's tolerance."""
_POLYGON_ERROR = 1.025
"""The greatest factor by which `time_to_go`, whose speed limit is a polygon, overstates a straight route."""
_BRAKING_PENALTY = 0.5
"""The share of its braking time that is added to the priority of a state that is heading into a wall.

With none, the search first expands fast states that cannot avoid a collision.
"""


class TimeEstimate(NamedTuple):
    seconds: float  # to go, with turning and braking
    direction: Triple  # in which to set off
    in_sight: bool  # whether no fixed obstacle seems to lie between


@inline
def target_at(goal: Record, place: Triple) -> Target:
    precision = max(_INSET * goal.tolerance, _MIN_MISS)
    return Target(place, precision, goal.heading, goal.heading_tolerance * (1 - _INSET))


@inline
def waypoint_at(place: Triple) -> Target:
    return Target(place, _MIN_MISS, 0.0, np.inf)


@inline
def is_within(goal: Record, place: Triple) -> bool:
    return max_norm(minus(place, read(goal.place))) <= goal.tolerance + 10 * _MIN_MISS


@inline
def _nearest(goal: Record, place: Triple) -> Triple:
    """The place itself if it is in the goal's box, or else the nearest that is just inside."""
    if is_within(goal, place):
        return place
    inner = goal.tolerance * (1 - _INSET)
    return clipped(place, shifted(read(goal.place), -inner), shifted(read(goal.place), inner))


@inline
def has_arrived(model: Record, goal: Record, state: State) -> bool:
    facing = abs(wrap_angle(state.heading - goal.heading)) <= goal.heading_tolerance + 100 * EPSILON
    return facing and is_within(goal, state.position) and can_stop(model, state)


@step
def comes_free(scene: CollisionScene, goal: Record, place: Triple) -> float:
    """The time from which the robot can stand at a place until `stay_until`. It may be infinite."""
    if fixed_clearance(scene, point_chord(place, 0.0), 0.0) < 0.0:
        return np.inf
    return free_from(scene, place, goal.stay_until)


@inline
def find_earliest_place(scene: CollisionScene, goal: Record, directions: np.ndarray) -> None:
    """Set the goal's `earliest_place` and `earliest_time`.

    It tries the box's centre, and then places halfway and all the way to its sides in each direction.
    """
    write(goal.earliest_place, read(goal.place))
    goal.earliest_time = comes_free(scene, goal, read(goal.place))
    for k in range(2 * len(directions) if goal.tolerance > 0.0 else 0):
        direction, share = read(directions[k % len(directions)]), (1 + k // len(directions)) / 2
        stretch = share * (1 - _INSET) * goal.tolerance / max_norm(direction)
        place = plus(read(goal.place), stretch, direction)
        earliest_time = comes_free(scene, goal, place)
        if earliest_time < goal.earliest_time:
            write(goal.earliest_place, place)
            goal.earliest_time = earliest_time


@inline
def choose_place(scene: CollisionScene, goal: Record, state: State, arrival: float) -> Triple:
    """Where to stop: the nearest place in the box, unless waiting for it is slower than `earliest_place`."""
    place = _nearest(goal, state.position)
    free_in_time = comes_free(scene, goal, place) <= max(arrival, goal.earliest_time)
    return place if free_in_time else read(goal.earliest_place)


@step
def braking_penalty(model: Record, heuristic: GoalHeuristic, state: State) -> float:
    """Seconds of penalty for a state from which braking in a straight line would end in a fixed obstacle."""
    velocity = binding_rate(model, state.rate)
    if model.kind == UNICYCLE:
        braking = abs(velocity.x) / model.axis_accel[0]
        velocity = scaled(heading_vector(state.heading), velocity.x)
    else:
        braking = seconds_to_change(model, velocity)
    if braking == 0.0 or time_to_go(heuristic, plus(state.position, braking / 2, velocity))[0] < np.inf:
        return 0.0
    return _BRAKING_PENALTY * braking


@step
def estimate(model: Record, heuristic: GoalHeuristic, goal: Record, state: State) -> TimeEstimate:
    """The heuristic at a state: `time_to_go` with turning and braking added. It is not admissible."""
    seconds, gradient = time_to_go(heuristic, state.position)
    if seconds == np.inf:
        return TimeEstimate(seconds, gradient, False)
    nearest = _nearest(goal, state.position)
    offset = minus(nearest, state.position)
    straight = norm(offset) / model.high[0] if model.kind == UNICYCLE else seconds_to_cover(model, offset)
    in_sight = seconds <= _POLYGON_ERROR * straight + EPSILON
    if model.kind == UNICYCLE or model.max_speed < np.inf:
        seconds = max(straight, seconds / _POLYGON_ERROR)
    direction = offset if in_sight else scaled(gradient, -1.0)
    if model.kind == UNICYCLE:
        distance, target = seconds * model.high[0], target_at(goal, nearest)
        to_go = driving_time(model, state, distance, goal.tolerance, direction, target)
    else:
        to_centre = minus(read(goal.place), state.position)
        to_go = flying_time(model, state, seconds, gradient, to_centre, goal.tolerance)
    return TimeEstimate(to_go, direction, in_sight)
