"""What a search on the lattice holds: its nodes, and the work that waits, in order of promise."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import Guide
from mrmp.planners.lattice.kernels.bins import bin_of, place_key
from mrmp.planners.lattice.kernels.goals import outlook, peril
from mrmp.planners.lattice.kernels.primitives import Pilot, can_wait
from mrmp.planners.lattice.kernels.safe_intervals import Delays
from mrmp.world.kernels.clearance import Surroundings, free_until
from mrmp.world.kernels.motion import STATE, State, load, store
from mrmp.world.kernels.triples import TRIPLE, Triple, read, write
from stgcs.kernels.arena import NONE, Arena, Record, take
from stgcs.kernels.heap import push
from stgcs.kernels.jit import inline, step

EXPAND, MOVE, FINISH, HOP = range(4)

# Work to do from a node.
EDGE = np.dtype(
    [
        ("node", np.int32),
        ("kind", np.int8),
        ("choice", np.int8),  # of a move or an approach
        ("waypoint", np.int16),  # counted from 1, for a hop
        ("visits", np.int32),  # to its place, when it was queued
        ("place", np.int64),  # that place's key
        ("key", np.float64),  # without those visits
    ]
)
NODE = np.dtype(
    [
        ("edge", np.int64),  # that led to it
        *STATE.descr,  # at its earliest time
        ("slack", np.float64),  # how much later the robot can be there too
        ("delay", np.float64),  # what its edge adds to the wait at the last stop
        ("waited", np.float64),  # all the delays so far
        ("left", np.float64),  # its outlook
        ("way", *TRIPLE),
        ("in_sight", np.int64),
        ("target", *TRIPLE),  # in the goal's box
        ("onward", np.int64),  # the next node on the way to the goal, once that is traced
        ("same_bin", np.int64),  # the node that was expanded in its bin before
    ]
)
PROGRESS = np.dtype(
    [
        ("weight", np.float64),
        ("crowding", np.float64),  # the seconds that each earlier visit to a place counts against it
        ("moves", np.int64),  # how many there are to choose from
        ("polish", np.int64),  # expansions to spend on a better arrival, after the first
        ("budget", np.int64),  # of expansions
        ("quiet", np.float64),  # the time after which no hazard changes
        ("arrival", np.float64),  # the deadline, and then the best so far
        ("best", np.int64),
        ("expanded", np.int64),
        ("next_try", np.int64),  # the expansion at which to aim for a distant goal again
    ]
)

OPTIMISM = 0.8  # the share of an estimate that is trusted against a deadline
_WORTHWHILE = 1.01  # and against an arrival, which is only worth beating by some margin
_SAME_TIME = 0.5  # of a move's seconds
_PATIENCE = 0.7  # the share of a wait that is forgiven, or every detour would be tried before it


class Search(NamedTuple):
    pilot: Pilot
    walls: Surroundings  # with nothing timed
    around: Surroundings
    guide: Guide
    goal: Record
    directions: np.ndarray
    waypoints: np.ndarray
    delays: Delays
    nodes: Arena
    edges: Arena
    heap: Arena
    bins: np.ndarray
    progress: Record


@inline
def is_hopeless(progress: Record, time: float, left: float) -> bool:
    return (
        not time + left * (OPTIMISM if progress.best == NONE else _WORTHWHILE) <= progress.arrival
        or left == np.inf
    )


@inline
def priority(search: Search, node: Record, time: float, left: float) -> float:
    """Until the goal comes free, all that counts is to get nearer to it."""
    time -= _PATIENCE * node.waited
    return max(time + left, search.goal.free) + (search.progress.weight - 1.0) * left


@step
def is_covered(
    pilot: Pilot, nodes: np.ndarray, same: Record, time: float, slack: float, quiet: float
) -> bool:
    """Whether the nodes that were expanded in a bin were, between them, there at all of these times."""
    grain, index = _SAME_TIME * pilot.scale.seconds, same.latest if same.count > 0 else NONE
    last = min(time + slack, quiet)
    while index != NONE:
        node = nodes[index]
        index = node.same_bin
        if node.time <= time + grain and min(time, quiet) - grain <= node.time + node.slack:
            if node.time + node.slack + grain >= last:
                return True
            if node.time + node.slack > time:
                time, index = node.time + node.slack, same.latest
    return False


@inline
def queue(search: Search, node: int, kind: int, key: float, place: Triple) -> Record:
    index = take(search.edges, 1)
    edge = search.edges.items[index]
    edge.node, edge.kind, edge.choice, edge.waypoint, edge.key = node, kind, 0, 0, key
    edge.place = place_key(search.pilot, place, search.nodes.items[node].waited)
    edge.visits = bin_of(search.bins, edge.place).count
    push(search.heap, key + search.progress.crowding * edge.visits, index)
    return edge


@step
def add_node(nodes: Arena, state: State, waited: float, delay: float, slack: float, edge: int) -> int:
    index = take(nodes, 1)
    node = nodes.items[index]
    store(node, state)
    node.time, node.delay, node.slack, node.edge = state.time + delay, delay, slack, edge
    node.waited = waited + delay
    return index


@inline
def offer(search: Search, index: int) -> None:
    node, model = search.nodes.items[index], search.pilot.model
    node.left, way, node.in_sight = outlook(model, search.guide, search.goal, load(node))
    write(node.way, way)
    if can_wait(model, read(node.rate)):
        node.slack = max(free_until(search.around, read(node.position), node.time) - node.time, 0.0)
    key = priority(search, node, node.time, node.left) + peril(model, search.guide, load(node))
    queue(search, index, EXPAND, key, read(node.position))
