"""Kinodynamic RRT (LaValle and Kuffner, 2001), the baseline of section V of the STLcBOT paper.

Each step draws a target, finds the nearest node, rolls out a few random controls from it, and commits the one
that ends nearest. From each new node it tests whether the parking controller can finish the plan.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.sampling.kernels import motion_tree
from mrmp.planners.sampling.kernels.motion_tree import COMMIT, DETOUR, PREPARE, ROLL_OUT, MotionTree
from mrmp.planners.sampling.kernels.nearest import KdTree, insert, nearest
from mrmp.planners.sampling.kernels.random_numbers import in_cube, randrange, signed_unit, uniform
from mrmp.planners.sampling.kernels.requests import handle_request
from mrmp.planners.sampling.kernels.trials import MemberEnv
from mrmp.world.kernels.motion import TICK, UNICYCLE, heading_vector
from mrmp.world.kernels.triples import TRIPLE, Triple, plus, read, scaled, write
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.clock import nanoseconds
from stgcs.kernels.jit import kernel, spliced

SETTINGS = np.dtype(
    [
        ("goal_bias", np.float64),
        ("step", np.int64),  # the most ticks for which a control is held
        ("middle", *TRIPLE),  # of the map
        ("half", *TRIPLE),
        ("latest", np.float64),  # the time of the latest node
        ("is_new", np.bool_),  # whether the node being prepared is new, to see if all can park from it
    ]
)

_LEAD_TIME = 0.5
"""Seconds. A node's key is where it would coast to in this time, which favours nodes that face the target."""
_PARKING_SHARE, _NEW_SPOT_SHARE = 0.5, 0.25
"""The probabilities that a member of a group heads for its own goal, and that a goal target draws a new spot.

Without the first, a group's members would seldom all be near their goals at once.
"""
_WAIT_SHARE = 0.1
"""The probability that a member's sampled control is zero. Uniform sampling would never wait."""


class RrtState(NamedTuple):
    settings: Record
    neighbours: KdTree  # a node's key is its members' places, and then its time
    target: np.ndarray


@spliced
def _add_key(tree: MotionTree, rrt: RrtState, node: int) -> None:
    key = rrt.neighbours.keys[node]
    for index, member in enumerate(tree.members):
        state = tree.snapshots[node, index].state
        velocity = read(state.rate)
        if member.model.kind == UNICYCLE:
            velocity = scaled(heading_vector(state.heading), velocity.x)
        write(key[3 * index :], plus(read(state.position), _LEAD_TIME, velocity))
    key[-1] = tree.snapshots[node, 0].state.time
    rrt.settings.latest = max(rrt.settings.latest, key[-1])
    insert(rrt.neighbours, node)


@spliced
def _pick_node(tree: MotionTree, rrt: RrtState) -> int:
    """The node nearest to a random target. Half of the targets have a time, so that waits are tried too."""
    request, settings, target = tree.request, rrt.settings, rrt.target
    to_goal, latest = uniform(request) < settings.goal_bias, settings.latest
    for index, member in enumerate(tree.members):
        share, half = in_cube(request, member.dim), read(settings.half)
        member.mode, member.parking = DETOUR, False
        member.may_park = len(tree.members) > 1 and uniform(request) < _PARKING_SHARE
        offset = Triple(share.x * half.x, share.y * half.y, share.z * half.z)
        anywhere = plus(read(settings.middle), 1.0, offset)
        write(member.subgoal, read(member.spot.place) if to_goal or member.may_park else anywhere)
        write(target[3 * index :], read(member.subgoal))
        latest = max(latest, member.spot_free_from)
        if to_goal and uniform(request) < _NEW_SPOT_SHARE:
            member.spot_free_from = np.nan
    start = tree.snapshots[0, 0].state.time
    target[-1] = start + uniform(request) * (latest + settings.step * TICK - start)
    time_weight = tree.members[0].speed / 2 if randrange(request, 2) else 0.0
    return nearest(rrt.neighbours, target, time_weight)


@spliced
def _sample(tree: MotionTree, rrt: RrtState) -> None:
    """Ask for rollouts of random controls, all held for one random duration."""
    request = tree.request
    for control in tree.trials:
        for member in tree.members:
            waits = uniform(request) < _WAIT_SHARE
            for axis in range(member.block.start, member.block.stop):
                control[axis] = tree.rest[axis] if waits else signed_unit(request)
    motion_tree.ask(request, ROLL_OUT, 0, len(tree.trials), 1 + randrange(request, rrt.settings.step))


@spliced
def _choose(tree: MotionTree) -> None:
    """Commit the trial that ends nearest to the target, of those whose rollouts are clear."""
    best, least = 0, np.inf
    for trial in range(len(tree.trials)):
        cost, clearance = 0.0, motion_tree.mutual_clearance(tree, trial, motion_tree.ROLLOUT_CHORDS)
        for outcome in tree.outcomes[trial]:
            cost += outcome.cost
            clearance = min(clearance, outcome.walls, outcome.traffic, outcome.limits)
        if clearance >= 0.0 and cost < least:
            best, least = trial, cost
    motion_tree.commit(tree, tree.trials[best], tree.request.ticks)


@spliced
def _next_node(tree: MotionTree, rrt: RrtState, node: int) -> None:
    """Try to park from a new node; or, given NONE, choose the next node to extend."""
    rrt.settings.is_new = node != NONE
    if node == NONE:
        node = _pick_node(tree, rrt)
    else:
        _add_key(tree, rrt, node)
        for member in tree.members:
            member.may_park = True
    motion_tree.continue_from(tree, node)


@kernel
def advance_rrt(tree: MotionTree, env: MemberEnv, rrt: RrtState) -> None:
    """Handle the request for the member whose `env` this is, and search on until `needs_python`."""
    request, settings, began = tree.request, rrt.settings, nanoseconds()
    while handle_request(tree, env):
        if request.kind == PREPARE and motion_tree.all_parking(tree):
            motion_tree.commit(tree, tree.rest, settings.step)
        elif request.kind == COMMIT or settings.is_new:
            _next_node(tree, rrt, motion_tree.extend(tree) if request.kind == COMMIT else NONE)
        elif request.kind == PREPARE:
            _sample(tree, rrt)
        else:
            _choose(tree)
        if motion_tree.needs_python(tree, began):
            return
