"""A 1-D scene, as position against time."""

import numpy as np
from matplotlib.axes import Axes

from mrmp.model.geometry import Array
from mrmp.pictures import outlines, regions, style
from mrmp.pictures.plane import fill, write
from mrmp.pictures.scene import Scene


def draw_map(ax: Axes, scene: Scene) -> None:
    """Each body is the band that it sweeps, and each obstacle a stripe."""
    style.frame(ax, (style.TIME_LABEL, style.AXIS_LABELS[0]), np.c_[[0, scene.end], scene.extent].tolist())
    ax.set_facecolor(style.WALL)
    for shapes, colour in ((scene.floor, "white"), (scene.scenario.obstacles, style.WALL)):
        for shape in shapes:
            ax.axhspan(*outlines.interval(shape)[:, 0], facecolor=colour, linewidth=0, zorder=0)
    regions.draw_on_line(ax, scene.regions, scene.extent, scene.end)
    for body in (*scene.movers, *scene.robots):
        x, t = body.states(scene.end).T
        if body.name and body.name not in scene.trajectories:
            x, t = x[:1].repeat(2), np.array([0, scene.end / 60])
        ax.fill_between(t, x - body.size, x + body.size, color=body.colour, alpha=0.35, linewidth=0, zorder=2)
        if not body.name:
            ax.plot(t, x, color=body.colour, linewidth=0.9, linestyle=style.DASHES)
            continue
        ax.plot(t, x, color=body.colour, linewidth=scene.line_width(body), label=body.name, zorder=3)
        goals = [(scene.end, goal, "white") for goal in body.goal]
        for time, place, face in [(0, x[0], body.colour), *goals]:
            ax.plot(time, place, "o", ms=6, mfc=face, mec=body.colour, mew=1.2, clip_on=False, zorder=4)
    for body in scene.named:
        write(ax, style.legible(body.name), (0, body.start[0]), (5, 5), "left", "bottom")


def draw_cells(ax: Axes, cells: list[Array]) -> None:
    """Each cell is given by its vertices, as rows of position and time."""
    rings = [outlines.hull_ring(cell[:, ::-1]) for cell in cells]
    fill(ax, rings, "cells", fc=style.tint(style.CELL, 0.2), ec=style.CELL, lw=0.8)
