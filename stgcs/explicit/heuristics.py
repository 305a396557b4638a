"""The admissible heuristics of section 5.5, and their reuse after ECD (section 7.4)."""

from collections.abc import Callable, Iterable
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import islice

import numpy as np

from stgcs.explicit.base import Base
from stgcs.explicit.best_first import Heuristic, best_first
from stgcs.explicit.dominance import by_set
from stgcs.explicit.graph import extruded
from stgcs.explicit.node import Node
from stgcs.explicit.path_program import Rows, fastest
from stgcs.explicit.polytope import Polytope
from stgcs.explicit.query import Query
from stgcs.meter import Meter

_TABLE_NODES = 50  # spent on one entry of the table; the least key that is left still bounds it from below

Door = tuple[int, int]  # two cells of the base that meet, the lesser first


def _door(u: int, v: int) -> Door:
    return min(u, v), max(u, v)


def _at_any_time(places: Polytope) -> Rows:
    return np.c_[places.A, np.zeros(len(places.b))], places.b


def _least_time(query: Query, here: Polytope, there: Rows, meter: Meter) -> float:
    """By the speed limit alone: ρ of section 5.5."""
    states = fastest([(here.A, here.b), there], query.cone, query.tolerance, meter)
    return np.inf if states is None else max(float(states[1, -1] - states[0, -1]), 0.0)


class Tables:
    """What the paper computes offline, for one base and speed limit. Each entry is made when first needed."""

    def __init__(self, base: Base, velocities: Polytope) -> None:
        self.graph = extruded(base, 2 * base.crossing_time(velocities))
        self._triplets: dict[tuple[Door, Door], float] = {}
        self._to_cells: dict[tuple[Door, int], float] = {}
        self._to_goals: dict[bytes, dict[Door, float]] = {}

    @staticmethod
    def of(query: Query) -> "Tables":
        base, key = query.graph.base, query.cone.tobytes()
        if key not in base.tables:
            base.tables[key] = Tables(base, query.velocities)
        return base.tables[key]

    def doors(self, cell: int) -> list[Door]:
        return [_door(cell, other) for other in self.graph.neighbours(cell)]

    def states(self, door: Door) -> Polytope:
        states = self.graph.interface(*door)
        assert states
        return states

    def cells_meeting(self, goal: Polytope) -> dict[int, Polytope]:
        parts = ((k, goal.meet(cell)) for k, cell in enumerate(self.graph.base.cells))
        return {k: part for k, part in parts if part}

    def by_triplets(self, query: Query, meter: Meter) -> dict[Door, float]:
        """The least sum of triplet costs q from each door to the query's goal, by Dijkstra's algorithm.

        It may turn back through the door that it came by, as a robot that steps aside for another does.
        """
        key = query.goal.vertices.tobytes()
        if key not in self._to_goals:
            frontier = [
                (_least_time(query, self.states(door), _at_any_time(part), meter), door)
                for cell, part in self.cells_meeting(query.goal).items()
                for door in self.doors(cell)
            ]
            heapify(frontier)
            settled: dict[Door, float] = {}
            while frontier:
                cost, door = heappop(frontier)
                if door not in settled:
                    settled[door] = cost
                    for before in {*self.doors(door[0]), *self.doors(door[1])} - settled.keys():
                        heappush(frontier, (cost + self._triplet(before, door, query, meter), before))
            self._to_goals[key] = settled
        return self._to_goals[key]

    def _triplet(self, first: Door, second: Door, query: Query, meter: Meter) -> float:
        if (first, second) not in self._triplets:
            there = self.states(second)
            self._triplets[first, second] = _least_time(query, self.states(first), (there.A, there.b), meter)
        return self._triplets[first, second]

    def to_cell(self, door: Door, cell: int, query: Query, meter: Meter) -> float:
        """d(I, w), by Algorithm 1."""
        if (door, cell) not in self._to_cells:
            ends = self.states(door).footprint(), self.graph.base.cells[cell]
            trip, bound = Query(self.graph, *ends, speed=query.velocities, stay=False), 0.0
            nodes = best_first(trip, _greatest(trip, (motion, triplets), meter), by_set(trip, meter), meter)
            for key, _ in islice(nodes, _TABLE_NODES):
                bound = max(bound, key)
            self._to_cells[door, cell] = bound
        return self._to_cells[door, cell]


def motion(query: Query, meter: Meter) -> Heuristic:
    """h_mot: from the prefix's interface to the goal, by the speed limit alone."""

    @cache
    def from_interface(u: int, v: int) -> float:
        return _least_time(query, query.interface(u, v), _at_any_time(query.goal), meter)

    return lambda node: from_interface(*node.path[-2:])


def triplets(query: Query, meter: Meter) -> Heuristic:
    """h_tri: through the base's cells, each crossed as fast as it allows, with no continuity between them."""
    tables = Tables.of(query)
    return _reused(query, lambda door: tables.by_triplets(query, meter).get(door, np.inf))


def table(query: Query, meter: Meter) -> Heuristic:
    """h_tab: the true cost on the base to a cell of the goal, plus the least from that cell's doors."""
    tables = Tables.of(query)
    goal_cells = tables.cells_meeting(query.goal)

    @cache
    def straight(door: Door) -> float:
        return _least_time(query, tables.states(door), _at_any_time(query.goal), meter)

    def from_door(door: Door) -> float:
        if goal_cells.keys() & door:
            return straight(door)
        costs = (
            tables.to_cell(door, cell, query, meter) + min(map(straight, tables.doors(cell)), default=np.inf)
            for cell in goal_cells
        )
        return min(costs, default=np.inf)

    return _reused(query, from_door)


def _reused(query: Query, from_door: Callable[[Door], float]) -> Heuristic:
    """A bound from the door by which the prefix last entered its cell of the base, less the time since.

    Lemma 10 does not take that time off, and so counts the travel within the cell twice.
    """
    tables, origins, from_door = Tables.of(query), query.graph.origins, cache(from_door)
    goal_cells = tables.cells_meeting(query.goal)

    def heuristic(node: Node) -> float:
        cell, entered = origins[node.vertex], node
        while entered.parent and entered.parent.vertex != query.source:
            if (before := origins[entered.parent.vertex]) != cell:
                return max(from_door(_door(before, cell)) - (node.g - entered.g), 0.0)
            entered = entered.parent
        if cell in goal_cells:
            return 0.0
        return max(min(map(from_door, tables.doors(cell)), default=np.inf) - node.g, 0.0)

    return heuristic


_PARTS = {"zero": (), "mot": (motion,), "tri": (triplets,), "tab": (table,), "max": (motion, triplets, table)}


def _greatest(query: Query, makers: Iterable[Callable[[Query, Meter], Heuristic]], meter: Meter) -> Heuristic:
    with meter.charging("heuristic"):
        parts = [make(query, meter) for make in makers]

    def heuristic(node: Node) -> float:
        with meter.charging("heuristic"):
            return max((part(node) for part in parts), default=0.0)

    return heuristic


def heuristic_named(name: str, query: Query, meter: Meter) -> Heuristic:
    """A function of any node but the root and those at a target."""
    return _greatest(query, _PARTS[name], meter)
