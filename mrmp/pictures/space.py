"""A 3-D scene, and the drawing functions that every picture on 3-D axes shares."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from mrmp.model import Ball
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.regions import DrawnRegion, hatch, label_style
from mrmp.pictures.scene import DrawnBody, Scene

_Edge = tuple[style.Colour, float] | None
_LIGHT = np.array([0.25, -0.45, 0.86])
"""The unit vector towards the light: mostly up, and a little towards the camera."""


def draw_map(ax: Axes3D, scene: Scene) -> None:
    draw_background(ax, scene)
    for body in scene.movers:
        faces = [body.states(scene.end)[0, :3] + face for face in body.faces()]
        fill(ax, outlines.clipped(faces, scene.extent), body.colour, 0.8, zorder=3, gid="moving obstacles")
    for body in scene.robots:
        fill(ax, [body.start + face for face in body.faces()], body.colour, 1, zorder=6, gid="starts")
    for body in scene.named:
        write_name(ax, body, body.start + np.array([0, 0, 1.5 * body.size]))


def draw_background(ax: Axes3D, scene: Scene) -> None:
    """Everything static. Shadows on the floor show how high the paths are."""
    frame(ax, style.AXIS_LABELS, scene.extent, scene.extent[1] - scene.extent[0])
    free = [face for shape in scene.scenario.free_sets for face in outlines.faces(shape)]
    faint = min(1, 12 / np.sqrt(len(free) + 1))
    fill(ax, free, style.WALL, 0.06 * faint, edge=(style.WALL_EDGE, 0.5 * faint), zorder=2, gid="floor")
    for shape in scene.scenario.obstacles:
        faces = outlines.clipped(outlines.faces(shape), scene.extent)
        edge = None if isinstance(shape, Ball) else (style.WALL_EDGE, 0.8)
        fill(ax, faces, style.WALL, 0.3 if edge else 0.45, edge=edge, zorder=2, gid="obstacles")
    draw_regions(ax, scene.regions, scene.extent)
    for body in scene.movers:
        draw_track(ax, body.states(scene.end)[:, :3], scene.extent)
    for body in scene.robots:
        if body.name in scene.trajectories:
            draw_path(ax, scene, body, body.path(), scene.extent[0, 2])
        draw_goal(ax, scene, body, body.last)


def draw_regions(ax: Axes3D, regions: list[DrawnRegion], extent: Array) -> None:
    """Solids in 3-D. Planar regions lie on the floor of space-time."""
    for name, shape, colour in regions:
        flat = shape.dim == 2
        whole = [outlines.lifted(outlines.ring(shape), 0)] if flat else outlines.faces(shape)
        if not (faces := outlines.clipped(whole, extent)):
            continue
        edge = None if isinstance(shape, Ball) and not flat else (colour, 0.8)
        look = {"zorder": 1.1 if flat else 2, "hatch": edge and hatch(colour), "gid": "regions"}
        fill(ax, faces, colour, 0.2 if flat else 0.1, edge=edge, **look)
        corners = np.vstack(faces)
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        ax.text(*middle[:2], corners[:, 2].max(), name, ha="center", va="center", **label_style(colour))


def frame(ax: Axes3D, labels: tuple[str, ...], extent: Array, proportions: Array) -> None:
    """Set up the axes. Artists are stacked by zorder, so that no translucent surface hides a path."""
    style.frame(ax, labels, extent.tolist())
    ax.computed_zorder = False
    ax.set_proj_type("ortho")
    ax.view_init(elev=25, azim=-68)
    ax.set_box_aspect(proportions / proportions.max())
    room = style.room_for_numbers(ax)
    for axis, length in zip((ax.xaxis, ax.yaxis, ax.zaxis), proportions / proportions.max(), strict=True):
        axis.set_pane_color(style.PANE, alpha=1)
        axis.pane.set(edgecolor=style.tint(style.WALL, 0.6), linewidth=0.6)
        axis.line.set(color=style.INK, linewidth=0.8)
        bins = max(2, round((4 if room else 9) * length))
        axis.get_major_locator().set_params(nbins=bins, steps=[1, 2, 5, 10])
        axis.set_tick_params(pad=0 if axis is ax.zaxis else room / 3)
        axis.labelpad = -2 if axis is ax.zaxis else 2 + room
    ax.set_facecolor("none")
    ax.grid(False)


def fill(
    ax: Axes3D, faces: list[Array], colour: style.Colour, alpha: float, edge: _Edge = None, **look: Any
) -> None:
    """Draw a surface, lit from above. `edge` is a colour with its own alpha."""
    if not faces:
        return
    # Repeating a face's last vertex gives matplotlib a regular array, which it projects at once.
    longest = max(map(len, faces))
    grid = np.array([face[np.minimum(np.arange(longest), len(face) - 1)] for face in faces])
    offsets = grid - grid[:, :1]
    normals = np.cross(offsets, np.roll(offsets, -1, axis=1)).sum(axis=1)
    light = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    brightness = 0.75 + 0.25 * np.minimum(light / _LIGHT[2], 1)  # a level face keeps its colour
    shades = np.c_[np.outer(brightness, to_rgb(colour)), np.full(len(faces), alpha)]
    edges = [edge] if edge else shades if alpha == 1 else "none"
    surface = Poly3DCollection(grid, facecolors=shades, edgecolors=edges, linewidths=0.5, **look)
    surface.set(clip_on=False, in_layout=False)
    ax.add_collection(surface, autolim=False)


def draw_path(ax: Axes3D, scene: Scene, body: DrawnBody, points: Array, floor: float) -> None:
    """A robot's path, and its shadow at the height `floor`."""
    width = scene.line_width(body)
    ax.plot(*points.T, color=body.colour, linewidth=width, label=body.name, zorder=4, clip_on=False)
    if body in scene.named:
        shadow = outlines.lifted(points[:, :2], floor)
        ax.plot(*shadow.T, color=body.colour, linewidth=0.6 * width, alpha=0.35, zorder=1.5, clip_on=False)


