"""What a member makes of a node before it moves: where to stop, whether to home, and where to wait."""

import numpy as np

from mrmp.planners.sampling.kernels.homing import is_home
from mrmp.planners.sampling.kernels.random_numbers import in_cube
from mrmp.planners.sampling.kernels.steering import next_tick
from mrmp.planners.sampling.kernels.tree import SHELTER
from mrmp.world.kernels.clearance import (
    Chord,
    Surroundings,
    fixed_clearance,
    free_for_good,
    free_until,
    is_clear,
)
from mrmp.world.kernels.motion import CUSTOM, TICK, UNICYCLE, load
from mrmp.world.kernels.triples import largest, magnitudes, minus, norm, plus, read, write
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import spliced

LEAST_SLACK = 1e-7  # metres, or radians
_AIMS = 200  # the places in a goal that are tried before it counts as taken
_SHELTERS = 24  # the places that are tried for one
_HOMING_RANGE = 1.5  # horizons from its goal, at top speed
_HOMING_TIME = 20  # horizons
_SLOW = 0.3  # the share of its top speed from which a built-in model stops about where it is


@spliced
def _take_aim(member: Record, around: Surroundings, request: Record) -> None:
    """At first, the place that it was given; later, or if that is taken, any free one in the goal."""
    goal, place = read(member.goal), read(member.aim.place)
    member.opens = -np.inf if request.steps else np.inf
    for attempt in range(_AIMS if member.tolerance > 0.0 else 1):
        if attempt or request.steps:
            place = plus(goal, member.tolerance, in_cube(request, member.dim))
        opens = free_for_good(around, place, member.stay_until)
        if opens < member.deadline and fixed_clearance(around, Chord(0.0, place, 0.0, place), 0.0) >= 0.0:
            write(member.aim.place, place)
            spare = member.tolerance - largest(magnitudes(minus(place, goal)))
            member.aim.slack, member.opens = min(member.tolerance / 4, spare) + LEAST_SLACK, opens
            break


@spliced
def _find_shelter(member: Record, around: Surroundings, stage: Record, request: Record) -> None:
    """Of some places in sight, ever farther off, the first that stays free long enough, or the best."""
    here, time, longest = read(stage.state.position), stage.state.time, -np.inf
    write(member.lure, here)
    for attempt in range(_SHELTERS):
        seconds = 1.5 * member.horizon * attempt / _SHELTERS
        place = plus(here, seconds * member.speed, in_cube(request, member.dim))
        free = free_until(around, place, time + seconds)
        if free > longest and fixed_clearance(around, Chord(0.0, here, 0.0, place), 0.0) >= 0.0:
            write(member.lure, place)
            longest = free
            if free >= member.until + member.horizon:
                break


@spliced
def _can_wait(member: Record, around: Surroundings, stage: Record) -> bool:
    state, kind = stage.state, member.model.kind
    here, speed = read(state.position), abs(state.rate[0]) if kind == UNICYCLE else norm(read(state.rate))
    sheltered = norm(minus(here, read(member.lure))) < member.sight
    needed = (state.time if sheltered else member.until) + member.horizon
    slow = speed <= member.speed * (0.01 if kind == CUSTOM else _SLOW)
    return slow and free_until(around, here, state.time) >= needed


@spliced
def _can_home(member: Record, around: Surroundings, stage: Record) -> bool:
    state, clear = load(stage.state), stage.to_go <= _HOMING_RANGE * member.horizon
    latest = min(member.deadline, state.time + _HOMING_TIME * member.horizon)
    while clear and not is_home(member.model, member.aim, state):
        control, after = next_tick(member, member.aim, member.may_home, state.rate, state)
        clear = after.time <= latest and is_clear(around, member.model, state, control, TICK)
        state = after
    return clear and free_until(around, state.position, state.time) >= member.stay_until


@spliced
def survey(member: Record, around: Surroundings, stage: Record, request: Record) -> None:
    if np.isnan(member.opens):
        _take_aim(member, around, request)
    if np.isnan(member.lure[0]):
        _find_shelter(member, around, stage, request)
    member.waits = member.mode == SHELTER and _can_wait(member, around, stage)
    if member.model.kind != CUSTOM:
        if stage.arrived and member.model.low[0] > 0.0:  # with a least speed, it can stop only once
            member.aim, member.homing = stage.aim, True
        elif not (member.may_home and member.homing):
            member.homing = member.may_home and _can_home(member, around, stage)
