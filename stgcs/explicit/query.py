"""A graph with a start and a goal: QueryAugment of section 4.1."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import Any

import numpy as np

from stgcs.explicit import inputs
from stgcs.explicit.goal import Part, lasting_parts, parts_within
from stgcs.explicit.graph import SpaceTimeGraph
from stgcs.explicit.polytope import Polytope, unit_rows
from stgcs.meter import Meter


class Query:
    """Go from `start` at `start_time` to `goal` as early as possible, and by `deadline` if there is one.

    `start` and `goal` are positions, or Drake polytopes of positions. `speed` is a limit on every axis, a
    limit for each, or a Drake polytope of velocities. With `stay`, the robot must be able to stand at its
    last position until the graph's `t_max`. Raises `ValueError` for a bad argument.

    The graph's vertices keep their indices. `source` is the start's vertex, and `targets` are the goal's:
    one for each convex part of the states at which the trajectory may end.
    """

    source: int
    targets: range

    def __init__(
        self,
        graph: SpaceTimeGraph,
        start: Any,
        goal: Any,
        *,
        speed: Any = 1.0,
        start_time: float = 0.0,
        stay: bool = True,
        deadline: float | None = None,
        _meter: Meter | None = None,
    ) -> None:
        if not isinstance(graph, SpaceTimeGraph):
            raise ValueError(f"graph: {type(graph).__name__} is not a SpaceTimeGraph; see its `extrude`")
        if not isinstance(stay, bool):
            raise ValueError(f"stay: {stay!r} is not a switch; use True or False")
        self.graph, self.stay, self.tolerance = graph, stay, graph.base.tolerance
        self.start_time = inputs.number("start_time", start_time)
        if self.start_time >= graph.t_max:
            raise ValueError(
                f"start_time: {start_time} is not before t_max, {graph.t_max:g}; extrude further"
            )
        self.deadline = graph.t_max if deadline is None else inputs.number("deadline", deadline)
        self.start = inputs.place("start", start, graph.dim, self.tolerance)
        self.goal = inputs.place("goal", goal, graph.dim, self.tolerance)
        self.velocities = inputs.velocities("speed", speed, graph.dim)
        # A step x → y keeps to the speed limit, and goes forward in time, when cone·(y − x) <= 0 (3e, 3f).
        self.cone = unit_rows(np.c_[self.velocities.A, -self.velocities.b], self.velocities.b)[0]
        self.first_states = self.start.extruded(self.start_time, self.start_time)
        self._starts = dict(parts_within(graph, self.first_states))
        self.source = len(graph)
        column = self.goal.extruded(self.start_time, graph.t_max)
        parts = lasting_parts(graph, column, _meter or Meter()) if stay else parts_within(graph, column)
        parts = _parts_in(parts, *self.ahead_of(self.first_states))
        self._ends = sorted(parts, key=lambda end: end[1].low[-1])
        self._end_by(self.deadline)

    def _end_by(self, deadline: float) -> None:
        self.deadline = deadline
        self._ends = _parts_in(self._ends, np.eye(self.graph.dim + 1)[-1:], np.array([deadline]))
        self.targets = range(self.source + 1, self.source + 1 + len(self._ends))

    def by(self, deadline: float) -> "Query":
        """The same with an earlier deadline. Targets are in order of time, so they keep their indices."""
        hurried = copy(self)
        hurried._end_by(min(deadline, self.deadline))
        return hurried

    def __repr__(self) -> str:
        return f"<Query: {len(self._starts)} sets at the start, {len(self.targets)} targets, on {self.graph}>"

    def ahead_of(self, states: Polytope) -> tuple[np.ndarray, np.ndarray]:
        """Rows that hold wherever the speed limit allows a robot to get from these states."""
        return self.cone, (states.vertices @ self.cone.T).max(0)

    @property
    def natural_time(self) -> float:
        """About how long it takes to cross the map at top speed."""
        return self.graph.base.size / float(self.velocities.b.max())

    def earliest_arrival(self) -> float:
        """No trajectory ends before this time."""
        return min((float(part.low[-1]) for _, part in self._ends), default=np.inf)

    def states(self, vertex: int) -> Polytope:
        if vertex < self.source:
            return self.graph.pieces[vertex]
        return self.first_states if vertex == self.source else self._ends[vertex - self.targets.start][1]

    def successors(self, vertex: int) -> list[int]:
        """The vertices that a path can go on to. A set that ends before this one begins is of no use."""
        if vertex >= self.source:
            return list(self._starts) if vertex == self.source else []
        ends = [target for target, (last, _) in zip(self.targets, self._ends, strict=True) if last == vertex]
        pieces, begins = self.graph.pieces, self.graph.pieces[vertex].low[-1] + self.tolerance
        return ends + [other for other in self.graph.neighbours(vertex) if pieces[other].high[-1] > begins]

    def set_before(self, target: int) -> int:
        """The one vertex that leads to a target."""
        return self._ends[target - self.targets.start][0]

    def interface(self, u: int, v: int) -> Polytope:
        """The states at which a path can go from a vertex to its successor (equation 6)."""
        if u == self.source:
            return self._starts[v]
        states = self.states(v) if v in self.targets else self.graph.interface(u, v)
        assert states
        return states

    def interfaces(self, path: Sequence[int]) -> list[Polytope]:
        return [self.interface(u, v) for u, v in pairwise(path)]


def _parts_in(parts: list[Part], A: np.ndarray, b: np.ndarray) -> list[Part]:
    smaller = ((vertex, part.within(A, b)) for vertex, part in parts)
    return [(vertex, part) for vertex, part in smaller if part]


def check_query(query: object) -> None:
    if not isinstance(query, Query):
        raise ValueError(f"query: {type(query).__name__} is not a Query; give Query(graph, start, goal)")
