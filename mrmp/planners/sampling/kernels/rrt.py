"""Kinodynamic RRT (LaValle and Kuffner, 2001), the STLcBOT paper's baseline."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.sampling.kernels.answers import answer
from mrmp.planners.sampling.kernels.nearest import Neighbours, insert, nearest
from mrmp.planners.sampling.kernels.random_numbers import below, either_way, in_cube, uniform
from mrmp.planners.sampling.kernels.tree import (
    COMMIT,
    DETOUR,
    DONE,
    LOOKS,
    SURVEY,
    TRY,
    Tree,
    all_homing,
    ask,
    commit,
    extend,
    is_over,
    mutual_clearance,
    survey_from,
)
from mrmp.planners.sampling.kernels.trials import Senses
from mrmp.world.kernels.motion import CUSTOM, TICK, UNICYCLE
from mrmp.world.kernels.triples import TRIPLE, Triple, plus, read, write
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.jit import kernel, spliced

SETTINGS = np.dtype(
    [
        ("goal_bias", np.float64),
        ("step", np.int64),  # the most ticks for which a control is held
        ("middle", *TRIPLE),  # of the map
        ("half", *TRIPLE),
        ("latest", np.float64),  # the time of the latest node
        ("closing", np.bool_),  # whether the survey is of a new node, to see if all can home from it
    ]
)

_LEAD = 0.5  # seconds: nearness is measured from where a node is heading, this far ahead
_WAITS = 0.1  # the share of a member's controls that are zero


class Explorer(NamedTuple):
    settings: Record
    neighbours: Neighbours  # a node's key is its members' places, and then its time
    target: np.ndarray


@spliced
def _index(tree: Tree, explorer: Explorer, node: int) -> None:
    key = explorer.neighbours.keys[node]
    for index, member in enumerate(tree.members):
        state = tree.stages[node, index].state
        velocity = read(state.rate)
        if member.model.kind == UNICYCLE:
            velocity = Triple(velocity.x * np.cos(state.heading), velocity.x * np.sin(state.heading), 0.0)
        write(key[3 * index :], plus(read(state.position), _LEAD, velocity))
    key[-1] = tree.stages[node, 0].state.time
    explorer.settings.latest = max(explorer.settings.latest, key[-1])
    insert(explorer.neighbours, node)


@spliced
def _pick_node(tree: Tree, explorer: Explorer) -> int:
    """The nearest to a random target. Half of them have a time, so that the tree also grows by waiting."""
    request, settings, target = tree.request, explorer.settings, explorer.target
    to_goal, latest = uniform(request) < settings.goal_bias, settings.latest
    for index, member in enumerate(tree.members):
        share, half = in_cube(request, member.dim), read(settings.half)
        member.mode, member.homing = DETOUR, False
        member.may_home = len(tree.members) > 1 and uniform(request) < 0.5
        anywhere = plus(
            read(settings.middle), 1.0, Triple(share.x * half.x, share.y * half.y, share.z * half.z)
        )
        write(member.lure, read(member.aim.place) if to_goal or member.may_home else anywhere)
        write(target[3 * index :], read(member.lure))
        latest = max(latest, member.opens)
        if to_goal and uniform(request) < 0.25:
            member.opens = np.nan
    start = tree.stages[0, 0].state.time
    target[-1] = start + uniform(request) * (latest + settings.step * TICK - start)
    return nearest(explorer.neighbours, target, tree.members[0].speed / 2 * below(request, 2))


@spliced
def _sample(tree: Tree, explorer: Explorer) -> None:
    request = tree.request
    for control in tree.trials:
        for member in tree.members:
            waits = uniform(request) < _WAITS
            for axis in range(member.block.start, member.block.stop):
                control[axis] = tree.rest[axis] if waits else either_way(request)
    ask(request, TRY, 0, len(tree.trials), 1 + below(request, explorer.settings.step))


@spliced
def _choose(tree: Tree) -> None:
    """Of the trials that look clear, that which ends nearest to the target."""
    best, least = 0, np.inf
    for trial in range(len(tree.trials)):
        cost, room = 0.0, mutual_clearance(tree, trial, LOOKS)
        for outcome in tree.outcomes[trial]:
            cost, room = cost + outcome.cost, min(room, outcome.walls, outcome.traffic, outcome.limits)
        if room >= 0.0 and cost < least:
            best, least = trial, cost
    commit(tree, tree.trials[best], tree.request.ticks)


@spliced
def _move_on(tree: Tree, explorer: Explorer, node: int) -> None:
    explorer.settings.closing = node != NONE
    if node == NONE:
        node = _pick_node(tree, explorer)
    else:
        _index(tree, explorer, node)
        for member in tree.members:
            member.may_home = True
    survey_from(tree.request, node)
    if is_over(tree):
        tree.request.kind = DONE


@kernel
def advance_rrt(tree: Tree, senses: Senses, explorer: Explorer) -> None:
    """Answer for one member, and go on for a while if no other, and no user's model, has to answer."""
    request, settings, began = tree.request, explorer.settings, nanoseconds()
    while answer(tree, senses):
        if request.kind == SURVEY and all_homing(tree):
            commit(tree, tree.rest, settings.step)
        elif request.kind == COMMIT or settings.closing:
            _move_on(tree, explorer, extend(tree) if request.kind == COMMIT else NONE)
        elif request.kind == SURVEY:
            _sample(tree, explorer)
        else:
            _choose(tree)
        alone = len(tree.members) == 1 and tree.members[0].model.kind != CUSTOM
        if request.kind == DONE or not alone or (request.kind == SURVEY and nanoseconds() > began + SLICE):
            return
