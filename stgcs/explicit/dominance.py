"""The pairwise dominance checks of section 5.4: whether one node makes another at its vertex redundant.

Each function here returns a check, `dominates(better, node)`. A safe check never discards the only optimal
path.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from stgcs import solvers
from stgcs.explicit.node import PrefixNode
from stgcs.explicit.path_program import SLACK, Rows, chain_program, fastest, fine_unit, instant, rows_of
from stgcs.explicit.polytope import HVPolytope, Watch, tolerance_for, unit_rows
from stgcs.explicit.query import Query
from stgcs.meter import Meter

Dominance = Callable[[PrefixNode, PrefixNode], bool]

_MAX_VERTICES = 1000
"""The most vertices that the reach check cuts in many dimensions.

With 4,000, three nodes took over 15 s on seven-dimensional IRIS regions. With 1,000 that search took 3 s, and
those among boxes in five dimensions were unchanged.
"""


class _TooManyVertices(Exception):
    """A polytope of the reach check has more than `_MAX_VERTICES`."""


def _reaches(query: Query, state: np.ndarray, other: np.ndarray) -> bool:
    return bool(((other - state) @ query.cone.T <= SLACK * query.tolerance).all())


def by_nothing(query: Query, meter: Meter) -> Dominance:
    return lambda better, node: False


def by_cost(query: Query, meter: Meter) -> Dominance:
    """The rule of a search on vertices (section 5.3.1). It is not safe."""
    return lambda better, node: better.g <= node.g + instant(query)


def by_set(query: Query, meter: Meter) -> Dominance:
    """δ_set, equation 5, which is safe: the better node's state reaches the whole of the arrival set."""

    @cache
    def arrivals(node: PrefixNode) -> HVPolytope:
        interface = query.interface(*node.path[-2:])
        return interface.cut(-np.eye(len(node.state))[-1], -node.state[-1]) or interface

    def dominates(better: PrefixNode, node: PrefixNode) -> bool:
        if not (query.graph.has_vertices or _reaches(query, better.state, node.state)):
            return False  # without solving a program
        meter.tick()
        return arrivals(node).satisfies(query.cone, query.cone @ better.state + SLACK * query.tolerance)

    return dominates


def by_state(query: Query, meter: Meter) -> Dominance:
    """δ_state, which is not safe: the better node's state reaches the other's."""
    return lambda better, node: _reaches(query, better.state, node.state)


def by_position(query: Query, meter: Meter) -> Dominance:
    """δ_pos, which is not safe: the better node is no later at one position, the middle of the set.

    Where neither can get there, the cheaper is the better.
    """

    @cache
    def arrival(node: PrefixNode) -> tuple[float, float]:
        states = query.states(node.vertex)
        axes, centre = np.eye(len(node.state))[:-1], states.centre[:-1]
        last = np.r_[states.A, axes, -axes], np.r_[states.b, centre, -centre]
        found = fastest([*rows_of(query.interfaces(node.path)), last], query.cone, query.tolerance, meter)
        return (np.inf, node.g) if found is None else (found[-1, -1], 0.0)

    tie = instant(query)
    return lambda better, node: bool(np.all(np.array(arrival(better)) <= np.add(arrival(node), tie)))


def by_reach(query: Query, meter: Meter) -> Dominance:
    """A safe check that is not in the paper: δ_set with all that a prefix can reach, not one state's cone.

    It needs vertices. In many dimensions, once there are too many, `_by_reach_of_one_state` takes over.
    """

    def watch(vertices: int) -> None:
        meter.tick()
        if vertices > _MAX_VERTICES and not query.graph.has_vertices:
            raise _TooManyVertices

    check = _by_whole_reach(query, watch)

    def dominates(better: PrefixNode, node: PrefixNode) -> bool:
        nonlocal check
        try:
            return check(better, node)
        except _TooManyVertices:
            check = _by_reach_of_one_state(query, meter)
            return check(better, node)

    return dominates


