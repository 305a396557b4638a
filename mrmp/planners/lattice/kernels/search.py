"""Lazy weighted A* over motion primitives, with safe intervals.

The problem is the earliest arrival, at rest, of one robot with dynamics among moving obstacles.

- States are continuous, and are merged by bins. From some nodes the search also tries an analytic expansion,
  which ends exactly on the goal. Both are as in Hybrid A*.
- A robot can wait only at rest. So a node holds an interval of times: the delays at its last stop for which
  every primitive since then is clear, as in SIPP with interval projection.
- An edge is checked for collisions only when it is taken from the open list.

The heuristic is inflated and not admissible, so there is no bound on the cost, and failure proves nothing.
"""

import numpy as np

from mrmp.planners.lattice.kernels import frontier, goals
from mrmp.planners.lattice.kernels.bins import bin_of, state_key
from mrmp.planners.lattice.kernels.double_integrator import brake, fly, thrust
from mrmp.planners.lattice.kernels.frontier import EXPAND, PRIMITIVE, TO_GOAL, TO_WAYPOINT, LatticeSearch
from mrmp.planners.lattice.kernels.primitives import PrimitiveBuilder, can_wait, end_state, hold, start_at
from mrmp.planners.lattice.kernels.safe_intervals import find_safe_intervals
from mrmp.planners.lattice.kernels.unicycle import APPROACHES, REVERSED, SHARP, drive, park, turn_and_drive
from mrmp.world.kernels.clearance import CollisionScene, is_clear, layer_clearance, point_chord
from mrmp.world.kernels.motion import UNICYCLE, load
from mrmp.world.kernels.triples import Triple, minus, norm, read, write, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.heap import pop, push
from stgcs.kernels.jit import inline, kernel, spliced, step
from stgcs.kernels.vectors import FOREVER

_LATEST = FOREVER / 4
"""Seconds: later than any hazard changes, but finite, and before a hazard that lasts for ever ends."""
_ANALYTIC_RANGE = 4
"""Within this many primitive durations of the goal, every node tries an analytic expansion.

At k times that range, one node in k does. Such an expansion costs much more than a primitive, and from afar
it is usually blocked.
"""
_SWITCH_PENALTY = 0.02
"""The penalty for a change of control, in primitive durations. It breaks ties in favour of fewer knots."""


@step
def _build(
    builder: PrimitiveBuilder,
    node: Record,
    edge: Record,
    goal: Record,
    directions: np.ndarray,
    waypoints: np.ndarray,
) -> bool:
    """Build the primitive of an edge from its node. Returns False if there is none."""
    start_at(builder, load(node))
    model, is_unicycle, choice = builder.model, builder.model.kind == UNICYCLE, int(edge.choice)
    if edge.kind == PRIMITIVE and is_unicycle:
        return drive(builder, choice, read(node.direction))
    if edge.kind == PRIMITIVE:
        return thrust(builder, choice, read(node.direction), directions)
    if edge.kind == TO_WAYPOINT:
        target = goals.waypoint_at(read(waypoints[edge.waypoint - 1]))
    else:
        target = goals.target_at(goal, read(node.target))
    is_there = target.place == read(node.position)
    if is_there and is_unicycle:
        park(builder, target)
    elif is_there:
        brake(builder)
    elif not is_unicycle:
        fly(builder, target.place)
    elif not turn_and_drive(builder, target, choice):
        return False
    if edge.kind == TO_WAYPOINT and model.low[0] <= 0.0 and not can_wait(model, end_state(builder).rate):
        hold(builder, zero(), builder.resolution.tick)  # only from rest can it turn on the spot
    return True


