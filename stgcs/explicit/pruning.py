"""The part of a query's graph that a program on the whole of it needs. The rest changes no optimum."""

from collections.abc import Callable, Iterable

import numpy as np

from stgcs.explicit.polytope import HVPolytope
from stgcs.explicit.query import Query
from stgcs.meter import Meter

Edges = dict[int, dict[int, HVPolytope]]  # for each vertex, its successors and the interface with each


def pruned(query: Query, meter: Meter) -> tuple[dict[int, HVPolytope], list[tuple[int, int]]]:
    """The vertices and edges between source and targets, with each set cut down to what speed allows."""
    sets = {query.source: query.first_states}
    if not query.targets:
        return sets, []
    A, b = query.ahead_of(query.first_states)
    between = (
        np.r_[A, -A],
        np.r_[b, np.max([query.states(target).support(-A) for target in query.targets], 0)],
    )
    edges: Edges = {}

    def explore(u: int) -> Iterable[int]:
        meter.tick()
        interfaces = ((v, query.interface(u, v).within(*between)) for v in query.successors(u, _meter=meter))
        edges[u] = {v: interface for v, interface in interfaces if interface}
        return edges[u]

    reached = _closure([query.source], explore)
    if query.graph.has_vertices:
        _drop_corners(query, edges, meter)
    before: dict[int, list[int]] = {v: [] for v in reached}
    for u, successors in edges.items():
        for v in successors:
            before[v].append(u)
    useful = _closure(reached.intersection(query.targets), before.__getitem__)
    sets |= {v: query.states(v).within(*between) or query.states(v) for v in sorted(useful)}
    return sets, [(u, v) for u in sorted(useful) for v in edges[u] if v in useful]


def _drop_corners(query: Query, edges: Edges, meter: Meter) -> None:
    """Drop each edge whose interface is less than a facet, if other sets that contain it join its ends."""
    for u, successors in edges.items():
        meter.tick()
        for v, interface in list(successors.items()):
            if max(u, v) < query.source and _is_corner(interface):
                del successors[v]
                if v not in _closure([u], _around(interface, query, edges)):
                    successors[v] = interface


def _is_corner(interface: HVPolytope) -> bool:
    spans = interface.vertices - interface.vertices[0]
    return bool(np.linalg.matrix_rank(spans, 100 * interface.tolerance) < spans.shape[1] - 1)


def _around(interface: HVPolytope, query: Query, edges: Edges) -> Callable[[int], list[int]]:
    """A function that gives the successors of a vertex whose sets contain the whole interface."""
    return lambda u: [v for v in edges[u] if v < query.source and query.states(v).contains(interface)]


def _closure(seeds: Iterable[int], onwards: Callable[[int], Iterable[int]]) -> set[int]:
    """The seeds, and all that can be reached from them along `onwards`."""
    found = set(seeds)
    pending = sorted(found)
    while pending:
        fresh = [vertex for vertex in onwards(pending.pop()) if vertex not in found]
        found.update(fresh)
        pending += fresh
    return found
