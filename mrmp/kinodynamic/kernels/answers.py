"""How a member answers a tree's requests. For a user's model, Python has already filled in the motion."""

from typing import NamedTuple

import numpy as np

from mrmp.kinodynamic.kernels.chance import in_cube
from mrmp.kinodynamic.kernels.clearance import (
    Chord,
    Surroundings,
    chord_clearance,
    fixed_clearance,
    free_for_good,
    free_until,
    is_clear,
    layer_clearance,
)
from mrmp.kinodynamic.kernels.guide import Guide, time_to_go
from mrmp.kinodynamic.kernels.homing import is_home
from mrmp.kinodynamic.kernels.motion import CUSTOM, TICK, UNICYCLE, bend, load, moved, store, toward
from mrmp.kinodynamic.kernels.steering import commanded, next_tick
from mrmp.kinodynamic.kernels.tree import COMMIT, LOOKS, SURVEY, TRY, Tree
from mrmp.kinodynamic.kernels.triples import (
    Triple,
    largest,
    magnitudes,
    minus,
    norm,
    plus,
    read,
    write,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, step

HOMING_SECONDS = 4.0  # a member tries to home once it is this near its goal, beyond its braking time
LEAST_SLACK = 1e-7
_HOMING_TICKS = 600
_AIMS = 200  # the places in a goal that are tried before it counts as taken
_TURNING = 0.5  # the share of a turn's time that is lost, as a unicycle turns while it drives
_TRAVEL = 0.3  # the cost of a second's travel: waiting is better than a detour that gains little
_STAND_OFF = 5.0  # sights: how far from a goal a member waits for it to come free
_OPTIMISM = 0.9  # the least share of the guide's time that the way can take


class Senses(NamedTuple):
    around: Surroundings
    guide: Guide


@step
def _take_aim(member: Record, around: Surroundings, request: Record) -> None:
    """At first, the place that it was given; later, or if that is taken, any free one in the goal."""
    goal, place = read(member.goal), read(member.aim.place)
    for attempt in range(_AIMS if member.tolerance > 0.0 else 1):
        if attempt or request.steps:
            place = plus(goal, member.tolerance, in_cube(request, member.dim))
        opens = free_for_good(around, place, member.stay_until)
        if opens < member.deadline and fixed_clearance(around, Chord(0.0, place, 0.0, place), 0.0) >= 0.0:
            write(member.aim.place, place)
            spare = member.tolerance - largest(magnitudes(minus(place, goal)))
            member.aim.slack, member.opens = min(member.tolerance / 4, spare) + LEAST_SLACK, opens
            return
    member.opens = -np.inf if request.steps else np.inf


@step
def _can_home(member: Record, around: Surroundings, stage: Record) -> bool:
    state = load(stage.state)
    for _ in range(_HOMING_TICKS):
        if is_home(member.model, member.aim, state):
            return free_until(around, state.position, state.time) >= member.stay_until
        control, after = next_tick(member, member.aim, True, state.rate, state)
        if after.time > member.deadline or not is_clear(around, member.model, state, control, TICK):
            return False
        state = after
    return False


@inline
def _survey(tree: Tree, senses: Senses, member: Record, stage: Record) -> None:
    if np.isnan(member.opens):
        _take_aim(member, senses.around, tree.request)
    if member.model.kind != CUSTOM:
        stuck = stage.arrived and member.model.low[0] > 0.0  # it may stop only once
        if stuck:
            member.aim = stage.aim
        braking = member.speed / min(member.model.axis_accel[0], member.model.max_accel) / 2
        near = stage.to_go <= HOMING_SECONDS + braking
        member.homing = stuck or (
            member.may_home and (member.homing or (near and _can_home(member, senses.around, stage)))
        )


@inline
def _look_ahead(member: Record, stage: Record, rate: Triple, ticks: int, track: np.ndarray) -> None:
    model, state, done = member.model, load(stage.state), 0
    for k in range(1, LOOKS + 1):
        seconds, control = (ticks * k // LOOKS - done) * TICK, state.rate
        done, left = ticks * k // LOOKS, seconds
        while left > TICK / 2:
            if member.homing or state.time < member.leaves:
                (control, state), span = next_tick(member, member.aim, member.homing, rate, state), TICK
            else:
                control, span = toward(model, state, rate, left)
                state = moved(model, state, control, span)
            left -= span
        write(track[k].position, state.position)
        track[k].heading, track[k].stray = state.heading, bend(model, control) * seconds**2 / 8


@inline
def _cost(member: Record, guide: Guide, mark: Record, time: float) -> float:
    """The seconds that remain from the end of a look ahead, which is at `time`."""
    place, model = read(mark.position), member.model
    if member.lured:
        gradient = minus(place, read(member.lure))
        seconds = norm(gradient) / member.speed
    else:
        seconds, gradient = time_to_go(guide, place)
        stand_off = min(_STAND_OFF * member.sight / member.speed, member.opens - time)
        seconds = max(seconds, 2 * stand_off - seconds)
    if model.kind == UNICYCLE and norm(gradient) > 0.0:
        ahead = -(gradient.x * np.cos(mark.heading) + gradient.y * np.sin(mark.heading)) / norm(gradient)
        angle = np.arccos(min(max(ahead, -1.0), 1.0))
        backwards = (np.pi - angle) + np.pi * (1 + model.low[0] / model.high[0])
        seconds += _TURNING * min(angle, backwards) / model.high[1]
    return seconds


@inline
def _judge(
    member: Record, senses: Senses, stage: Record, ticks: int, track: np.ndarray, outcome: Record
) -> None:
    """The cost is taken where the track is last clear of the walls: beyond one, it would mislead."""
    around, time, sight = senses.around, stage.state.time, member.sight
    walls, traffic, last, travel = sight, sight, 0, 0.0
    for k in range(LOOKS):
        since, until = time + ticks * k // LOOKS * TICK, time + ticks * (k + 1) // LOOKS * TICK
        chord, stray = (
            Chord(since, read(track[k].position), until, read(track[k + 1].position)),
            track[k + 1].stray,
        )
        walls = min(walls, fixed_clearance(around, chord, max(walls + stray, 0.0)) - stray)
        traffic = min(traffic, layer_clearance(around.timed, chord, max(traffic + stray, 0.0)) - stray)
        if walls >= 0.0:
            last, travel = k + 1, travel + norm(minus(chord.end, chord.begin))
    cost = _cost(member, senses.guide, track[last], time + ticks * TICK) + _TRAVEL * travel / member.speed
    outcome.cost = cost if cost < np.inf else stage.to_go + ticks * TICK
    outcome.walls, outcome.traffic = max(walls, -sight), max(traffic, -sight)


@inline
def _drive(tree: Tree, around: Surroundings, member: Record, before: Record, after: Record) -> None:
    request, state = tree.request, load(before.state)
    track, rate = tree.tracks[0, request.turn], commanded(member, tree.controls[request.size])
    after.clear, after.arrived = True, member.homing and is_home(member.model, member.aim, state)
    for k in range(1, request.ticks + 1):
        if after.arrived and len(tree.members) == 1:
            break
        control, later = next_tick(member, member.aim, member.homing, rate, state)
        late = later.time > member.deadline and not after.arrived
        if late or not is_clear(around, member.model, state, control, TICK):
            after.clear = False
            return
        state, after.arrived = later, member.homing and is_home(member.model, member.aim, later)
        write(track[k].position, state.position)
        track[k].stray = bend(member.model, control) * TICK**2 / 8
    store(after.state, state)


@kernel
def follows_clear(around: Surroundings, time: float, track: np.ndarray) -> bool:
    """Whether a motion is clear, given a mark for each tick."""
    for k in range(1, len(track)):
        chord = Chord(
            time + (k - 1) * TICK, read(track[k - 1].position), time + k * TICK, read(track[k].position)
        )
        if chord_clearance(around, chord, track[k].stray) < track[k].stray:
            return False
    return True


@inline
def _commit(tree: Tree, senses: Senses, member: Record, before: Record) -> None:
    request = tree.request
    after, track = tree.stages[request.size, request.turn], tree.tracks[0, request.turn]
    if member.model.kind == CUSTOM:
        after.clear = after.clear and follows_clear(
            senses.around, before.state.time, track[: request.ticks + 1]
        )
    else:
        _drive(tree, senses.around, member, before, after)
    if after.clear:
        place, time = read(after.state.position), after.state.time
        after.homing, after.aim, after.to_go = member.homing, member.aim, time_to_go(senses.guide, place)[0]
        after.to_go = after.to_go if after.to_go < np.inf else before.to_go
        after.arrived = after.arrived and free_until(senses.around, place, time) >= member.stay_until
        after.clear = after.arrived or time + _OPTIMISM * after.to_go <= member.deadline


@step
def answer(tree: Tree, senses: Senses) -> bool:
    """Answer for the member whose turn it is, and say whether it was the last."""
    request = tree.request
    member, stage = tree.members[request.turn], tree.stages[request.node, request.turn]
    if request.kind == SURVEY:
        if request.node == 0:
            stage.to_go = time_to_go(senses.guide, read(stage.state.position))[0]
        _survey(tree, senses, member, stage)
    elif request.kind == TRY:
        for trial in range(request.trials.start, request.trials.stop):
            track = tree.tracks[trial, request.turn]
            write(track[0].position, read(stage.state.position))
            track[0].heading = stage.state.heading
            if member.model.kind != CUSTOM:
                _look_ahead(member, stage, commanded(member, tree.trials[trial]), request.ticks, track)
            _judge(member, senses, stage, request.ticks, track, tree.outcomes[trial, request.turn])
    elif request.kind == COMMIT:
        write(tree.tracks[0, request.turn, 0].position, read(stage.state.position))
        _commit(tree, senses, member, stage)
    request.turn = (request.turn + 1) % len(tree.members)
    return request.turn == 0
