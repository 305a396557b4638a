"""The admissible heuristics of section 5.5, and their reuse after ECD (section 7.4).

h_mot uses only the speed limit. h_tri and h_tab bound the time from each edge of the base graph to the goal.
ECD only removes states, so those bounds hold for every graph that is made from that base.
"""

from collections.abc import Callable, Iterable
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import islice

import numpy as np

from stgcs.explicit.base import BaseGraph
from stgcs.explicit.best_first import Heuristic, best_first
from stgcs.explicit.dominance import by_set
from stgcs.explicit.graph import extruded
from stgcs.explicit.node import PrefixNode
from stgcs.explicit.path_program import Rows, fastest, rows_of
from stgcs.explicit.polytope import HVPolytope
from stgcs.explicit.query import Query
from stgcs.meter import Meter

_MAX_NODES_PER_ENTRY = 50
"""The nodes spent on one entry of h_tab. The last key is a lower bound, and more nodes make it tighter."""

BaseEdge = tuple[int, int]  # two cells of the base that meet, the lesser first


def _base_edge(u: int, v: int) -> BaseEdge:
    return min(u, v), max(u, v)


def _at_any_time(places: HVPolytope) -> Rows:
    return np.c_[places.A, np.zeros(len(places.b))], places.b


def _least_time(query: Query, here: HVPolytope, there: Rows, meter: Meter) -> float:
    """By the speed limit alone: ρ of section 5.5."""
    states = fastest([(here.A, here.b), there], query.cone, query.tolerance, meter)
    return np.inf if states is None else max(float(states[1, -1] - states[0, -1]), 0.0)


class HeuristicTables:
    """What the paper computes offline, for one base and speed limit. Each entry is made when first needed."""

    def __init__(self, base: BaseGraph, velocities: HVPolytope) -> None:
        self.graph = extruded(base, 2 * base.crossing_time(velocities))
        self._triplets: dict[tuple[BaseEdge, BaseEdge], float] = {}
        self._to_cells: dict[tuple[BaseEdge, int], float] = {}
        self._to_goals: dict[bytes, dict[BaseEdge, float]] = {}

    @staticmethod
    def of(query: Query) -> "HeuristicTables":
        base, key = query.graph.base, query.cone.tobytes()
        if key not in base.tables:
            base.tables[key] = HeuristicTables(base, query.velocities)
        return base.tables[key]

    def edges(self, cell: int, meter: Meter) -> list[BaseEdge]:
        return [_base_edge(cell, other) for other in self.graph.neighbours(cell, _meter=meter)]

    def states(self, edge: BaseEdge) -> HVPolytope:
        states = self.graph.interface(*edge)
        assert states
        return states

    def cells_meeting(self, goal: HVPolytope) -> dict[int, HVPolytope]:
        parts = ((k, goal.meet(cell)) for k, cell in enumerate(self.graph.base.cells))
        return {k: part for k, part in parts if part}

    def by_triplets(self, query: Query, meter: Meter) -> dict[BaseEdge, float]:
        """The least sum of triplet costs q from each edge to the query's goal, by Dijkstra's algorithm.

        It may turn back through the edge that it came by, as a robot that steps aside for another does.
        """
        key = np.c_[query.goal.A, query.goal.b].tobytes()
        if key not in self._to_goals:
            frontier = [
                (_least_time(query, self.states(edge), _at_any_time(part), meter), edge)
                for cell, part in self.cells_meeting(query.goal).items()
                for edge in self.edges(cell, meter)
            ]
            heapify(frontier)
            settled: dict[BaseEdge, float] = {}
            while frontier:
                cost, edge = heappop(frontier)
                if edge not in settled:
                    settled[edge] = cost
                    for before in {*self.edges(edge[0], meter), *self.edges(edge[1], meter)} - settled.keys():
                        heappush(frontier, (cost + self._triplet(before, edge, query, meter), before))
            self._to_goals[key] = settled
        return self._to_goals[key]

    def _triplet(self, first: BaseEdge, second: BaseEdge, query: Query, meter: Meter) -> float:
        if (first, second) not in self._triplets:
            there = self.states(second)
            self._triplets[first, second] = _least_time(query, self.states(first), (there.A, there.b), meter)
        return self._triplets[first, second]

    def to_cell(self, edge: BaseEdge, cell: int, query: Query, meter: Meter) -> float:
        """d(I, w), by Algorithm 1."""
        if (edge, cell) not in self._to_cells:
            ends = self.states(edge).footprint(), self.graph.base.cells[cell]
            trip, bound = Query(self.graph, *ends, speed=query.velocities, stay=False), 0.0
            nodes = best_first(trip, _greatest(trip, (motion, triplets), meter), by_set(trip, meter), meter)
            for key, _ in islice(nodes, _MAX_NODES_PER_ENTRY):
                bound = max(bound, key)
            self._to_cells[edge, cell] = bound
        return self._to_cells[edge, cell]