def draw_track(ax: Axes3D, points: Array, extent: Array) -> None:
    """A moving obstacle's path, clipped to the extent."""
    for step in outlines.clipped([points[index : index + 2] for index in range(len(points) - 1)], extent):
        ends = step[[0, np.abs(step - step[0]).sum(axis=1).argmax()]]
        ax.plot(*ends.T, color=style.MOVER, linewidth=0.9, linestyle=style.DASHES, zorder=3)


def draw_goal(ax: Axes3D, scene: Scene, body: DrawnBody, point: Array) -> None:
    """A hollow marker at the robot's goal, or a dot where it ends if it has no goal."""
    size = 3 + 2 * scene.line_width(body)
    if not body.goal:
        ax.plot(*point[:, None], "o", ms=size / 2, color=body.colour, zorder=5, clip_on=False)
        return
    look = {"ms": size, "mfc": "white", "mec": body.colour, "mew": size / 6, "zorder": 5, "clip_on": False}
    ax.plot(*point[:, None], body.glyph.marker, **look)


def write_name(ax: Axes3D, body: DrawnBody, point: Array) -> None:
    """Write a robot's name above a point."""
    ax.text(*point, style.legible(body.name), ha="center", va="bottom", zorder=4.5, **style.LABEL)


def draw_cells(ax: Axes3D, cells: list[Array]) -> None:
    """The hulls of the cells' first three columns: space-time in 2-D, and their projection in 3-D."""
    faces = [face for cell in cells for face in outlines.hull_faces(cell[:, :3])]
    alpha = float(np.clip(0.3 / np.sqrt(len(cells) + 1), 0.03, 0.08))
    fill(ax, faces, style.CELL, alpha, edge=(style.CELL, 0.55), zorder=2.5, gid="cells")
