"""A graph with a start and a goal: QueryAugment of section 4.1."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import Any

import numpy as np

from stgcs.checks import check_switch, number
from stgcs.explicit import inputs
from stgcs.explicit.goal import Part, lasting_parts, parts_within
from stgcs.explicit.graph import SpaceTimeGraph
from stgcs.explicit.polytope import HVPolytope, unit_rows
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
        check_switch("stay", stay)
        self.graph, self.stay, self.tolerance = graph, stay, graph.base.tolerance
        self.start_time = number("start_time", start_time)
        if self.start_time >= graph.t_max:
            raise ValueError(
                f"start_time: {start_time} is not before t_max, {graph.t_max:g}; extrude further"
            )
        self.deadline = graph.t_max if deadline is None else number("deadline", deadline)
        self.start = inputs.place("start", start, graph.dim, self.tolerance)
        self.goal = inputs.place("goal", goal, graph.dim, self.tolerance)
        self.velocities = inputs.velocities("speed", speed, graph.dim)
        # A step x → y keeps to the speed limit, and goes forward in time, when cone·(y − x) <= 0 (3e, 3f).
        self.cone = unit_rows(np.c_[self.velocities.A, -self.velocities.b], self.velocities.b)[0]
        self.first_states = self.start.extruded(self.start_time, self.start_time)
        self._starts = dict(parts_within(graph, self.first_states))
        self.source = len(graph)
        column = self.goal.extruded(self.start_time, graph.t_max)
        if not graph.has_vertices:  # traffic that has gone before the robot can come would cost programs
            column = column.within(*self.ahead_of(self.first_states)) or column
        parts = lasting_parts(graph, column, _meter or Meter()) if stay else parts_within(graph, column)
        parts = _parts_in(parts, *self.ahead_of(self.first_states))
        self._ends = sorted(parts, key=lambda end: end[1].earliest)
        self._end_by(self.deadline)

    def _end_by(self, deadline: float) -> None:
        self.deadline = deadline
        self._ends = _parts_in(self._ends, np.eye(self.graph.dim + 1)[-1:], np.array([deadline]))
        self.targets = range(self.source + 1, self.source + 1 + len(self._ends))

    def by(self, deadline: float) -> "Query":
        """The same with an earlier deadline. Targets are in order of time, so they keep their indices."""
        earlier = copy(self)
        earlier._end_by(min(deadline, self.deadline))
        return earlier

    def __repr__(self) -> str:
        return f"<Query: {len(self._starts)} sets at the start, {len(self.targets)} targets, on {self.graph}>"

    def ahead_of(self, states: HVPolytope) -> tuple[np.ndarray, np.ndarray]:
        """Half-spaces (A, b) that contain every state that the speed limit lets a robot reach from these."""
        return self.cone, states.support(self.cone)

    @property
    def natural_time(self) -> float:
        """About how long it takes to cross the map at top speed."""
        return self.graph.base.size / float(self.velocities.b.max())

    def earliest_arrival(self) -> float:
        """No trajectory ends before this time."""
        return min((part.earliest for _, part in self._ends), default=np.inf)

    def states(self, vertex: int) -> HVPolytope:
        """The convex set of a vertex: of the graph, the source or a target."""
        if vertex < self.source:
            return self.graph.pieces[vertex]
        return self.first_states if vertex == self.source else self._ends[vertex - self.targets.start][1]

    def successors(self, vertex: int, *, _meter: Meter | None = None) -> list[int]:
        """The vertices that a path can go on to. Sets that end before this one begins are left out."""
        if vertex >= self.source:
            return list(self._starts) if vertex == self.source else []
        neighbours = self.graph.neighbours(vertex, _meter=_meter)
        return self.targets_in(vertex) + [v for v in neighbours if self._ends_after_start(v, vertex)]

    def targets_in(self, vertex: int) -> list[int]:
        """The targets that lie in a set of the graph."""
        return [target for target, (last, _) in zip(self.targets, self._ends, strict=True) if last == vertex]

    def leads_to(self, u: int, v: int) -> bool:
        """Whether the graph's vertex v is among the `successors` of u. It is quicker than listing them."""
        if u == self.source:
            return v in self._starts
        near = v in self.graph.passable(u, self.graph.near(self.states(u)))
        return near and u != v and self._ends_after_start(v, u) and bool(self.graph.interface(u, v))

    def _ends_after_start(self, v: int, u: int) -> bool:
        return self.states(v).latest > self.states(u).earliest + self.tolerance

    def set_before(self, target: int) -> int:
        """The one vertex that leads to a target."""
        return self._ends[target - self.targets.start][0]

    def interface(self, u: int, v: int) -> HVPolytope:
        """The states at which a path can go from a vertex to its successor (equation 6)."""
        if u == self.source:
            return self._starts[v]
        states = self.states(v) if v in self.targets else self.graph.interface(u, v)
        assert states
        return states

    def interfaces(self, path: Sequence[int]) -> list[HVPolytope]:
        return [self.interface(u, v) for u, v in pairwise(path)]


def _parts_in(parts: list[Part], A: np.ndarray, b: np.ndarray) -> list[Part]:
    smaller = ((vertex, part.within(A, b)) for vertex, part in parts)
    return [(vertex, part) for vertex, part in smaller if part]


def check_query(query: object) -> None:
    if not isinstance(query, Query):
        raise ValueError(f"query: {type(query).__name__} is not a Query; give Query(graph, start, goal)")
