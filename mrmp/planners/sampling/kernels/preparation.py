"""What a member decides at a node before it moves: where in the goal to stop, and whether to park or wait."""

import numpy as np

from mrmp.planners.sampling.kernels.motion_tree import YIELD
from mrmp.planners.sampling.kernels.parking import is_parked
from mrmp.planners.sampling.kernels.random_numbers import in_cube
from mrmp.planners.sampling.kernels.steering import next_tick
from mrmp.world.kernels import clearance
from mrmp.world.kernels.clearance import Chord, CollisionScene, fixed_clearance, point_chord
from mrmp.world.kernels.motion import REGISTERED, TICK, UNICYCLE, load
from mrmp.world.kernels.triples import max_norm, minus, norm, plus, read, write
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import spliced

MIN_TOLERANCE = 1e-7
"""Metres or radians that are added to a goal's tolerance, against rounding: a tenth of the verifier's."""
_SPOT_SAMPLES = 200
"""The random places in a goal that are tried before it counts as occupied. Fewer could miss a free corner."""
_WAITING_SAMPLES = 24
"""The random places that are tried for one to wait at. Each costs a collision check."""
_PARKING_RANGE = 1.5
"""The time to go, in horizons, within which parking is simulated. From afar it is usually blocked."""
_MAX_PARKING_TIME = 20
"""In horizons. It ends the simulation for a robot that circles its spot without reaching it."""
_WAITING_RANGE = 1.5
"""The farthest place to wait at, in horizons at top speed. Farther ones cost longer detours."""
_SLOW, _SLOW_REGISTERED = 0.3, 0.01
"""The share of its top speed below which a built-in model, and a registered one, can stop about where it is.

A control of zero brakes a built-in model, but a registered one may coast.
"""


@spliced
def _choose_spot(member: Record, scene: CollisionScene, request: Record) -> None:
    """Choose a free place in the goal: at first the given one, and otherwise a random one."""
    goal, place = read(member.goal), read(member.spot.place)
    member.spot_free_from = -np.inf if request.steps else np.inf
    for attempt in range(_SPOT_SAMPLES if member.tolerance > 0.0 else 1):
        if attempt or request.steps:
            place = plus(goal, member.tolerance, in_cube(request, member.dim))
        free_time = clearance.free_from(scene, place, member.stay_until)
        if free_time < member.deadline and fixed_clearance(scene, point_chord(place, 0.0), 0.0) >= 0.0:
            write(member.spot.place, place)
            spare = member.tolerance - max_norm(minus(place, goal))
            member.spot.tolerance = min(member.tolerance / 4, spare) + MIN_TOLERANCE
            member.spot_free_from = free_time
            break


@spliced
def _choose_waiting_place(member: Record, scene: CollisionScene, snapshot: Record, request: Record) -> None:
    """Set the subgoal to a place in line of sight where the member can let the traffic pass.

    It tries ever farther places, and takes the first that stays free long enough, or else the one free
    longest.
    """
    here, time, longest = read(snapshot.state.position), snapshot.state.time, -np.inf
    write(member.subgoal, here)
    for attempt in range(_WAITING_SAMPLES):
        seconds = _WAITING_RANGE * member.horizon * attempt / _WAITING_SAMPLES
        place = plus(here, seconds * member.speed, in_cube(request, member.dim))
        free = clearance.free_until(scene, place, time + seconds)
        if free > longest and fixed_clearance(scene, Chord(0.0, here, 0.0, place), 0.0) >= 0.0:
            write(member.subgoal, place)
            longest = free
            if free >= member.until + member.horizon:
                break


@spliced
def _can_wait(member: Record, scene: CollisionScene, snapshot: Record) -> bool:
    """Whether the member is slow enough to stop, and where it is stays free for long enough."""
    state, kind = snapshot.state, member.model.kind
    here, speed = read(state.position), abs(state.rate[0]) if kind == UNICYCLE else norm(read(state.rate))
    at_subgoal = norm(minus(here, read(member.subgoal))) < member.clearance_cap
    needed = (state.time if at_subgoal else member.until) + member.horizon
    slow = speed <= member.speed * (_SLOW_REGISTERED if kind == REGISTERED else _SLOW)
    return slow and clearance.free_until(scene, here, state.time) >= needed


@spliced
def _can_park(member: Record, scene: CollisionScene, snapshot: Record) -> bool:
    """Whether the parking controller would reach the spot from here, clear and in time, and could stay."""
    state, clear = load(snapshot.state), snapshot.to_go <= _PARKING_RANGE * member.horizon
    latest = min(member.deadline, state.time + _MAX_PARKING_TIME * member.horizon)
    while clear and not is_parked(member.model, member.spot, state):
        control, after = next_tick(member, member.spot, member.may_park, state.rate, state)
        clear = after.time <= latest and clearance.is_clear(scene, member.model, state, control, TICK)
        state = after
    return clear and clearance.free_until(scene, state.position, state.time) >= member.stay_until


@spliced
def prepare(member: Record, scene: CollisionScene, snapshot: Record, request: Record) -> None:
    """Handle a PREPARE request. For a registered model, Python has already decided whether it parks."""
    if np.isnan(member.spot_free_from):
        _choose_spot(member, scene, request)
    if np.isnan(member.subgoal[0]):
        _choose_waiting_place(member, scene, snapshot, request)
    member.waits = member.mode == YIELD and _can_wait(member, scene, snapshot)
    if member.model.kind != REGISTERED:
        if snapshot.arrived and member.model.low[0] > 0.0:  # with a least speed, it can stop only once
            member.spot, member.parking = snapshot.spot, True
        elif not (member.may_park and member.parking):
            member.parking = member.may_park and _can_park(member, scene, snapshot)