def _by_whole_reach(query: Query, watch: Watch) -> Dominance:
    slopes = cache(lambda: _slopes(query.velocities.with_vertices(watch), watch))
    first_states = cache(lambda: query.first_states.with_vertices(watch))
    interface = cache(lambda u, v: query.interface(u, v).with_vertices(watch))
    known: dict[PrefixNode, np.ndarray] = {}

    def arrivals(node: PrefixNode) -> np.ndarray:
        """The corners of the states at which the prefix can enter its last set."""
        unknown = []
        while node.parent and node not in known:
            unknown.append(node)
            node = node.parent
        corners = known.get(node, first_states().vertices)
        for child in reversed(unknown):
            A, b = reach(child.parent)
            states = interface(*child.path[-2:]).within(A, b, watch)
            # Rounding can lose a set that is a single point.
            known[child] = corners = states.vertices if states else child.state[None]
        return corners

    @cache
    def reach(node: PrefixNode) -> Rows:
        return _swept(arrivals(node), slopes(), query.tolerance, watch)

    def dominates(better: PrefixNode, node: PrefixNode) -> bool:
        if better.g > node.g + instant(query):
            return False
        A, b = reach(better)
        return bool((arrivals(node) @ A.T <= b + SLACK * query.tolerance).all())

    return dominates


def _by_reach_of_one_state(query: Query, meter: Meter) -> Dominance:
    """A safe check: the better node's state reaches every state at which the other prefix can enter the set.

    It is δ_set with the prefix's own arrivals for the whole interface. It takes a program for each row.
    """

    @cache
    def farthest(node: PrefixNode, row: int) -> float:
        unit, interfaces = fine_unit(query.tolerance), query.interfaces(node.path)
        program, states = chain_program(rows_of(interfaces), query.cone, unit)
        size = 2 * np.abs([interface.outer_box for interface in interfaces]).max() / unit
        program.AddBoundingBoxConstraint(-size, size, states.ravel())  # CLP may stop early if they are free
        program.AddLinearCost(-query.cone[row], 0.0, states[-1])
        with suppress(solvers.SolverError):
            if result := solvers.solve(program, solvers.linear_solver(), meter):
                return -result.get_optimal_cost() * unit
        return np.inf  # rounding can lose a set that is a single point, and keeping a node is always safe

    def dominates(better: PrefixNode, node: PrefixNode) -> bool:
        room = query.cone @ (better.state - node.state) + SLACK * query.tolerance
        limits = room + query.cone @ node.state
        return room.min() >= 0 and all(farthest(node, row) <= limits[row] for row in np.argsort(room))

    return dominates


def _slopes(velocities: HVPolytope, watch: Watch) -> HVPolytope:
    """The polar of the velocities: the α with α·v <= 1 for every allowed v."""
    bound = np.full(velocities.A.shape[1], 2 / velocities.b.min())
    box = HVPolytope.box(-bound, bound, tolerance_for(bound[0], 0.0))
    return box.within(*unit_rows(velocities.vertices, np.ones(len(velocities.vertices))), watch) or box


def _swept(states: np.ndarray, slopes: HVPolytope, tolerance: float, watch: Watch) -> Rows:
    """The rows t >= α·p + β of all that can be reached from the states' hull.

    The pairs (α, β) whose planes pass below every state form a polytope, and its top vertices are the rows.
    """
    first = states[states[:, -1].argmin()]
    places, times = (states - first)[:, :-1], (states - first)[:, -1]
    depth = 2 * np.abs(slopes.vertices @ places.T).max() + 1e3 * tolerance
    planes = replace(slopes, tolerance=tolerance).extruded(-depth, 0.0)
    planes = planes.within(*unit_rows(np.c_[places, np.ones(len(places))], times), watch) or planes
    top = planes.vertices[planes.vertices[:, -1] > -0.75 * depth]
    A = np.c_[top[:, :-1], -np.ones(len(top))]
    return unit_rows(A, A @ first - top[:, -1])


CHECKS = {"none": by_nothing, "set": by_set, "state": by_state, "pos": by_position, "reach": by_reach}
SAFE = ("none", "set", "reach")
