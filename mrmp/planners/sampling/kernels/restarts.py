"""Restarts of `cbot` (line 18 of Algorithm 1).

A descent is a run of greedy steps. When one collides or stalls, the search restarts from another node. The
same node would lead to the same failure, so each member first makes a random recovery for a while: it yields
to the traffic, or heads for a random place, or holds a random control, or goes on as before.
"""

import numpy as np

from mrmp.planners.sampling.kernels.motion_tree import DETOUR, RANDOM_CONTROL, TO_GOAL, YIELD, MotionTree
from mrmp.planners.sampling.kernels.random_numbers import (
    exponential,
    in_cube,
    randrange,
    signed_unit,
    uniform,
)
from mrmp.world.kernels.motion import TICK
from mrmp.world.kernels.triples import plus, read, write
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, spliced

DESCENT = np.dtype(
    [
        ("least", np.float64),  # the least time to go on this descent
        ("idle", np.int64),  # the steps since it was that
        ("restarts", np.int64),
    ]
)

_MAX_IDLE_STEPS = 6
"""The steps without progress that end a descent. With fewer, a slow turn counts as a stall."""
_MIN_PROGRESS = 0.05
"""The least fall in the time to go that counts as progress, as a share of the step's duration."""
_GLOBAL_SHARE = 0.3
"""The share of restarts that are from anywhere in the tree. The rest back up a little from the failure.

Backing up keeps the progress made, but cannot undo an early mistake.
"""
_MAX_TOURNAMENT = 6
"""The most random nodes that compete for a restart from anywhere. With more, the same few always win."""
_TIME_WEIGHT, _TO_GO_WEIGHT = 0.2, 1.5
"""The weights of elapsed time and of time to go in a node's score, where travel at top speed has 1.

So waiting costs less than driving, and nodes nearer to the goal are favoured, as in weighted A*.
"""
_YIELD_SHARE, _DETOUR_SHARE = 0.6, 0.28
"""The probabilities of yielding and of a detour. With no traffic to yield to, both are detours."""
_DETOUR_RANGE = 0.7
"""How far a detour's subgoal may be on each axis, as a share of what the recovery could cover."""
_NEW_SPOT_SHARE = 0.25
"""The probability that a restart also draws a new parking spot, in case the old one is hard to reach."""
_RESTARTS_TO_LONGEST_WAIT = 20
"""After this many, a member may yield until all the traffic has stopped. Fewer make needless waits."""


@spliced
def has_stalled(tree: MotionTree, descent: Record, node: int) -> bool:
    """Record a new node, and say whether the descent has stalled. Recovering and parking do not count."""
    to_go, exempt = 0.0, False
    for index in range(len(tree.members)):
        member, snapshot = tree.members[index], tree.snapshots[node, index]
        to_go += snapshot.to_go
        exempt |= member.mode != TO_GOAL or snapshot.state.time < member.start_time
        exempt |= member.parking and not snapshot.arrived
    descent.idle += 1
    if exempt or to_go < descent.least - _MIN_PROGRESS * tree.nodes[node].ticks * TICK:
        descent.least, descent.idle = to_go, 0
    return descent.idle > _MAX_IDLE_STEPS


@inline
def _score(tree: MotionTree, node: int) -> float:
    """Lower for a node that was reached soon and by a short way, and is near the goal."""
    total = 0.0
    for index in range(len(tree.members)):
        snapshot = tree.snapshots[node, index]
        total += snapshot.travel / tree.members[index].speed + _TIME_WEIGHT * snapshot.state.time
        total += _TO_GO_WEIGHT * snapshot.to_go
    return total


@spliced
def _random_node(tree: MotionTree, descent: Record, mean_steps: float) -> int:
    """An ancestor of the failed node, or the best of a few random nodes."""
    request = tree.request
    if uniform(request) >= _GLOBAL_SHARE:
        node = request.node
        for _ in range(descent.idle + int(exponential(request, 2 * mean_steps))):
            node = max(tree.nodes[node].parent, 0)
        return node
    node, least = 0, np.inf
    for _ in range(1 + randrange(request, _MAX_TOURNAMENT)):
        candidate = randrange(request, request.size)
        score = _score(tree, candidate)
        if score < least:
            node, least = candidate, score
    return node


@spliced
def restart(tree: MotionTree, descent: Record, random_control: np.ndarray) -> int:
    """Choose the node to go on from, which it returns, and each member's recovery.

    Recoveries lengthen as the restarts add up. `random_control` is filled with a new joint control.
    """
    request = tree.request
    descent.restarts += 1
    mean_steps = 2 + np.sqrt(descent.restarts) / 2  # the mean length of a recovery, in steps
    node = _random_node(tree, descent, mean_steps)
    for index in range(len(tree.members)):
        member, state, draw = tree.members[index], tree.snapshots[node, index].state, uniform(request)
        seconds = (0.5 + exponential(request, mean_steps)) * request.ticks * TICK
        offset = in_cube(request, member.dim)
        write(member.subgoal, plus(read(state.position), _DETOUR_RANGE * seconds * member.speed, offset))
        if draw < _YIELD_SHARE and (state.time < member.static_after or len(tree.members) > 1):
            share = min(descent.restarts / _RESTARTS_TO_LONGEST_WAIT, 1.0) * uniform(request) ** 2
            member.mode, member.subgoal[0] = YIELD, np.nan
            seconds = max(seconds, share * (member.static_after - state.time))
        elif draw < _YIELD_SHARE + _DETOUR_SHARE:
            member.mode = DETOUR
        else:
            member.mode, seconds = RANDOM_CONTROL if uniform(request) < 0.5 else TO_GOAL, TICK / 2
        member.until, member.parking = state.time + seconds, False
        if uniform(request) < _NEW_SPOT_SHARE:
            member.spot_free_from = np.nan
    for axis in range(len(random_control)):
        random_control[axis] = signed_unit(request)
    descent.least, descent.idle = np.inf, 0
    return node


@spliced
def update_modes(tree: MotionTree, node: int) -> None:
    """End the recoveries that are over at this node. A member that would reach its goal too early yields."""
    for index in range(len(tree.members)):
        member, snapshot = tree.members[index], tree.snapshots[node, index]
        if snapshot.state.time >= member.until:
            member.mode, member.until = TO_GOAL, member.spot_free_from - snapshot.to_go
            if snapshot.state.time + member.horizon < member.until and not member.parking:
                member.mode, member.subgoal[0] = YIELD, np.nan
            else:
                member.until = -np.inf
        member.may_park = member.mode == TO_GOAL
