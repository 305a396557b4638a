"""Algorithm 1: best-first search over paths, with a convex program for each."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count

import numpy as np

from stgcs.explicit.dominance import Dominance
from stgcs.explicit.node import Node
from stgcs.explicit.path_program import SLACK, fastest, instant, rows_of
from stgcs.explicit.query import Query
from stgcs.meter import Meter

Heuristic = Callable[[Node], float]


def best_first(
    query: Query,
    heuristic: Heuristic,
    dominates: Dominance,
    meter: Meter,
    weight: float = 1.0,
    upper_bound: float = np.inf,
) -> Iterator[tuple[float, Node]]:
    """Yield each node with its key as it leaves OPEN, up to the first at a target.

    A key is g + weight·h, and no less than the wait until the goal comes free. Ties go to the least h.
    """
    floor, tie = query.earliest_arrival() - query.start_time, 10 * instant(query)
    latest = query.deadline - query.start_time + tie
    root = Node((query.source,), query.first_states.vertices[0], 0.0)
    order, kept = count(), defaultdict[int, list[Node]](list)
    frontier = [(0, 0.0, next(order), floor, root)] if floor < upper_bound - tie else []
    while frontier:
        *_, key, node = heappop(frontier)
        if node.dominated:
            continue
        yield key, node
        if node.vertex in query.targets:
            return
        meter.count("nodes")
        for child in _children(query, node, meter):
            h = 0.0 if child.vertex in query.targets else heuristic(child)
            key = max(child.g + weight * h, floor)
            if (
                key < upper_bound - tie
                and child.g + h <= latest
                and _admit(child, kept[child.vertex], dominates)
            ):
                heappush(frontier, (round(key / tie), h, -next(order), key, child))


def _children(query: Query, node: Node, meter: Meter) -> Iterator[Node]:
    """Lines 11 to 15."""
    gates = rows_of(query.interfaces(node.path))
    with meter.charging("ecd"):  # line 14 of Algorithm 2, put off until now
        successors = query.successors(node.vertex)
    for vertex in successors:
        gate = query.interface(node.vertex, vertex)
        if vertex not in node.path and gate.high[-1] >= node.state[-1] - SLACK * query.tolerance:
            states = fastest([*gates, (gate.A, gate.b)], query.cone, query.tolerance, meter)
            if states is not None:
                yield Node((*node.path, vertex), states[-1], float(states[-1, -1]) - query.start_time, node)


def _admit(node: Node, rivals: list[Node], dominates: Dominance) -> bool:
    """Add the node to those kept at its vertex, unless one dominates it, and drop those that it dominates."""
    if any(dominates(rival, node) for rival in rivals):
        return False
    for rival in rivals:
        rival.dominated = dominates(node, rival)
    rivals[:] = [*(rival for rival in rivals if not rival.dominated), node]
    return True


def first_arrival(query: Query, nodes: Iterator[tuple[float, Node]]) -> Node | None:
    return next((node for _, node in nodes if node.vertex in query.targets), None)
