"""The state of a lattice search: its nodes, and its open list of edges that are yet to be checked."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import GoalHeuristic
from mrmp.planners.lattice.kernels.bins import bin_of, place_key
from mrmp.planners.lattice.kernels.goals import braking_penalty, estimate
from mrmp.planners.lattice.kernels.primitives import PrimitiveBuilder, can_wait
from mrmp.planners.lattice.kernels.safe_intervals import SafeIntervals
from mrmp.world.kernels.clearance import CollisionScene, free_until
from mrmp.world.kernels.motion import STATE, State, load, store
from mrmp.world.kernels.triples import TRIPLE, Triple, read, write
from stgcs.kernels.arena import NONE, Arena, Record, take
from stgcs.kernels.heap import push
from stgcs.kernels.jit import inline, step

EXPAND, PRIMITIVE, TO_GOAL, TO_WAYPOINT = range(4)
"""The kinds of edge: expand a node, or follow from it a primitive or one of two analytic expansions."""

EDGE = np.dtype(
    [
        ("node", np.int32),
        ("kind", np.int8),
        ("choice", np.int8),  # of a primitive or an approach
        ("waypoint", np.int16),  # counted from 1, for TO_WAYPOINT
        ("visits", np.int32),  # to its place, when it was queued
        ("place", np.int64),  # that place's key
        ("key", np.float64),  # its priority, without the penalty for those visits
    ]
)
"""An entry of the open list."""
NODE = np.dtype(
    [
        ("edge", np.int64),  # that led to it
        *STATE.descr,  # at its earliest time
        ("slack", np.float64),  # how much later the robot can be there too
        ("delay", np.float64),  # what its edge adds to the wait at the last stop
        ("waited", np.float64),  # all the delays so far
        ("to_go", np.float64),  # the heuristic's seconds; the next two are also from `TimeEstimate`
        ("direction", *TRIPLE),
        ("in_sight", np.int64),
        ("target", *TRIPLE),  # in the goal's box
        ("onward", np.int64),  # the next node on the way to the goal, once that is traced
        ("same_bin", np.int64),  # the node that was expanded in its bin before
    ]
)
PROGRESS = np.dtype(
    [
        ("weight", np.float64),
        ("revisit_penalty", np.float64),  # seconds, for each earlier expansion at a place
        ("primitives", np.int64),  # how many there are
        ("polish", np.int64),  # expansions to spend on a better arrival, after the first
        ("budget", np.int64),  # of expansions
        ("static_after", np.float64),  # the time after which no hazard changes
        ("arrival", np.float64),  # the deadline, and then the best so far
        ("best", np.int64),
        ("expanded", np.int64),
        ("next_try", np.int64),  # the expansion at which to try an analytic expansion from afar again
    ]
)

TRUSTED_SHARE = 0.8
"""The share of the heuristic that is trusted when pruning against a deadline.

The heuristic can overestimate. Nearer to 1, states that could meet a tight deadline are pruned.
"""
_MIN_IMPROVEMENT = 1.01
"""The factor on the heuristic when pruning against the best arrival: gains under 1% are not sought."""
_TIME_BIN = 0.5
"""Times that differ by less than this, in primitive durations, count as equal in the test for duplicates.

If it is smaller, more duplicates are expanded. If larger, brief gaps in the traffic are missed.
"""
_WAIT_DISCOUNT = 0.7
"""The share of a wait that the priority leaves out. With none, every detour is tried before a long wait."""


class LatticeSearch(NamedTuple):
    builder: PrimitiveBuilder
    walls: CollisionScene  # the scene without its timed hazards
    scene: CollisionScene
    heuristic: GoalHeuristic
    goal: Record
    directions: np.ndarray
    waypoints: np.ndarray
    safe: SafeIntervals
    nodes: Arena
    edges: Arena
    heap: Arena
    bins: np.ndarray
    progress: Record


@inline
def is_hopeless(progress: Record, time: float, to_go: float) -> bool:
    """Whether a state at `time`, with `to_go` seconds left, cannot beat the deadline or the best arrival."""
    factor = TRUSTED_SHARE if progress.best == NONE else _MIN_IMPROVEMENT
    return not time + to_go * factor <= progress.arrival or to_go == np.inf


@inline
def priority(search: LatticeSearch, node: Record, time: float, to_go: float) -> float:
    """Weighted A*'s f = g + w·h, with waits discounted.

    g + h counts as no less than the time at which the goal comes free, so until then only h orders the
    states.
    """
    time -= _WAIT_DISCOUNT * node.waited
    return max(time + to_go, search.goal.earliest_time) + (search.progress.weight - 1.0) * to_go


@inline
def is_covered(search: LatticeSearch, state_bin: Record, time: float, slack: float) -> bool:
    """Whether the nodes already expanded in a bin cover all the times from `time` to `time + slack`.

    Nothing changes after `static_after`, so later times need no cover.
    """
    nodes, static_after = search.nodes.items, search.progress.static_after
    time_bin, last = _TIME_BIN * search.builder.resolution.seconds, min(time + slack, static_after)
    index = state_bin.latest if state_bin.count > 0 else NONE
    while index != NONE:
        node = nodes[index]
        index = node.same_bin
        if node.time <= time + time_bin and min(time, static_after) - time_bin <= node.time + node.slack:
            if node.time + node.slack + time_bin >= last:
                return True
            if node.time + node.slack > time:
                time, index = node.time + node.slack, state_bin.latest
    return False


@inline
def queue(search: LatticeSearch, node: int, kind: int, key: float, place: Triple) -> Record:
    """Put an edge from a node on the open list, and return it. `place` is where it ends."""
    index = take(search.edges, 1)
    edge = search.edges.items[index]
    edge.node, edge.kind, edge.choice, edge.waypoint, edge.key = node, kind, 0, 0, key
    edge.place = place_key(search.builder, place, search.nodes.items[node].waited)
    edge.visits = bin_of(search.bins, edge.place).count
    push(search.heap, key + search.progress.revisit_penalty * edge.visits, index)
    return edge


@step
def add_node(nodes: Arena, state: State, waited: float, delay: float, slack: float, edge: int) -> int:
    """Store a node at `state`, `delay` seconds later, and return its index."""
    index = take(nodes, 1)
    node = nodes.items[index]
    store(node, state)
    node.time, node.delay, node.slack, node.edge = state.time + delay, delay, slack, edge
    node.waited = waited + delay
    return index


@inline
def open_node(search: LatticeSearch, index: int) -> None:
    """Evaluate the heuristic at a new node, and queue it. At rest, its slack is as long as it can wait."""
    node, model = search.nodes.items[index], search.builder.model
    node.to_go, direction, node.in_sight = estimate(model, search.heuristic, search.goal, load(node))
    write(node.direction, direction)
    if can_wait(model, read(node.rate)):
        node.slack = max(free_until(search.scene, read(node.position), node.time) - node.time, 0.0)
    key = priority(search, node, node.time, node.to_go) + braking_penalty(model, search.heuristic, load(node))
    queue(search, index, EXPAND, key, read(node.position))
