"""A 2-D scene, seen from above."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mrmp.model import Shape
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, regions, style
from mrmp.pictures.scene import MAX_LABELS, DrawnBody, Scene

_DETAILED_MAP = 1000
"""Edges above which obstacles get a darker, thinner outline. A wall may then be only an outline."""


def draw_map(ax: Axes, scene: Scene) -> None:
    """The background, and on it the bodies at their starts."""
    draw_background(ax, scene)
    movers = [body.states(scene.end)[0, :2] + body.ring() for body in scene.movers]
    fill(ax, movers, "moving obstacles", fc=style.MOVER, ec=style.INK, lw=0.5, alpha=0.75, zorder=1.5)
    starts, colours = [b.start + b.ring() for b in scene.robots], [b.colour for b in scene.robots]
    fill(ax, starts, "starts", fc=colours, ec=style.INK, lw=0.5, zorder=4)
    turning = [body for body in scene.robots if body.heading is not None]
    arrows = [body.start + scene.heading_arrow(body, body.heading or 0.0) for body in turning]
    fill(ax, arrows, "headings", fc=[body.colour for body in turning], ec=style.INK, lw=0.5, zorder=3.9)
    for body in scene.named:
        _name_beside(ax, scene, body)
    if len(scene.movers) <= MAX_LABELS:
        for body in scene.movers:
            _write_lifetime(ax, scene, body)


def draw_background(ax: Axes, scene: Scene) -> None:
    """Everything static: the floor, regions, obstacles, tracks, paths and goals."""
    style.frame(ax, style.AXIS_LABELS[:2], scene.extent.tolist())
    ax.set(aspect="equal", facecolor=style.WALL)
    floor = [outlines.ring(shape) for shape in scene.floor]
    fill(ax, floor, "floor", fc="white", ec="white", lw=0.5)
    fill(ax, floor, "floor edges", fc="none", ec=style.tint(style.WALL_EDGE, 0.5), lw=0.4)

    regions.draw_on_plane(ax, scene.regions, scene.extent)
    if scene.scenario.obstacles:
        _draw_obstacles(ax, scene.scenario.obstacles)

    for body in scene.movers:
        track = body.states(scene.end)[:, :2]
        ax.plot(*track.T, color=body.colour, linewidth=0.9, linestyle=style.DASHES)
        fill(ax, [track[-1] + body.ring()], None, fc="none", ec=body.colour, lw=0.7, linestyle=style.DASHES)
    for body in scene.robots:
        if body.name in scene.trajectories:
            width = scene.line_width(body)
            ax.plot(*body.path().T, color=body.colour, linewidth=width, label=body.name)
            if not body.goal:
                ax.plot(*body.last, "o", ms=1 + 2 * width, color=body.colour)
    _draw_goals(ax, scene, [body for body in scene.robots if body.goal])


def _draw_obstacles(ax: Axes, obstacles: tuple[Shape, ...]) -> None:
    """Draw their union, so that a map of thousands of cells has one clean outline and a small file."""
    import shapely  # slow to import

    union = shapely.union_all(shapely.make_valid([shapely.Polygon(outlines.ring(s)) for s in obstacles]))
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(union)))
    outline = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
    edge, width = (style.MOVER, 0.35) if len(outline) > _DETAILED_MAP else (style.WALL_EDGE, 0.6)
    patch = PathPatch(outline, fc=style.WALL, ec=edge, lw=width, snap=False, zorder=1.1, gid="obstacles")
    ax.add_artist(patch)


def _draw_goals(ax: Axes, scene: Scene, bodies: list[DrawnBody]) -> None:
    goals = [body.goal + body.ring() for body in bodies]
    colours, width = [body.colour for body in bodies], 1.2 if len(goals) < 30 else 0.7
    fill(ax, goals, "goals", fc=[style.tint(colour, 0.1) for colour in colours], ec="none", zorder=3)
    fill(ax, goals, "goal edges", fc="none", ec=colours, lw=width, zorder=4.5)  # above another's start
    aimed = [body for body in bodies if body.goal_heading is not None]
    arrows = [body.goal + scene.heading_arrow(body, body.goal_heading or 0.0) for body in aimed]
    fill(ax, arrows, "goal headings", fc="white", ec=[body.colour for body in aimed], lw=width, zorder=2.9)


def write(
    ax: Axes, text: str, at: tuple[float, float], offset: tuple[float, float], ha: str, va: str
) -> None:
    """Write a label `offset` points from a place."""
    ax.annotate(text, at, offset, textcoords="offset points", ha=ha, va=va, zorder=5, **style.LABEL)


def _name_beside(ax: Axes, scene: Scene, body: DrawnBody) -> None:
    """Label a robot above its start, or else on the side with the most room."""
    low, high = scene.extent
    sides = np.array([[0, 1], [0, -1], [1, 0], [-1, 0]])
    half = np.array([0.005 * len(style.legible(body.name)), 0.012]) * (high - low).max()
    centres = body.start + sides * (body.size + half)
    room = np.where(((centres - half < low) | (centres + half > high)).any(axis=1), -np.inf, 0)
    for other in scene.robots:
        for place in (other.last,) if other is body else (other.last, other.start):
            room = np.minimum(room, (np.abs(centres - place) - half).max(axis=1) - other.size)
    if body.heading is not None:
        tip = body.start + scene.heading_arrow(body, body.heading)[0]
        room = np.minimum(room, (np.abs(centres - tip) - half).max(axis=1) - body.size / 2)
    x, y = side = sides[room.argmax()]
    ha, va = ("center", "left", "right")[x], ("center", "bottom", "top")[y]
    write(ax, style.legible(body.name), tuple(body.start + body.size * side), (2.5 * x, 2 * y), ha, va)


def _write_lifetime(ax: Axes, scene: Scene, body: DrawnBody) -> None:
    """A still picture would not otherwise show that a moving obstacle comes or goes."""
    words = [f"from {body.appears:g} s"] if body.appears > 0 else []
    words += [f"until {body.disappears:g} s"] if body.disappears < scene.end else []
    if words:
        x, y = body.states(scene.end)[0, :2]
        inside = body.size > 0.05 * np.ptp(scene.extent, axis=0).max()  # a small body would be hidden
        offset, edge = ((0, 2), "bottom") if inside else ((0, -2), "top")
        write(ax, " ".join(words), (x, y - body.size), offset, "center", edge)


def fill(ax: Axes, rings: list[Array], gid: str | None, **look: Any) -> None:
    """Draw polygons, without changing the axes' limits."""
    ax.add_collection(PolyCollection(rings, gid=gid, **look), autolim=False)
