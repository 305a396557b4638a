"""The states at which a trajectory may end: the goal set of section 4.1, in convex parts."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

import numpy as np

from stgcs.explicit.graph import SpaceTimeGraph
from stgcs.explicit.polytope import Polytope
from stgcs.meter import Meter

Part = tuple[int, Polytope]  # a vertex, and states within its set


def parts_within(graph: SpaceTimeGraph, states: Polytope) -> list[Part]:
    parts = ((vertex, states.meet(graph.pieces[vertex])) for vertex in graph.near(states))
    return [(vertex, part) for vertex, part in parts if part]


def lasting_parts(graph: SpaceTimeGraph, column: Polytope, meter: Meter) -> list[Part]:
    """The states of `column` from which a robot can stand still until `t_max`.

    They are found backwards in time, from set to set. For a point they make up one interval; for a region,
    of which others may cover some for longer than the rest, they are not convex.
    """
    shares = dict(parts_within(graph, column))
    found: defaultdict[int, list[Polytope]] = defaultdict(list)
    pending: list[tuple[float, int, int, Polytope]] = []
    order = count()

    def offer(vertex: int, ends: Polytope | None) -> None:
        part = ends and shares[vertex].within(*ends.past())
        if part and (part.solid or not shares[vertex].solid):
            heappush(pending, (-part.high[-1], next(order), vertex, part))

    for vertex, share in shares.items():
        offer(vertex, share.cut(-np.eye(graph.dim + 1)[-1], -graph.t_max))
    while pending:
        meter.tick()
        *_, vertex, part = heappop(pending)
        if not any(other.holds(part.vertices) for other in found[vertex]):
            found[vertex] = [*(other for other in found[vertex] if not part.holds(other.vertices)), part]
            for other in sorted((shares.keys() & graph.near(part)) - {vertex}):
                offer(other, part.meet(shares[other]))
    return [(vertex, part) for vertex, parts in found.items() for part in parts]
