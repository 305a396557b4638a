"""The pairwise dominance checks of section 5.4: whether one node makes another at its vertex redundant.

Each function here returns a check, `dominates(better, node)`. A safe check never discards the only optimal
path.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from stgcs.explicit.node import PrefixNode
from stgcs.explicit.path_program import SLACK, Rows, fastest, instant, rows_of
from stgcs.explicit.polytope import HVPolytope, tolerance_for, unit_rows
from stgcs.explicit.query import Query
from stgcs.meter import Meter

Dominance = Callable[[PrefixNode, PrefixNode], bool]


def _reaches(query: Query, state: np.ndarray, others: np.ndarray) -> bool:
    return bool(((others - state) @ query.cone.T <= SLACK * query.tolerance).all())


def by_nothing(query: Query, meter: Meter) -> Dominance:
    return lambda better, node: False


def by_cost(query: Query, meter: Meter) -> Dominance:
    """The rule of a search on vertices (section 5.3.1). It is not safe."""
    return lambda better, node: better.g <= node.g + instant(query)


def by_set(query: Query, meter: Meter) -> Dominance:
    """δ_set, equation 5, which is safe: the better node's state reaches every corner of the arrival set."""

    @cache
    def corners(node: PrefixNode) -> np.ndarray:
        interface = query.interface(*node.path[-2:])
        arrivals = interface.cut(-np.eye(len(node.state))[-1], -node.state[-1])
        return (arrivals or interface).vertices

    return lambda better, node: _reaches(query, better.state, corners(node))


def by_state(query: Query, meter: Meter) -> Dominance:
    """δ_state, which is not safe: the better node's state reaches the other's."""
    return lambda better, node: _reaches(query, better.state, node.state)


def by_position(query: Query, meter: Meter) -> Dominance:
    """δ_pos, which is not safe: the better node is no later at one position, the mean of the set's corners.

    Where neither can get there, the cheaper is the better.
    """

    @cache
    def arrival(node: PrefixNode) -> tuple[float, float]:
        states = query.states(node.vertex)
        axes, centre = np.eye(len(node.state))[:-1], states.vertices.mean(0)[:-1]
        last = np.r_[states.A, axes, -axes], np.r_[states.b, centre, -centre]
        found = fastest([*rows_of(query.interfaces(node.path)), last], query.cone, query.tolerance, meter)
        return (np.inf, node.g) if found is None else (found[-1, -1], 0.0)

    tie = instant(query)
    return lambda better, node: bool(np.all(np.array(arrival(better)) <= np.add(arrival(node), tie)))


def by_reach(query: Query, meter: Meter) -> Dominance:
    """A safe check that is not in the paper: δ_set with all that a prefix can reach, not one state's cone."""
    slopes = _slopes(query.velocities)
    known: dict[PrefixNode, np.ndarray] = {}

    def arrivals(node: PrefixNode) -> np.ndarray:
        """The corners of the states at which the prefix can enter its last set."""
        unknown = []
        while node.parent and node not in known:
            unknown.append(node)
            node = node.parent
        corners = known.get(node, query.first_states.vertices)
        for child in reversed(unknown):
            states = query.interface(*child.path[-2:]).within(*reach(child.parent))
            # Rounding can lose a set that is a single point.
            known[child] = corners = states.vertices if states else child.state[None]
        return corners

    @cache
    def reach(node: PrefixNode) -> Rows:
        return _swept(arrivals(node), slopes, query.tolerance)

    def dominates(better: PrefixNode, node: PrefixNode) -> bool:
        if better.g > node.g + instant(query):
            return False
        A, b = reach(better)
        return bool((arrivals(node) @ A.T <= b + SLACK * query.tolerance).all())

    return dominates


def _slopes(velocities: HVPolytope) -> HVPolytope:
    """The polar of the velocities: the α with α·v <= 1 for every allowed v."""
    bound = np.full(velocities.A.shape[1], 2 / velocities.b.min())
    box = HVPolytope.box(-bound, bound, tolerance_for(bound[0], 0.0))
    return box.within(*unit_rows(velocities.vertices, np.ones(len(velocities.vertices)))) or box


def _swept(states: np.ndarray, slopes: HVPolytope, tolerance: float) -> Rows:
    """The rows t >= α·p + β of all that can be reached from the states' hull.

    The pairs (α, β) whose planes pass below every state form a polytope, and its top vertices are the rows.
    """
    first = states[states[:, -1].argmin()]
    places, times = (states - first)[:, :-1], (states - first)[:, -1]
    depth = 2 * np.abs(slopes.vertices @ places.T).max() + 1e3 * tolerance
    planes = replace(slopes, tolerance=tolerance).extruded(-depth, 0.0)
    planes = planes.within(*unit_rows(np.c_[places, np.ones(len(places))], times)) or planes
    top = planes.vertices[planes.vertices[:, -1] > -0.75 * depth]
    A = np.c_[top[:, :-1], -np.ones(len(top))]
    return unit_rows(A, A @ first - top[:, -1])


CHECKS = {"none": by_nothing, "set": by_set, "state": by_state, "pos": by_position, "reach": by_reach}
SAFE = ("none", "set", "reach")
