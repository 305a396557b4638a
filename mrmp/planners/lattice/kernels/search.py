"""Best-first search over short moves, with an interval of times for each state.

A robot can wait only at rest, so each node holds the delays that its last stop allows and that the moves
since leave open. A move is checked only when the search comes to it.
"""

import numpy as np

from mrmp.planners.lattice.kernels.bins import bin_of, state_key
from mrmp.planners.lattice.kernels.double_integrator import brake, fly, thrust
from mrmp.planners.lattice.kernels.frontier import (
    EXPAND,
    FINISH,
    HOP,
    MOVE,
    OPTIMISM,
    Search,
    add_node,
    is_covered,
    is_hopeless,
    offer,
    priority,
    queue,
)
from mrmp.planners.lattice.kernels.goals import (
    choose_berth,
    choose_place,
    comes_free,
    has_arrived,
    outlook,
    peril,
    target_at,
    waypoint_at,
)
from mrmp.planners.lattice.kernels.primitives import Pilot, begin, can_wait, hold, tip
from mrmp.planners.lattice.kernels.safe_intervals import find_delays
from mrmp.planners.lattice.kernels.unicycle import APPROACHES, REVERSED, SHARP, drive, park, turn_and_drive
from mrmp.world.kernels.clearance import Chord, Surroundings, is_clear, layer_clearance
from mrmp.world.kernels.motion import UNICYCLE, load
from mrmp.world.kernels.triples import Triple, minus, norm, read, write, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.heap import pop, push
from stgcs.kernels.jit import inline, kernel, spliced, step
from stgcs.kernels.vectors import FOREVER

_FUSS = 0.02  # of a move's seconds: what a change of control counts against it, which keeps knots few


@step
def _lay(
    pilot: Pilot, node: Record, edge: Record, goal: Record, directions: np.ndarray, waypoints: np.ndarray
) -> bool:
    """Make the course of an edge from a node, if it has one."""
    begin(pilot.course, load(node))
    wheeled, choice = pilot.model.kind == UNICYCLE, int(edge.choice)
    if edge.kind == MOVE:
        return (
            drive(pilot, choice, read(node.way))
            if wheeled
            else thrust(pilot, choice, read(node.way), directions)
        )
    target = (
        waypoint_at(read(waypoints[edge.waypoint - 1]))
        if edge.kind == HOP
        else target_at(goal, read(node.target))
    )
    if target.place == read(node.position):
        park(pilot, target) if wheeled else brake(pilot)
    elif not wheeled:
        fly(pilot, target.place)
    elif not turn_and_drive(pilot, target, choice):
        return False
    if edge.kind == HOP and pilot.model.low[0] <= 0.0 and not can_wait(pilot.model, tip(pilot.course).rate):
        hold(pilot, zero(), pilot.scale.tick)  # only from rest can it turn on the spot
    return True


@spliced
def _aim(search: Search, index: int, waypoint: int) -> None:
    """Queue the analytic ways to the goal and to the next waypoints. From afar, most nodes skip this."""
    node, progress, model = search.nodes.items[index], search.progress, search.pilot.model
    if progress.expanded < progress.next_try and waypoint == 0 and node.left > 4 * search.pilot.scale.seconds:
        return
    key, place, count = (
        priority(search, node, node.time, node.left),
        read(node.position),
        len(search.waypoints),
    )
    if node.in_sight or count > 0:
        progress.next_try = progress.expanded + int(node.left / search.pilot.scale.seconds / 4)
    write(node.target, choose_place(search.around, search.goal, load(node), node.time + node.left))
    if waypoint == 0:
        nearest = np.inf
        for k in range(count):
            distance = norm(minus(read(search.waypoints[k]), place))
            if distance < nearest:
                waypoint, nearest = k, distance
    for approach in range(APPROACHES if model.kind == UNICYCLE else 1):
        if (approach & REVERSED and model.low[0] >= 0.0) or (approach & SHARP and model.low[0] > 0.0):
            continue
        plain = approach & SHARP == 0 or search.goal.leeway < np.pi or can_wait(model, read(node.rate))
        for to in range(waypoint, min(waypoint + 2, count) + 1):
            if plain and (to > waypoint or node.in_sight or waypoint == count > 0):
                edge = queue(
                    search, index, HOP if to > waypoint else FINISH, key - search.pilot.scale.seconds, place
                )
                edge.choice, edge.waypoint = approach, to if to > waypoint else 0


