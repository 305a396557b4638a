"""Where `cbot` goes on from when a descent fails, and how it keeps from failing in the same way again."""

import numpy as np

from mrmp.kinodynamic.kernels.chance import below, either_way, exponential, in_cube, uniform
from mrmp.kinodynamic.kernels.motion import TICK
from mrmp.kinodynamic.kernels.tree import Tree
from mrmp.kinodynamic.kernels.triples import plus, read, write
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

DESCENT = np.dtype(
    [
        ("least", np.float64),  # the least time to go on this descent
        ("idle", np.int64),  # the steps since it was that
        ("restarts", np.int64),
    ]
)
ESCAPE = np.dtype([("until", np.float64), ("forced", np.bool_)], align=True)

_PATIENCE = 6  # the steps without progress that end a descent
_PROGRESS = 0.05  # of a step's duration
_ANYWHERE = 0.3  # the share of restarts that are from any node; the others back up from the failure
_WAIT, _LURE, _BLIND = 0.4, 0.8, 0.9  # the shares of the escapes, added up; the rest go straight on


@step
def has_stalled(tree: Tree, descent: Record, node: int) -> bool:
    """Waiting for a goal to come free, or for the time to leave, is no stall."""
    to_go, excused = 0.0, False
    for index, member in enumerate(tree.members):
        stage = tree.stages[node, index]
        to_go += stage.to_go
        excused = excused or stage.state.time + stage.to_go < member.opens or stage.state.time < member.leaves
        excused = excused or (member.homing and not stage.arrived)
    descent.idle += 1
    if excused or to_go < descent.least - _PROGRESS * tree.nodes[node].ticks * TICK:
        descent.least, descent.idle = to_go, 0
    return descent.idle > _PATIENCE


@inline
def _escape(
    tree: Tree, member: Record, stage: Record, seconds: float, escape: Record, forced: np.ndarray
) -> None:
    """For a while, a member waits, or heads for a random place, or holds a random control."""
    request = tree.request
    kind, time = uniform(request), stage.state.time
    escape.forced, member.lured = kind < _WAIT or _LURE <= kind < _BLIND, _WAIT <= kind < _LURE
    escape.until = time + (seconds if kind < _LURE else TICK * (kind < _BLIND))
    if kind < _WAIT / 2:
        escape.until = max(escape.until, member.opens - stage.to_go)
    for axis in range(member.block.start, member.block.stop):
        forced[axis] = tree.rest[axis] if kind < _WAIT else either_way(request)
    write(
        member.lure,
        plus(read(stage.state.position), 2 * seconds * member.speed, in_cube(request, member.dim)),
    )
    if uniform(request) < 0.25:
        member.opens = np.nan


@step
def restart(tree: Tree, descent: Record, escapes: np.ndarray, forced: np.ndarray) -> int:
    """Line 18. The escapes lengthen as the restarts add up."""
    request = tree.request
    descent.restarts += 1
    node, boldness = request.node, 2.0 + np.sqrt(descent.restarts) / 2
    if uniform(request) < _ANYWHERE:
        node = below(request, request.size)
    else:
        for _ in range(descent.idle + int(exponential(request, 2 * boldness))):
            node = max(tree.nodes[node].parent, 0)
    for index, member in enumerate(tree.members):
        seconds = (0.5 + exponential(request, boldness)) * request.ticks * TICK
        _escape(tree, member, tree.stages[node, index], seconds, escapes[index], forced)
        member.homing = False
    descent.least, descent.idle = np.inf, 0
    return node


@inline
def follow_escapes(tree: Tree, descent: Record, escapes: np.ndarray, node: int) -> None:
    """End those that are over at this node."""
    for index, member in enumerate(tree.members):
        member.may_home = tree.stages[node, index].state.time >= escapes[index].until
        if member.may_home:
            escapes[index].forced = member.lured = False
        else:
            descent.least = np.inf
