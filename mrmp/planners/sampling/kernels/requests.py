"""How a member handles the tree's requests. For a registered model, Python has done the integration."""

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import time_to_go
from mrmp.planners.sampling.kernels.motion_tree import COMMIT, PREPARE, ROLL_OUT, MotionTree
from mrmp.planners.sampling.kernels.parking import is_parked
from mrmp.planners.sampling.kernels.preparation import prepare
from mrmp.planners.sampling.kernels.steering import commanded, next_tick
from mrmp.planners.sampling.kernels.trials import MemberEnv, evaluate_track, roll_out
from mrmp.world.kernels.clearance import Chord, CollisionScene, chord_clearance, free_until, is_clear
from mrmp.world.kernels.motion import REGISTERED, TICK, chord_error_of, load, store
from mrmp.world.kernels.triples import Triple, minus, norm, read, write
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel, spliced

_TRUSTED_SHARE = 0.9
"""The share of the heuristic to trust when pruning against a deadline. It can be a few percent long."""


@inline
def _to_go(member: Record, env: MemberEnv, place: Triple) -> float:
    """The heuristic's seconds, or where it is undefined, those of a straight line at top speed."""
    seconds = time_to_go(env.heuristic, place)[0]
    return seconds if seconds < np.inf else norm(minus(read(member.goal), place)) / member.speed


@spliced
def _drive(tree: MotionTree, scene: CollisionScene, member: Record, before: Record, after: Record) -> None:
    """Move a built-in model through the committed step, and check each tick (line 15 of Algorithm 1)."""
    request, state = tree.request, load(before.state)
    track, rate = tree.tracks[0, request.turn], commanded(member, tree.controls[request.size])
    after.clear, after.arrived = True, member.parking and is_parked(member.model, member.spot, state)
    for k in range(1, request.ticks + 1):
        if after.arrived and len(tree.members) == 1:
            break
        control, later = next_tick(member, member.spot, member.parking, rate, state)
        late = later.time > member.deadline and not after.arrived
        if late or not is_clear(scene, member.model, state, control, TICK):
            after.clear = False
            return
        state, after.arrived = later, member.parking and is_parked(member.model, member.spot, later)
        write(track[k].position, state.position)
        track[k].chord_error = chord_error_of(member.model, control, TICK)
    store(after.state, state)


@kernel
def is_track_clear(scene: CollisionScene, time: float, track: np.ndarray) -> bool:
    """Whether a motion that starts at `time` is collision-free, given a TRACK_POINT for each tick."""
    for k in range(1, len(track)):
        begin, end = read(track[k - 1].position), read(track[k].position)
        chord = Chord(time + (k - 1) * TICK, begin, time + k * TICK, end)
        if chord_clearance(scene, chord, track[k].chord_error) < track[k].chord_error:
            return False
    return True


@spliced
def _commit(tree: MotionTree, env: MemberEnv, member: Record, before: Record) -> None:
    """Fill in the member's snapshot of the new node. It is not `clear` if it collides or must be late."""
    request = tree.request
    after = tree.snapshots[request.size, request.turn]
    if member.model.kind == REGISTERED:
        track = tree.tracks[0, request.turn][: request.ticks + 1]
        after.clear = after.clear and is_track_clear(env.scene, before.state.time, track)
    else:
        _drive(tree, env.scene, member, before, after)
    if after.clear:
        place, time = read(after.state.position), after.state.time
        after.parking, after.spot, after.to_go = member.parking, member.spot, _to_go(member, env, place)
        after.travel = before.travel + norm(minus(place, read(before.state.position)))
        after.arrived = after.arrived and free_until(env.scene, place, time) >= member.stay_until
        after.clear = after.arrived or time + _TRUSTED_SHARE * after.to_go <= member.deadline


@kernel
def handle_request(tree: MotionTree, env: MemberEnv) -> bool:
    """Handle the request for the member whose turn it is. Returns whether it was the last member."""
    request = tree.request
    member, snapshot = tree.members[request.turn], tree.snapshots[request.node, request.turn]
    if request.kind == PREPARE:
        if request.node == 0:
            snapshot.to_go = _to_go(member, env, read(snapshot.state.position))
        prepare(member, env.scene, snapshot, request)
    elif request.kind == ROLL_OUT:
        for trial in range(request.trials.start, request.trials.stop):
            track = tree.tracks[trial, request.turn]
            write(track[0].position, read(snapshot.state.position))
            track[0].heading = snapshot.state.heading
            if member.model.kind != REGISTERED:
                roll_out(member, snapshot, commanded(member, tree.trials[trial]), request.ticks, track)
            evaluate_track(member, env, snapshot, request.ticks, track, tree.outcomes[trial, request.turn])
    elif request.kind == COMMIT:
        write(tree.tracks[0, request.turn, 0].position, read(snapshot.state.position))
        _commit(tree, env, member, snapshot)
    request.turn = (request.turn + 1) % len(tree.members)
    return request.turn == 0
