"""A 2-D scene with time rising from its floor."""

import numpy as np
from mpl_toolkits.mplot3d import Axes3D

from mrmp.pictures import outlines, space, style
from mrmp.pictures.scene import Scene


def draw(ax: Axes3D, scene: Scene) -> None:
    """The map lies at time 0. Robots are curves up to their arrival, and moving obstacles are tubes."""
    extent = outlines.lifted(scene.extent, np.array([0, scene.end]))
    sides = scene.extent[1] - scene.extent[0]
    space.frame(ax, (*style.AXIS_LABELS[:2], style.TIME_LABEL), extent, np.r_[sides, 0.62 * sides.max()])

    whole = scene.extent.mean(axis=0) + outlines.SQUARE * sides / 2
    obstacles = [outlines.ring(shape) for shape in scene.scenario.obstacles]
    for gid, rings, colour, edge in (
        ("outside", [whole], style.WALL, None),
        ("floor", [outlines.ring(shape) for shape in scene.floor], "white", (style.WALL, 1.0)),
        ("obstacles", obstacles, style.WALL, (style.WALL_EDGE, 1.0)),
    ):
        flat = outlines.clipped([outlines.lifted(ring, 0) for ring in rings], extent)
        space.fill(ax, flat, colour, 1, edge=edge, zorder=1, gid=gid)
    space.draw_regions(ax, scene.regions, extent)
    rim = outlines.lifted(whole[[0, 1, 2, 3, 0]], 0)  # the floor covers the axes' own lines
    ax.plot(*rim.T, color=style.INK, linewidth=0.7, zorder=1.2, clip_on=False)

    for body in scene.movers:
        states = body.states(scene.end)
        rings = [outlines.lifted(state[:2] + body.ring(), state[2]) for state in states]
        sides_of_tube = outlines.clipped(outlines.tube(rings), extent)
        space.fill(ax, sides_of_tube, body.colour, 0.16, zorder=3, gid="moving obstacles")
        ends = outlines.clipped([rings[0], rings[-1]], extent)
        space.fill(ax, ends, body.colour, 0.4, edge=(body.colour, 0.8), zorder=3)

    for body in scene.robots:
        start = outlines.lifted(body.start + body.ring(), 0)
        space.fill(ax, [start], body.colour, 1, zorder=1.6, gid="starts")
        if body.heading is not None:
            arrow = outlines.lifted(body.start + scene.heading_arrow(body, body.heading), 0)
            space.fill(ax, [arrow], body.colour, 1, zorder=1.6, gid="headings")
        states = body.states(body.trajectory.times[-1])
        if body.name in scene.trajectories:
            space.draw_path(ax, scene, body, states, 0)
        arrival = np.r_[body.last, states[-1, 2] if body.name in scene.trajectories else 0]
        space.draw_goal(ax, scene, body, arrival)
        if body in scene.named:
            space.write_name(ax, body, arrival + np.array([0, 0, 0.035 * scene.end]))