@spliced
def _queue_analytic(search: LatticeSearch, index: int, waypoint: int) -> None:
    """Queue a node's analytic expansions: to the goal, and to the two waypoints after the one it is at."""
    node, progress, model = search.nodes.items[index], search.progress, search.builder.model
    duration, place, count = search.builder.resolution.seconds, read(node.position), len(search.waypoints)
    if progress.expanded < progress.next_try and waypoint == 0 and node.to_go > _ANALYTIC_RANGE * duration:
        return
    key = frontier.priority(search, node, node.time, node.to_go) - duration
    if node.in_sight or count > 0:
        progress.next_try = progress.expanded + int(node.to_go / duration / _ANALYTIC_RANGE)
    write(node.target, goals.choose_place(search.scene, search.goal, load(node), node.time + node.to_go))
    if waypoint == 0:
        nearest = np.inf
        for k in range(count):
            distance = norm(minus(read(search.waypoints[k]), place))
            if distance < nearest:
                waypoint, nearest = k, distance
    for approach in range(APPROACHES if model.kind == UNICYCLE else 1):
        if (approach & REVERSED and model.low[0] >= 0.0) or (approach & SHARP and model.low[0] > 0.0):
            continue
        if approach & SHARP == 0 or search.goal.heading_tolerance < np.pi or can_wait(model, read(node.rate)):
            if node.in_sight or waypoint == count > 0:
                frontier.queue(search, index, TO_GOAL, key, place).choice = approach
            for later in range(waypoint + 1, min(waypoint + 2, count) + 1):
                edge = frontier.queue(search, index, TO_WAYPOINT, key, place)
                edge.choice, edge.waypoint = approach, later


@spliced
def _expand(search: LatticeSearch, index: int, edge: Record) -> None:
    """Unless a node is pruned or a duplicate, close its bin and queue its edges, unchecked."""
    builder, node, progress = search.builder, search.nodes.items[index], search.progress
    waypoint = 0 if node.edge == NONE else int(search.edges.items[node.edge].waypoint)
    key = state_key(builder, load(node), waypoint)
    state_bin = bin_of(search.bins, key)
    if frontier.is_hopeless(progress, node.time, node.to_go):
        return
    if frontier.is_covered(search, state_bin, node.time, node.slack):
        return
    node.same_bin = state_bin.latest if state_bin.count > 0 else NONE
    state_bin.key, state_bin.count, state_bin.latest = key, 1, index
    square = bin_of(search.bins, edge.place)
    square.key, square.count = edge.place, square.count + 1
    progress.expanded += 1
    _queue_analytic(search, index, waypoint)
    edge.kind = PRIMITIVE  # the edge is spent, so it is reused to describe each primitive in turn
    for choice in range(progress.primitives):
        edge.choice = choice
        if _build(builder, node, edge, search.goal, search.directions, search.waypoints):
            end = end_state(builder)
            to_go = goals.estimate(builder.model, search.heuristic, search.goal, end).seconds
            if not frontier.is_hopeless(progress, end.time, to_go):
                penalty = goals.braking_penalty(builder.model, search.heuristic, end)
                if end.rate != read(node.rate) or end.heading != node.heading:
                    penalty += _SWITCH_PENALTY * builder.resolution.seconds
                rank = frontier.priority(search, node, end.time, to_go) + penalty
                frontier.queue(search, index, PRIMITIVE, rank, end.position).choice = choice


@step
def _misses_walls(builder: PrimitiveBuilder, walls: CollisionScene) -> bool:
    knots = builder.primitive.items
    for k in range(builder.primitive.fill.count - 1, 0, -1):
        if not is_clear(walls, builder.model, load(knots[k - 1]), read(knots[k].control), knots[k].held):
            return False
    return True


@inline
def _traffic_clearance(search: LatticeSearch, place: Triple, time: float) -> float:
    cap = 2 * search.builder.resolution.chord_error
    return layer_clearance(search.scene.timed, point_chord(place, time), cap)


