"""The states at which a trajectory may end: the goal set of section 4.1, in convex parts."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

import numpy as np

from stgcs.explicit.graph import SpaceTimeGraph
from stgcs.explicit.polytope import HVPolytope
from stgcs.meter import Meter

Part = tuple[int, HVPolytope]  # a vertex, and states within its set


def parts_within(graph: SpaceTimeGraph, states: HVPolytope) -> list[Part]:
    """The intersection of the states with each set of the graph that they meet."""
    parts = ((vertex, states.meet(graph.pieces[vertex])) for vertex in graph.near(states))
    return [(vertex, part) for vertex, part in parts if part]


def lasting_parts(graph: SpaceTimeGraph, column: HVPolytope, meter: Meter) -> list[Part]:
    """The states of `column`, the goal extruded in time, from which a robot can stand still until `t_max`.

    They are found backwards in time, from set to set. For a point goal they form one interval. For a region
    they need not be convex, since other bodies may cover part of it for longer than the rest.
    """
    in_set = dict(parts_within(graph, column))
    found: defaultdict[int, list[HVPolytope]] = defaultdict(list)
    pending: list[tuple[float, int, int, HVPolytope]] = []
    order = count()

    def offer(vertex: int, ends: HVPolytope | None) -> None:
        meter.tick()
        if ends is None or any(other.contains(ends) for other in found.get(vertex, ())):
            return
        part = in_set[vertex].within(*ends.past())
        if part and (part.solid or not in_set[vertex].solid):
            heappush(pending, (-part.latest, next(order), vertex, part))

    for vertex, states in in_set.items():
        offer(vertex, states.cut(-np.eye(graph.dim + 1)[-1], -graph.t_max))
    while pending:
        meter.tick()
        *_, vertex, part = heappop(pending)
        if not any(other.contains(part) for other in found[vertex]):
            found[vertex] = [*(other for other in found[vertex] if not part.contains(other)), part]
            for other in sorted((in_set.keys() & graph.near(part)) - {vertex}):
                offer(other, part.meet(in_set[other]))
    return [(vertex, part) for vertex, parts in found.items() for part in parts]
