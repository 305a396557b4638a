"""How a member answers a tree's requests. For a user's model, Python has already filled in the motion."""

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import time_to_go
from mrmp.planners.sampling.kernels.homing import is_home
from mrmp.planners.sampling.kernels.steering import commanded, next_tick
from mrmp.planners.sampling.kernels.surveys import survey
from mrmp.planners.sampling.kernels.tree import COMMIT, SURVEY, TRY, Tree
from mrmp.planners.sampling.kernels.trials import Senses, judge, look_ahead
from mrmp.world.kernels.clearance import Chord, Surroundings, chord_clearance, free_until, is_clear
from mrmp.world.kernels.motion import CUSTOM, TICK, bend, load, store
from mrmp.world.kernels.triples import Triple, minus, norm, read, write
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, spliced

_OPTIMISM = 0.9  # the least share of the guide's time that the way can take


@inline
def _to_go(member: Record, senses: Senses, place: Triple) -> float:
    """Where the guide does not reach, the straight way's time has to do."""
    seconds = time_to_go(senses.guide, place)[0]
    return seconds if seconds < np.inf else norm(minus(read(member.goal), place)) / member.speed


@spliced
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


@spliced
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
        after.homing, after.aim, after.to_go = member.homing, member.aim, _to_go(member, senses, place)
        after.travel = before.travel + norm(minus(place, read(before.state.position)))
        after.arrived = after.arrived and free_until(senses.around, place, time) >= member.stay_until
        after.clear = after.arrived or time + _OPTIMISM * after.to_go <= member.deadline


@kernel
def answer(tree: Tree, senses: Senses) -> bool:
    """Answer for the member whose turn it is, and say whether it was the last."""
    request = tree.request
    member, stage = tree.members[request.turn], tree.stages[request.node, request.turn]
    if request.kind == SURVEY:
        if request.node == 0:
            stage.to_go = _to_go(member, senses, read(stage.state.position))
        survey(member, senses.around, stage, request)
    elif request.kind == TRY:
        for trial in range(request.trials.start, request.trials.stop):
            track = tree.tracks[trial, request.turn]
            write(track[0].position, read(stage.state.position))
            track[0].heading = stage.state.heading
            if member.model.kind != CUSTOM:
                look_ahead(member, stage, commanded(member, tree.trials[trial]), request.ticks, track)
            judge(member, senses, stage, request.ticks, track, tree.outcomes[trial, request.turn])
    elif request.kind == COMMIT:
        write(tree.tracks[0, request.turn, 0].position, read(stage.state.position))
        _commit(tree, senses, member, stage)
    request.turn = (request.turn + 1) % len(tree.members)
    return request.turn == 0