@spliced
def _evaluate_edge(search: LatticeSearch, index: int) -> None:
    """Check an edge for collisions, and make a node for each of its safe intervals."""
    builder, progress, goal, edge = search.builder, search.progress, search.goal, search.edges.items[index]
    node, free, to_goal = search.nodes.items[edge.node], -np.inf, edge.kind == TO_GOAL
    if frontier.is_hopeless(progress, node.time, node.to_go * frontier.TRUSTED_SHARE):
        return
    if not _build(builder, node, edge, goal, search.directions, search.waypoints):
        return
    end, from_rest = end_state(builder), can_wait(builder.model, read(node.rate)) or node.edge == NONE
    if to_goal:
        free = goals.comes_free(search.scene, goal, end.position)
        latest = min(progress.arrival, end.time + node.slack)
        if not goals.has_arrived(builder.model, goal, end) or max(end.time, free) > latest:
            return
    elif not can_wait(builder.model, end.rate):
        state_bin = bin_of(search.bins, state_key(builder, end, int(edge.waypoint)))
        if frontier.is_covered(search, state_bin, end.time, node.slack):
            return
    if not _misses_walls(builder, search.walls):
        return
    at_start = _traffic_clearance(search, read(node.position), node.time) if from_rest else np.inf
    at_end = _traffic_clearance(search, end.position, min(goal.stay_until, _LATEST)) if to_goal else np.inf
    slack = min(node.slack, _LATEST)
    find_safe_intervals(builder, search.scene.timed, search.safe, slack, (at_start, at_end))
    for interval in search.safe.intervals.items[: search.safe.intervals.fill.count]:
        delay = max(interval.first, free - end.time)
        delay = max(delay, builder.resolution.tick) if delay > 0.0 else 0.0
        if delay <= interval.last and end.time + delay <= progress.arrival:
            child = frontier.add_node(search.nodes, end, node.waited, delay, interval.last - delay, index)
            if to_goal:
                progress.best, progress.arrival = child, end.time + delay
                progress.budget = min(progress.budget, progress.expanded + progress.polish)
                return
            frontier.open_node(search, child)


@kernel
def advance(search: LatticeSearch, start: Record) -> bool:
    """Search from `start`, a STATE, for one slice of time. Returns whether the search is over.

    The goal's node is then `search.progress.best`, or NONE. Raises `Full` if a buffer is too small.
    """
    progress, began = search.progress, nanoseconds()
    if search.nodes.fill.count == 0:
        goals.find_earliest_place(search.scene, search.goal, search.directions)
        frontier.open_node(search, frontier.add_node(search.nodes, load(start), 0.0, 0.0, 0.0, NONE))
    while search.heap.fill.count > 0 and progress.expanded < progress.budget:
        index = pop(search.heap)
        edge = search.edges.items[index]
        visits = bin_of(search.bins, edge.place).count
        if visits > edge.visits and edge.kind <= PRIMITIVE:
            edge.visits = visits
            push(search.heap, edge.key + progress.revisit_penalty * visits, index)
        elif edge.kind != EXPAND:
            _evaluate_edge(search, index)
        else:
            _expand(search, int(edge.node), edge)
            if nanoseconds() - began > SLICE:
                return False
    return True


@kernel
def retrace(search: LatticeSearch, whole: PrimitiveBuilder) -> None:
    """Concatenate, in `whole`, the primitives from the start to the best node.

    At each stop the robot waits for the sum of the delays of the edges up to its next stop.
    """
    builder, nodes, edges = search.builder, search.nodes.items, search.edges.items
    index, onward, wait = search.progress.best, NONE, 0.0
    while index != NONE:
        node, delay = nodes[index], nodes[index].delay
        node.onward, node.delay = onward, wait if can_wait(builder.model, read(node.rate)) else 0.0
        wait += delay - node.delay
        index, onward = NONE if node.edge == NONE else edges[node.edge].node, index
    node = nodes[0]
    start_at(whole, load(node))
    while node.onward != NONE:
        edge = edges[nodes[node.onward].edge]
        _build(builder, node, edge, search.goal, search.directions, search.waypoints)
        hold(whole, zero(), node.delay)
        for knot in builder.primitive.items[1 : builder.primitive.fill.count]:
            hold(whole, read(knot.control), knot.held)
        node = nodes[node.onward]
