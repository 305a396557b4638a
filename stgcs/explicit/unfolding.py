"""The fast core's lazy graph made explicit, so that Drake's programs can solve a `Navigator`'s queries."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from stgcs.explicit.base import BaseGraph
from stgcs.explicit.ecd import Prism
from stgcs.explicit.graph import SpaceTimeGraph, extruded
from stgcs.explicit.polytope import HVPolytope, tolerance_for, unit_rows
from stgcs.explicit.query import Query
from stgcs.geometry.ecd import prisms_of
from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.robot import velocity_cone
from stgcs.kernels.arena import Arena, part
from stgcs.kernels.prisms import facets
from stgcs.kernels.vectors import FOREVER, WIDTH, T, W, X
from stgcs.kernels.workspace import WORKSPACE
from stgcs.meter import Meter
from stgcs.reachability.navigator import Navigator, TimedPath

_TOLERANCE = tolerance_for(1.0, 0.0)
_BASES = WeakKeyDictionary[FreeSpace, BaseGraph]()
"""One base graph for each free space, so that its queries share the heuristics' tables."""


@dataclass(frozen=True, eq=False)
class ExplicitQuery:
    """A `query` in the fast core's units, where a state x stands for scale·x + shift in the world."""

    query: Query
    scale: np.ndarray
    shift: np.ndarray
    navigator: Navigator
    start: np.ndarray

    def graph(self) -> SpaceTimeGraph:
        """The graph in metres and seconds, without traffic that the robot cannot reach from its start."""
        return self.query.graph.in_units(self.scale, self.shift)

    def in_world_units(self, meter: Meter) -> Query:
        """The same query in metres and seconds."""
        query, graph, scale, shift = self.query, self.graph(), self.scale, self.shift
        ends = [end.mapped(scale[:-1], shift[:-1], graph.base.tolerance) for end in (query.start, query.goal)]
        rate = scale[:-1] / scale[-1]
        speed = query.velocities.mapped(rate, np.zeros(graph.dim), query.velocities.tolerance * rate[0])
        deadline = query.deadline * scale[-1] + shift[-1]
        return Query(graph, *ends, speed=speed, start_time=shift[-1], deadline=deadline, _meter=meter)

    def path(self, states: np.ndarray) -> TimedPath:
        """The query's `states` in metres and seconds, from exactly the start to within the goal."""
        states = states * self.scale + self.shift
        states[-1, :-1] = self.navigator.nearest_in_goal(states[-1, :-1])
        states[0, :-1] = self.start
        rising = np.r_[True, np.diff(states[:, -1]) > 0]
        return TimedPath(states[rising, -1], states[rising, :-1])


def unfold(
    navigator: Navigator,
    start: np.ndarray,
    time: float,
    segments: np.ndarray,
    horizon: float,
    meter: Meter,
    slowdown: float = 1.0,
) -> ExplicitQuery:
    """The query that `navigator.plan` would search, on the same cells, prisms and velocity cone.

    The arguments are those of `plan`, with `segments` for its `others`. The graph lasts until the traffic has
    stopped, and then for long enough to cross the map at 1/`slowdown` of top speed. Raises `OutOfTime`.
    """
    space, dim, rate = navigator.space, navigator.space.dim, navigator.rate
    with meter.charging("ecd"):
        base, velocities = _base(space, meter), _velocities(navigator)
        prisms, last_change = _prisms(navigator, start, time, segments, meter)
        crossing = slowdown * base.crossing_time(velocities)
        deadline = max(min(last_change + 2 * crossing, (horizon - time) * rate), 0.0)
        graph = extruded(base, max(last_change, deadline) + 1).without(prisms, meter)
        ends = _place(space, base, start, 0.0), _place(space, base, navigator.goal, navigator.tolerance)
        query = Query(graph, *ends, speed=velocities, deadline=deadline, _meter=meter)
    scale, shift = np.r_[np.full(dim, space.length), 1 / rate], np.r_[space.origin, time]
    return ExplicitQuery(query, scale, shift, navigator, start)


def _place(space: FreeSpace, base: BaseGraph, centre: np.ndarray, half_width: float) -> HVPolytope:
    """A box in the base's units. It grows by the space's endpoint tolerance only if it misses the cells."""
    for size in (half_width, half_width + space.endpoint_tolerance):
        low, high = (centre - space.origin + np.array([[-size], [size]])) / space.length
        box = HVPolytope.box(low, high, _TOLERANCE)
        if not space.endpoint_tolerance or any(box.meet(cell) for cell in base.cells):
            break
    return box


def _base(space: FreeSpace, meter: Meter) -> BaseGraph:
    if space not in _BASES:
        cells, axes, polytopes = space.cells, slice(X, X + space.dim), dict[int, HVPolytope]()
        records = cells.all.view(np.recarray)
        for index, cell in enumerate(records):
            meter.tick()
            if len(part(cells.vertices, cell.vertices)):
                rows = part(cells.rows, cell.rows)
                box = HVPolytope.box(cell.low[axes] - 1, cell.high[axes] + 1, _TOLERANCE)
                if polytope := box.within(*unit_rows(rows[:, axes], -rows[:, W])):
                    polytopes[index] = polytope
        places = {index: place for place, index in enumerate(polytopes)}
        passages = [
            [places[other] for other in part(cells.neighbours, records[index].neighbours) if other in places]
            for index in polytopes
        ]
        _BASES[space] = BaseGraph(list(polytopes.values()), _TOLERANCE, passages)
    return _BASES[space]


def _velocities(navigator: Navigator) -> HVPolytope:
    dim = navigator.space.dim
    slopes = velocity_cone(navigator.speed, navigator.space.accuracy, WIDTH + 1)[:-1, X : X + dim]
    box = HVPolytope.box(np.full(dim, -2.0), np.full(dim, 2.0), _TOLERANCE)
    return box.within(*unit_rows(slopes, np.ones(len(slopes)))) or box


def _prisms(
    navigator: Navigator, start: np.ndarray, time: float, segments: np.ndarray, meter: Meter
) -> tuple[list[Prism], float]:
    """The prisms that the robot can meet, and the time after which none moves, comes or goes."""
    space, nearest = navigator.space, navigator.nearest_in_goal(start)

    def job() -> tuple[list[Prism], float]:
        found = prisms_of(segments, space, navigator.speed, time, space.states(np.array([start, nearest])))
        readable = found._replace(all=_with_attributes(found.all), rows=_with_attributes(found.rows))
        items = found.all.items[: found.all.fill["count"]]
        ends = items["begin"][:, T] + np.where(items["duration"] < FOREVER, items["duration"], 0.0)
        prisms = []
        for index in range(len(items)):
            meter.tick()
            prisms.append(_prism(facets(readable, index), space.dim))
        return prisms, float(ends.max(initial=0.0))

    return WORKSPACE.run(job)


def _with_attributes(buffer: Arena) -> Arena:
    """The same memory with fields as attributes, so that a kernel's step can run uncompiled."""
    items: Any = buffer.items.view(np.recarray) if buffer.items.dtype.names else buffer.items
    return Arena(items, buffer.fill.base.view(np.recarray)[0])


def _prism(rows: np.ndarray, dim: int) -> Prism:
    rows = rows[np.argsort(rows[:, X:].any(1), kind="stable")]
    return Prism(np.c_[rows[:, X : X + dim], rows[:, T]], -rows[:, W])
