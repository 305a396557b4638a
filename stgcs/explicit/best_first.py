"""Algorithm 1: best-first search over paths, with a convex program for each.

A node is a path from the source. Its cost g is the optimum of the path-conditioned program (equation 2),
since the time at which a set can be entered depends on the whole path to it. Nodes leave OPEN in order of g +
weight·h, and a node is dropped if another at the same vertex dominates it.

In many dimensions a set meets most others, and each child costs three programs. So there a node is expanded
in part: once it has a child that would leave OPEN before it, it goes back into OPEN with its key. That key is
still a bound for the children that are left, so Theorem 2 holds.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count

import numpy as np

from stgcs.explicit.dominance import Dominance
from stgcs.explicit.node import PrefixNode
from stgcs.explicit.path_program import SLACK, fastest, instant, rows_of
from stgcs.explicit.query import Query
from stgcs.meter import Meter

Heuristic = Callable[[PrefixNode], float]


def best_first(
    query: Query,
    heuristic: Heuristic,
    dominates: Dominance,
    meter: Meter,
    weight: float = 1.0,
    upper_bound: float = np.inf,
) -> Iterator[tuple[float, PrefixNode]]:
    """Yield each node with its key as it leaves OPEN, up to the first at a target.

    A key is g + weight·h, but no less than the time until the goal becomes free. Ties go to the least h.
    Nodes whose key is not below `upper_bound` are dropped.
    """
    least_cost, tie = query.earliest_arrival() - query.start_time, 10 * instant(query)
    latest = query.deadline - query.start_time + tie
    root = PrefixNode((query.source,), query.first_states.point, 0.0)
    order, kept = count(), defaultdict[int, list[PrefixNode]](list)
    frontier = [(0, 0.0, next(order), least_cost, root)] if least_cost < upper_bound - tie else []
    children: dict[PrefixNode, Iterator[PrefixNode]] = {}  # those that each expanded node has left
    while frontier:
        *_, key, node = entry = heappop(frontier)
        if node.dominated:
            continue
        if node not in children:
            yield key, node
            if node.vertex in query.targets:
                return
            meter.count("nodes")
            children[node] = _children(query, node, meter)
        for child in children[node]:
            h = 0.0 if child.vertex in query.targets else heuristic(child)
            key = max(child.g + weight * h, least_cost)
            promising = key < upper_bound - tie and child.g + h <= latest
            if promising and _admit(child, kept[child.vertex], dominates):
                heappush(frontier, (round(key / tie), h, -next(order), key, child))
                if not query.graph.has_vertices and frontier[0][:2] < (entry[0], entry[1] - tie):
                    heappush(frontier, entry)
                    break


def _children(query: Query, node: PrefixNode, meter: Meter) -> Iterator[PrefixNode]:
    """The feasible extensions of a node's path by one vertex (lines 11 to 15)."""
    rows = rows_of(query.interfaces(node.path))
    soonest = node.state[-1] - SLACK * query.tolerance
    for vertex in _successors(query, node, meter):
        interface = query.interface(node.vertex, vertex)
        if vertex not in node.path and interface.outer_box[1][-1] >= soonest:
            states = fastest([*rows, (interface.A, interface.b)], query.cone, query.tolerance, meter)
            if states is not None:
                g = float(states[-1, -1]) - query.start_time
                yield PrefixNode((*node.path, vertex), states[-1], g, node)


def _successors(query: Query, node: PrefixNode, meter: Meter) -> Iterator[int]:
    """Line 14 of Algorithm 2, done lazily. In many dimensions it tests one set at a time, nearest first."""
    if query.graph.has_vertices or node.vertex == query.source:
        with meter.charging("ecd"):
            successors = query.successors(node.vertex, _meter=meter)
        yield from successors
        return
    yield from query.targets_in(node.vertex)
    goal = np.r_[query.goal.centre, query.earliest_arrival()]
    near = [vertex for vertex in query.graph.near(query.states(node.vertex)) if vertex not in node.path]
    for vertex in sorted(near, key=lambda vertex: -query.states(vertex).depth(goal)):
        meter.tick()
        with meter.charging("ecd"):
            follows = query.leads_to(node.vertex, vertex)
        if follows:
            yield vertex


def _admit(node: PrefixNode, kept: list[PrefixNode], dominates: Dominance) -> bool:
    """Add the node to those kept at its vertex, unless one dominates it, and drop those that it dominates."""
    if any(dominates(other, node) for other in kept):
        return False
    for other in kept:
        other.dominated = dominates(node, other)
    kept[:] = [*(other for other in kept if not other.dominated), node]
    return True


def first_arrival(query: Query, nodes: Iterator[tuple[float, PrefixNode]]) -> PrefixNode | None:
    return next((node for _, node in nodes if node.vertex in query.targets), None)
