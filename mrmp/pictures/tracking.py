"""A simulated run: the robots' paths, their tracking errors, and their least clearances."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mrmp.deployment.outcome import Simulation
from mrmp.pictures import style, views
from mrmp.pictures.scene import Scene

_CONTACT = "#D7191C"
_CLEARANCES = {
    "robot": ("between robots", style.ROBOTS[0]),
    "obstacle": ("to obstacles", style.CELL),
    "moving_obstacle": ("to moving obstacles", style.ROBOTS[6]),
    "bounds": ("to bounds", style.WALL_EDGE),
}


def draw(figure: Figure, run: Simulation, scene: Scene) -> None:
    """Fill an empty figure, given the scene of the run's own paths. A 1-D run has no map."""
    columns = min(scene.dim, 2)
    figure.set(facecolor="white", layout_engine="none", size_inches=(3 + 4 * columns, 5.4))
    grid = figure.add_gridspec(2, columns, wspace=0.2, hspace=0.42)
    grid.update(left=0.12 / columns, right=0.985, bottom=0.09, top=0.88)
    if scene.dim > 1:
        _draw_paths(figure.add_subplot(grid[:, 0], projection="3d" if scene.dim == 3 else None), run, scene)
    _draw_errors(figure.add_subplot(grid[0, -1]), run, scene)
    _draw_clearances(figure.add_subplot(grid[1, -1]), run)
    contacts = style.counted(len(run.contacts), "contact") if run.contacts else "no contact"
    verdict = f"{contacts}, tracking error at most {run.tracking_error:.3g} m"
    name = style.legible(scene.scenario.name, 26) or "Simulation"
    figure.suptitle(f"{name}: {verdict}", fontsize=style.FONT_SIZE + 2, color=style.INK, **style.LITERAL)


def _draw_paths(ax: Axes, run: Simulation, scene: Scene) -> None:
    views.MAPS[scene.dim](ax, scene)
    places = [run.trajectories[fault.robots[0]].at(fault.time or 0.0) for fault in run.contacts]
    handles: list[Artist] = [Line2D([], [], color=style.ROBOTS[0], label="simulated path")]
    if places:
        ax.plot(*np.transpose(places), "x", color=_CONTACT, ms=8, mew=2, zorder=10, gid="contacts")
        handles.append(Line2D([], [], ls="", marker="x", mew=2, color=_CONTACT, label="contact"))
    _legend(ax, handles)


def _draw_errors(ax: Axes, run: Simulation, scene: Scene) -> None:
    margin = scene.scenario.margin
    top = 1.1 * max(run.tracking_error, margin, 1e-6)
    style.frame(ax, (style.TIME_LABEL, "tracking error (m)"), [(0, 0), (run.times[-1], top)])
    for body in scene.robots:
        ax.plot(run.times, run.errors[body.name], color=body.colour, linewidth=scene.line_width(body) / 2)
    handles: list[Artist] = [Line2D([], [], color=style.ROBOTS[0], label="each robot, in its colour")]
    if margin:
        handles.append(ax.axhline(margin, color=style.INK, lw=0.9, ls=style.DASHES, label="margin"))
    _legend(ax, handles)


def _draw_clearances(ax: Axes, run: Simulation) -> None:
    """The scale suits the kind of clearance that stays smallest, so a larger one may run off the top."""
    edges, least = run.clearance_history
    top = 1.1 * max(min((np.nanmax(one, initial=0) for one in least.values()), default=1), 1e-3)
    top = max([top, *(1.5 * gap.distance for gap in run.clearances)])
    bottom = min([-0.04 * top, *(1.5 * gap.distance for gap in run.clearances)])
    style.frame(ax, (style.TIME_LABEL, "least clearance (m)"), [(0, bottom), (edges[-1], top)])
    ax.axhspan(bottom, 0, color=_CONTACT, alpha=0.15, linewidth=0)
    handles: list[Artist] = []
    for kind, values in least.items():
        label, colour = _CLEARANCES[kind]
        handles += ax.step(edges, np.r_[values, values[-1]], where="post", c=colour, lw=1.2, label=label)
    _legend(ax, handles)


def _legend(ax: Axes, entries: list[Artist]) -> None:
    above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    spacing = {"handlelength": 1.5, "handletextpad": 0.5, "columnspacing": 1.1}
    style.legend(ax, entries, style.FONT_SIZE - 1, ncols=4, **above, **spacing)
