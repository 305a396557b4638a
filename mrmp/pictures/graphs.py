"""A graph of space-time convex sets from `stgcs`, with its edges or with a solution."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.model.geometry import Array
from mrmp.pictures import layout, outlines, plane, space, style
from stgcs.explicit.graph import SpaceTimeGraph
from stgcs.explicit.solution import Solution

GraphSubject = SpaceTimeGraph | Solution

_SET, _TRAJECTORY = style.ROBOTS[3], style.ROBOTS[0]
_MOST_NUMBERED = 40
"""Sets. The numbers of more would hide the picture."""
_TIME_SHOWN = 1.2
"""The time axis is this many times as long as the last event needs, since a graph may last far longer."""


class GraphPicture:
    """One view of a graph or a solution. Raises `OptionError` if it has no such view.

    `sides` are the proportions of the drawing, and `is_3d` says which kind of axes it needs.
    """

    def __init__(self, subject: GraphSubject, view: str) -> None:
        self._solution = subject if isinstance(subject, Solution) else None
        self._graph = graph = _drawable_graph(subject)
        if view not in ("map", "space-time"):
            raise OptionError(f"view: {shown(view)} is not a view of a graph; use map or space-time")
        self.dim = graph.dim
        if graph.dim == 1:
            self._columns = [1, 0]
        else:
            self._columns = [0, 1] if (graph.dim, view) == (2, "map") else [0, 1, 2]
        self.is_3d = len(self._columns) == 3
        end, time = self._last_time(), np.eye(graph.dim + 1)[-1]
        parts = {vertex: piece.cut(time, end) for vertex, piece in enumerate(graph.pieces)}
        self._cells = {k: part.vertices[:, self._columns] for k, part in parts.items() if part and part.solid}
        corners = np.concatenate(list(self._cells.values()))
        low, high = corners.min(0), corners.max(0)
        self._extent = np.array([low, high]) + 0.02 * np.outer([-1, 1], high - low)
        self.sides = np.array([2.1, 1]) if graph.dim == 1 else high - low
        if graph.dim == 2 and self.is_3d:
            self.sides[2] = 0.62 * self.sides[:2].max()

    def _last_time(self) -> float:
        """A little after the arrival; with no solution, after the last corner of a set before `t_max`."""
        graph = self._graph
        times = np.concatenate([piece.vertices[:, -1] for piece in graph.pieces])
        first = float(times.min())
        span = graph.t_max - first
        events = times[times < graph.t_max - 1e-9 * span] if self._solution is None else self._solution.times
        busy = float(events.max()) - first
        return first + _TIME_SHOWN * busy if busy > 1e-6 * span else graph.t_max

    def draw(self, ax: Any) -> None:
        names = (*style.AXIS_LABELS[: self.dim], style.TIME_LABEL)
        labels = tuple(names[column] for column in self._columns)
        if self.is_3d:
            space.frame(ax, labels, self._extent, self.sides)
        else:
            style.frame(ax, labels, self._extent.tolist())
            ax.set_aspect("auto" if self.dim == 1 else "equal")
        title = style.counted(len(self._graph), "convex set")
        if self._solution is None:
            entries = [self._draw_sets(ax, list(self._cells), _SET, "sets"), self._draw_edges(ax)]
            title += f", {style.counted(len(self._graph.edges), 'edge')}"
        else:
            entries = self._draw_solution(ax, self._solution)
            title += f", cost {self._solution.cost:.4g}"
        if self.dim not in self._columns:
            title += " (projected on space)"
        layout.caption(ax, title, entries)

    def _draw_sets(
        self, ax: Any, vertices: list[int], colour: str, label: str, strength: float = 1
    ) -> Artist:
        """Translucent, since sets overlap in a projection. Returns their entry of the legend."""
        cells = [self._cells[vertex] for vertex in vertices]
        alpha, edge = strength * float(np.clip(0.8 / np.sqrt(len(cells) + 1), 0.15, 0.3)), style.shade(colour)
        if self.is_3d:
            faces = [face for cell in cells for face in outlines.hull_faces(cell)]
            space.fill(ax, faces, colour, alpha / 3, edge=(colour, 0.8 * strength), zorder=2, gid=label)
        else:
            rings = [outlines.hull_ring(cell) for cell in cells]
            plane.fill(ax, rings, label, fc=[(colour, alpha)], ec=[(edge, 0.8 * strength)], lw=0.7)
        return style.swatch(label, style.tint(colour, 0.3 * strength), style.tint(edge, strength))

    def _draw_edges(self, ax: Any) -> Artist:
        """A dot in the middle of each set, and a line for each edge."""
        centres = {vertex: cell.mean(0) for vertex, cell in self._cells.items()}
        gap = np.full(len(self._columns), np.nan)
        edges = [(u, v) for u, v in self._graph.edges if u in centres and v in centres]
        lines = [point for u, v in edges for point in (centres[u], centres[v], gap)]
        look: dict[str, Any] = {"color": style.INK, "linewidth": 0.6, "alpha": 0.5}
        ax.plot(*np.reshape(lines, (-1, len(gap))).T, gid="edges", zorder=3, **look)
        ax.plot(*np.transpose(list(centres.values())), "o", color=style.INK, ms=2.5, gid="vertices", zorder=4)
        if len(centres) <= _MOST_NUMBERED:
            self._number(ax, centres)
        return Line2D([], [], label="edges", **look)

    def _number(self, ax: Any, centres: dict[int, Array]) -> None:
        """Sets whose middles coincide in this view share a label."""
        groups: dict[tuple, list[int]] = {}
        for vertex, centre in centres.items():
            place = (centre - self._extent[0]) / (self._extent[1] - self._extent[0])
            groups.setdefault(tuple(place.round(2)), []).append(vertex)
        for vertices in groups.values():
            text = ", ".join(map(str, vertices))
            ax.text(*centres[vertices[0]], text, ha="center", va="center", zorder=5, **style.LABEL)

    def _draw_solution(self, ax: Axes, solution: Solution) -> list[Artist]:
        on_path = [vertex for vertex in solution.path if vertex in self._cells]
        others = [vertex for vertex in self._cells if vertex not in on_path]
        entries = [self._draw_sets(ax, others, _SET, "other sets", strength=0.5)] if others else []
        entries.append(self._draw_sets(ax, on_path, style.CELL, "sets of the path"))
        knots = solution.states[:, self._columns]
        look: dict[str, Any] = {"color": _TRAJECTORY, "marker": "o", "zorder": 4, "clip_on": False}
        entries += ax.plot(*knots.T, linewidth=1.8, ms=3, label="trajectory", gid="trajectory", **look)
        for label, knot, face in (("start", knots[:1], _TRAJECTORY), ("goal", knots[-1:], "white")):
            entries += ax.plot(*knot.T, linestyle="", ms=7, mfc=face, mew=1.2, label=label, **look)
        return entries


def _drawable_graph(subject: GraphSubject) -> SpaceTimeGraph:
    graph = subject.graph if isinstance(subject, Solution) else subject
    if graph is None:
        raise OptionError(f"subject: {shown(subject)} has no trajectory; draw its query's graph instead")
    if graph.dim > 3:
        raise OptionError(f"subject: the graph is {graph.dim}-D in space; only 1-D to 3-D can be drawn")
    if not len(graph):
        raise OptionError("subject: the graph has no sets left; draw it before its last reservation")
    return graph
