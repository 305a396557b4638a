"""Where `cbot` goes on from when a descent fails, and how it keeps from failing in the same way again.

For a while after a restart, each member makes an escape: it shelters from the traffic, or heads for a random
place, or holds a random control, or just goes on.
"""

import numpy as np

from mrmp.planners.sampling.kernels.random_numbers import below, either_way, exponential, in_cube, uniform
from mrmp.planners.sampling.kernels.tree import BLIND, DETOUR, SEEK, SHELTER, Tree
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

_PATIENCE = 6  # the steps without progress that end a descent
_PROGRESS = 0.05  # of a step's duration
_ANYWHERE = 0.3  # the share of restarts that are from any node
_RIVALS = 6  # the most nodes that compete for one of those
_DELAY, _GREED = 0.2, 1.5  # the weights of the time so far and the time to go, against that of travel
_SHELTERING, _DETOURING = 0.6, 0.28  # the shares of those escapes
_DETOUR_RANGE = 0.7  # of the way that it could go in the time
_LONG_WAITS = 20  # the restarts after which it may shelter until all the traffic has settled


@spliced
def has_stalled(tree: Tree, descent: Record, node: int) -> bool:
    to_go, excused = 0.0, False
    for index in range(len(tree.members)):
        member, stage = tree.members[index], tree.stages[node, index]
        to_go += stage.to_go
        excused |= member.mode != SEEK or stage.state.time < member.leaves
        excused |= member.homing and not stage.arrived
    descent.idle += 1
    if excused or to_go < descent.least - _PROGRESS * tree.nodes[node].ticks * TICK:
        descent.least, descent.idle = to_go, 0
    return descent.idle > _PATIENCE


@inline
def _promise(tree: Tree, node: int) -> float:
    """Low for a node that has come by a short way, and soon."""
    total = 0.0
    for index in range(len(tree.members)):
        stage = tree.stages[node, index]
        total += stage.travel / tree.members[index].speed + _DELAY * stage.state.time
        total += _GREED * stage.to_go
    return total


@spliced
def _random_node(tree: Tree, descent: Record, boldness: float) -> int:
    """One from a little before the failure, or the most promising of a few from anywhere."""
    request = tree.request
    if uniform(request) >= _ANYWHERE:
        node = request.node
        for _ in range(descent.idle + int(exponential(request, 2 * boldness))):
            node = max(tree.nodes[node].parent, 0)
        return node
    node, least = 0, np.inf
    for _ in range(1 + below(request, _RIVALS)):
        rival = below(request, request.size)
        promise = _promise(tree, rival)
        if promise < least:
            node, least = rival, promise
    return node


@spliced
def restart(tree: Tree, descent: Record, blind: np.ndarray) -> int:
    """Line 18. The escapes lengthen as the restarts add up."""
    request = tree.request
    descent.restarts += 1
    boldness = 2 + np.sqrt(descent.restarts) / 2  # the mean length of an escape, in steps
    node = _random_node(tree, descent, boldness)
    for index in range(len(tree.members)):
        member, state, chance = tree.members[index], tree.stages[node, index].state, uniform(request)
        seconds = (0.5 + exponential(request, boldness)) * request.ticks * TICK
        way = in_cube(request, member.dim)
        write(member.lure, plus(read(state.position), _DETOUR_RANGE * seconds * member.speed, way))
        if chance < _SHELTERING and (state.time < member.settles or len(tree.members) > 1):
            share = min(descent.restarts / _LONG_WAITS, 1.0) * uniform(request) ** 2
            member.mode, member.lure[0] = SHELTER, np.nan
            seconds = max(seconds, share * (member.settles - state.time))
        elif chance < _SHELTERING + _DETOURING:
            member.mode = DETOUR
        else:
            member.mode, seconds = BLIND if uniform(request) < 0.5 else SEEK, TICK / 2
        member.until, member.homing = state.time + seconds, False
        if uniform(request) < 0.25:
            member.opens = np.nan
    for axis in range(len(blind)):
        blind[axis] = either_way(request)
    descent.least, descent.idle = np.inf, 0
    return node


@spliced
def follow_escapes(tree: Tree, node: int) -> None:
    """End those that are over at this node. A member that would be early for its goal shelters."""
    for index in range(len(tree.members)):
        member, stage = tree.members[index], tree.stages[node, index]
        if stage.state.time >= member.until:
            member.mode, member.until = SEEK, member.opens - stage.to_go
            if stage.state.time + member.horizon < member.until and not member.homing:
                member.mode, member.lure[0] = SHELTER, np.nan
            else:
                member.until = -np.inf
        member.may_home = member.mode == SEEK