@spliced
def _expand(search: Search, index: int, edge: Record) -> None:
    pilot, nodes, progress = search.pilot, search.nodes.items, search.progress
    node = nodes[index]
    waypoint = 0 if node.edge == NONE else int(search.edges.items[node.edge].waypoint)
    key = state_key(pilot, load(node), waypoint)
    same = bin_of(search.bins, key)
    if is_hopeless(progress, node.time, node.left) or is_covered(
        pilot, nodes, same, node.time, node.slack, progress.quiet
    ):
        return
    node.same_bin = same.latest if same.count > 0 else NONE
    same.key, same.count, same.latest = key, 1, index
    square = bin_of(search.bins, edge.place)
    square.key, square.count = edge.place, square.count + 1
    progress.expanded += 1
    _aim(search, index, waypoint)
    edge.kind = MOVE  # its work is done, so it can stand for each move in turn
    for choice in range(progress.moves):
        edge.choice = choice
        if _lay(pilot, node, edge, search.goal, search.directions, search.waypoints):
            end = tip(pilot.course)
            left = outlook(pilot.model, search.guide, search.goal, end).seconds
            if not is_hopeless(progress, end.time, left):
                changes = end.rate != read(node.rate) or end.heading != node.heading
                against = _FUSS * pilot.scale.seconds * changes + peril(pilot.model, search.guide, end)
                rank = priority(search, node, end.time, left) + against
                queue(search, index, MOVE, rank, end.position).choice = choice


@step
def _misses_walls(pilot: Pilot, walls: Surroundings) -> bool:
    knots = pilot.course.items
    for k in range(pilot.course.fill.count - 1, 0, -1):
        if not is_clear(walls, pilot.model, load(knots[k - 1]), read(knots[k].control), knots[k].held):
            return False
    return True


@inline
def _room(search: Search, place: Triple, time: float) -> float:
    reach = 2 * search.pilot.scale.stray
    return layer_clearance(search.around.timed, Chord(time, place, time, place), reach)


@spliced
def _follow(search: Search, index: int) -> None:
    """Check an edge, and make a node for each window of delays that it leaves."""
    pilot, progress, goal, edge = search.pilot, search.progress, search.goal, search.edges.items[index]
    node, free, ends = search.nodes.items[edge.node], -np.inf, edge.kind == FINISH
    if is_hopeless(progress, node.time, node.left * OPTIMISM):
        return
    if not _lay(pilot, node, edge, goal, search.directions, search.waypoints):
        return
    end, rests = tip(pilot.course), can_wait(pilot.model, read(node.rate))
    if ends:
        free = comes_free(search.around, goal, end.position)
        if not has_arrived(pilot.model, goal, end) or max(end.time, free) > min(
            progress.arrival, end.time + node.slack
        ):
            return
    elif not can_wait(pilot.model, end.rate):
        same = bin_of(search.bins, state_key(pilot, end, int(edge.waypoint)))
        if is_covered(pilot, search.nodes.items, same, end.time, node.slack, progress.quiet):
            return
    if not _misses_walls(pilot, search.walls):
        return
    first_room = _room(search, read(node.position), node.time) if rests or node.edge == NONE else np.inf
    last_room = _room(search, end.position, min(goal.stay_until, FOREVER / 4)) if ends else np.inf
    find_delays(
        pilot, search.around.timed, search.delays, min(node.slack, FOREVER / 4), (first_room, last_room)
    )
    for window in search.delays.windows.items[: search.delays.windows.fill.count]:
        delay = max(window.first, free - end.time)
        delay = max(delay, pilot.scale.tick) if delay > 0.0 else 0.0
        if delay <= window.last and end.time + delay <= progress.arrival:
            child = add_node(search.nodes, end, node.waited, delay, window.last - delay, index)
            if ends:
                progress.best, progress.arrival = child, end.time + delay
                progress.budget = min(progress.budget, progress.expanded + progress.polish)
                return
            offer(search, child)


@kernel
def advance(search: Search, start: Record) -> bool:
    """Search for a slice of time. Returns whether it is over."""
    progress, began = search.progress, nanoseconds()
    if search.nodes.fill.count == 0:
        choose_berth(search.around, search.goal, search.directions)
        offer(search, add_node(search.nodes, load(start), 0.0, 0.0, 0.0, NONE))
    while search.heap.fill.count > 0 and progress.expanded < progress.budget:
        index = pop(search.heap)
        edge = search.edges.items[index]
        visits = bin_of(search.bins, edge.place).count
        if visits > edge.visits and edge.kind <= MOVE:
            edge.visits = visits
            push(search.heap, edge.key + progress.crowding * visits, index)
        elif edge.kind != EXPAND:
            _follow(search, index)
        else:
            _expand(search, int(edge.node), edge)
            if nanoseconds() - began > SLICE:
                return False
    return True


@kernel
def retrace(search: Search, whole: Pilot) -> None:
    """String together the courses to the best node. Each stop waits for all the delays up to the next."""
    pilot, nodes, edges = search.pilot, search.nodes.items, search.edges.items
    index, onward, wait = search.progress.best, NONE, 0.0
    while index != NONE:
        node, delay = nodes[index], nodes[index].delay
        node.onward, node.delay = onward, wait if can_wait(pilot.model, read(node.rate)) else 0.0
        wait += delay - node.delay
        index, onward = NONE if node.edge == NONE else edges[node.edge].node, index
    node = nodes[0]
    begin(whole.course, load(node))
    while node.onward != NONE:
        _lay(pilot, node, edges[nodes[node.onward].edge], search.goal, search.directions, search.waypoints)
        hold(whole, zero(), node.delay)
        for knot in pilot.course.items[1 : pilot.course.fill.count]:
            hold(whole, read(knot.control), knot.held)
        node = nodes[node.onward]
