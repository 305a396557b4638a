"""A team with its links at several instants, side by side, above the times at which each predicate holds."""

from copy import copy
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from mrmp.model import OptionError
from mrmp.model.geometry import Array
from mrmp.pictures import line, links, outlines, plane, space, style
from mrmp.pictures.layout import NewFigure
from mrmp.pictures.links import Links
from mrmp.pictures.scene import Scene

_ROWS, _COLUMNS = 2, 3
_PANEL_WIDTH, _BAR_HEIGHT = 3.3, 0.17
"""Inches. A bar is as tall as its label needs."""
_NAME_SIZE = 0.65 * style.FONT_SIZE
"""Points, for the names of regions, since a panel is smaller than a map."""
_MAX_BARS = 24
"""Predicates in the timeline. More would make it taller than the panels."""
_TIMELINE_SAMPLES = 601
"""Instants at which the predicates are evaluated. A shorter change of truth may not show."""


def draw(new_figure: NewFigure, scene: Scene) -> Figure:
    """Raises OptionError if there is nothing to draw."""
    if not scene.trajectories or not links.predicates_of(scene.scenario):
        needed = "a solved plan whose task has a formation or connected"
        raise OptionError(f"view: 'links' needs {needed}; use the map view")
    figure = new_figure()
    times = np.linspace(0, scene.end, _ROWS * _COLUMNS)
    sides, sampled = np.ptp(scene.extent, axis=0), Links(scene, times)
    shape = float(np.clip(sides[1] / sides[0], 0.2, 1.5)) if scene.dim == 2 else 0.7
    heights = [_PANEL_WIDTH * shape] * _ROWS + [_BAR_HEIGHT * (min(len(sampled.holds), _MAX_BARS) + 0.5)]
    figure.set_layout_engine("constrained")
    figure.set_size_inches(_COLUMNS * _PANEL_WIDTH, sum(heights) + 1.7)
    figure.suptitle(scene.title, fontsize=style.FONT_SIZE + 1, color=style.INK, **style.LITERAL)
    rows = figure.add_gridspec(2, height_ratios=[sum(heights[:-1]) + 0.6, heights[-1] + 0.8])
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    if scene.dim == 1:
        line.draw_map(ax := above.add_subplot(), scene)
    for frame, time in enumerate(times):
        places = np.array([body.trajectory.at(time) for body in scene.robots])
        if scene.dim == 1:
            _draw_links(ax, sampled, frame, np.c_[np.full(len(places), time), places])
            continue
        ax = above.add_subplot(_ROWS, _COLUMNS, frame + 1, projection="3d" if scene.dim == 3 else None)
        _draw_team(ax, scene, time)
        _draw_links(ax, sampled, frame, places)
    _draw_timeline(below.add_subplot(), scene, times)
    lines = links.legend_entries(scene)
    below.legend(handles=lines, loc="outside lower center", ncols=3, frameon=False, fontsize=style.FONT_SIZE)
    return figure


def _draw_team(ax: Any, scene: Scene, time: float) -> None:
    empty = copy(scene)
    empty.robots, empty.movers = [], []
    bodies = [body for body in (*scene.movers, *scene.robots) if body.appears <= time <= body.disappears]
    if scene.dim == 2:
        plane.draw_background(ax, empty)
        rings, colours = [b.trajectory.at(time) + b.ring() for b in bodies], [b.colour for b in bodies]
        plane.fill(ax, rings, None, fc=colours, ec=style.INK, lw=0.3, zorder=6)
    else:
        space.draw_background(ax, empty)
        ax.set(zticks=[], zlabel="")
        ax.set_box_aspect(np.ptp(scene.extent, axis=0), zoom=1.3)
        for body in bodies:
            faces = outlines.clipped([body.trajectory.at(time) + face for face in body.faces()], scene.extent)
            space.fill(ax, faces, body.colour, 1, zorder=6)
    for name in ax.texts:
        name.set_fontsize(_NAME_SIZE)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    ax.set_title(f"t = {time:.3g} s", fontsize=style.FONT_SIZE, color=style.INK, pad=3)


def _draw_links(ax: Axes, sampled: Links, frame: int, places: Array) -> None:
    kind = Line3DCollection if ax.name == "3d" else LineCollection
    for look, pairs in sampled.at(frame):
        if len(pairs):
            lines = kind(list(places[pairs]), colors=look.colour, lw=look.width, ls=look.dashes, zorder=5.5)
            lines.set_gid(look.label)
            ax.add_collection(lines, autolim=False)


def _draw_timeline(ax: Axes, scene: Scene, shown: Array) -> None:
    times = np.linspace(0, scene.end, _TIMELINE_SAMPLES)
    rows = list(Links(scene, times).holds.items())[:_MAX_BARS]
    style.frame(ax, (style.TIME_LABEL, "holds"), [[0, len(rows) - 0.4], [scene.end, -0.6]])
    for row, (atom, holds) in enumerate(rows):
        colour = (links.IN_FORMATION if atom.name == "formation" else links.IN_RANGE).colour
        ax.fill_between(times, row - 0.25, row + 0.25, where=holds.tolist(), color=colour, linewidth=0.5)
    for time in shown:
        ax.axvline(time, color=style.WALL, linewidth=0.6, zorder=0)
    ax.set_yticks(range(len(rows)), [style.legible(str(atom), 30) for atom, _ in rows], **style.LITERAL)