def motion(query: Query, meter: Meter) -> Heuristic:
    """h_mot: from the prefix's interface to the goal, by the speed limit alone.

    In many dimensions the prefix and the step to the goal are solved as one program. That is a greater lower
    bound for about the same work, which matters where each node is costly.
    """

    def through_prefix(node: PrefixNode) -> float:
        rows = [*rows_of(query.interfaces(node.path)), _at_any_time(query.goal)]
        states = fastest(rows, query.cone, query.tolerance, meter)
        return 0.0 if states is None else max(float(states[-1, -1] - node.state[-1]), 0.0)

    if not query.graph.has_vertices:
        return through_prefix

    @cache
    def from_interface(u: int, v: int) -> float:
        return _least_time(query, query.interface(u, v), _at_any_time(query.goal), meter)

    return lambda node: from_interface(*node.path[-2:])


def triplets(query: Query, meter: Meter) -> Heuristic:
    """h_tri: through the base's cells, each crossed as fast as it allows, with no continuity between them."""
    tables = HeuristicTables.of(query)
    return _reused(query, lambda edge: tables.by_triplets(query, meter).get(edge, np.inf), meter)


def table(query: Query, meter: Meter) -> Heuristic:
    """h_tab: the true cost on the base to a cell of the goal, plus the least from that cell's edges."""
    tables = HeuristicTables.of(query)
    goal_cells = tables.cells_meeting(query.goal)

    @cache
    def straight(edge: BaseEdge) -> float:
        return _least_time(query, tables.states(edge), _at_any_time(query.goal), meter)

    def from_edge(edge: BaseEdge) -> float:
        if goal_cells.keys() & edge:
            return straight(edge)
        costs = (
            tables.to_cell(edge, cell, query, meter)
            + min(map(straight, tables.edges(cell, meter)), default=np.inf)
            for cell in goal_cells
        )
        return min(costs, default=np.inf)

    return _reused(query, from_edge, meter)


def _reused(query: Query, from_edge: Callable[[BaseEdge], float], meter: Meter) -> Heuristic:
    """A bound from the edge by which the prefix last entered its cell of the base, less the time since.

    Lemma 10 does not take that time off, and so counts the travel within the cell twice.
    """
    tables, origins, from_edge = HeuristicTables.of(query), query.graph.origins, cache(from_edge)
    goal_cells = tables.cells_meeting(query.goal)

    def heuristic(node: PrefixNode) -> float:
        cell, entered = origins[node.vertex], node
        while entered.parent and entered.parent.vertex != query.source:
            if (before := origins[entered.parent.vertex]) != cell:
                return max(from_edge(_base_edge(before, cell)) - (node.g - entered.g), 0.0)
            entered = entered.parent
        if cell in goal_cells:
            return 0.0
        return max(min(map(from_edge, tables.edges(cell, meter)), default=np.inf) - node.g, 0.0)

    return heuristic


_PARTS = {"zero": (), "mot": (motion,), "tri": (triplets,), "tab": (table,), "max": (motion, triplets, table)}


def _greatest(query: Query, makers: Iterable[Callable[[Query, Meter], Heuristic]], meter: Meter) -> Heuristic:
    with meter.charging("heuristic"):
        parts = [make(query, meter) for make in makers]

    def heuristic(node: PrefixNode) -> float:
        with meter.charging("heuristic"):
            return max((part(node) for part in parts), default=0.0)

    return heuristic


def heuristic_named(name: str, query: Query, meter: Meter) -> Heuristic:
    """The heuristic with this name. It takes any node but the root and those at a target."""
    return _greatest(query, _PARTS[name], meter)
