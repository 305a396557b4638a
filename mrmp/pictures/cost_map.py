"""What `cbot` has learned at one step: its trial motions, and its posterior over the controls."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mrmp.pictures import style, views
from mrmp.pictures.scene import Scene

if TYPE_CHECKING:
    from mrmp.planners.sampling.cost_map import CostMap

_PANELS = {
    "cost": "cost (s)",
    "deviation": "its standard deviation (s)",
    "feasibility": "chance of being feasible",
    "improvement": "constrained expected improvement",
}
_GRID_SIZE = 81
"""Grid points along each control. The posterior is evaluated at the square of this many."""
_Look = dict[str, Any]
_MARKER: _Look = {"ls": "", "mew": 0.6}
_FEASIBLE: _Look = {"marker": "o", "ms": 4.5, "mfc": "white", "mec": style.INK, "label": "feasible"}
_INFEASIBLE: _Look = {"marker": "X", "ms": 6, "mfc": style.AVOIDED, "mec": "white", "label": "infeasible"}
_CHOSEN: _Look = {"marker": "*", "ms": 12, "mfc": style.CELL, "mec": style.INK, "label": "chosen"}


def draw(figure: Figure, learned: "CostMap") -> None:
    """Fill an empty figure. Any controls after the first two are fixed at their chosen values."""
    dim = learned.scenario.dim
    figure.set(facecolor="white", layout_engine="constrained", size_inches=(11.5 if dim > 1 else 7, 5.6))
    grid = figure.add_gridspec(2, 3 if dim > 1 else 2, width_ratios=[1.7, 1, 1] if dim > 1 else [1, 1])
    if dim > 1:
        _draw_trials(figure.add_subplot(grid[:, 0], projection="3d" if dim == 3 else None), learned)
    axes = [np.linspace(*ends, _GRID_SIZE) for ends in zip(learned.low[:2], learned.high[:2], strict=True)]
    controls = np.tile(learned.controls[learned.chosen], (*[_GRID_SIZE] * len(axes), 1))
    controls[..., :2] = np.stack(np.meshgrid(*axes), axis=-1)
    posterior = learned.at(controls)
    for k, (name, title) in enumerate(_PANELS.items()):
        ax = figure.add_subplot(grid[k // 2, k % 2 - 2])
        ax.set_title(title, fontsize=style.FONT_SIZE, color=style.INK)
        (_draw_field if len(axes) == 2 else _draw_curve)(ax, learned, name, axes, getattr(posterior, name))
    marks = [Line2D([], [], **_MARKER | look) for look in (_FEASIBLE, _INFEASIBLE, _CHOSEN)]
    figure.legend(handles=marks, loc="outside lower center", ncols=3, frameon=False, fontsize=style.FONT_SIZE)
    title = f"{style.legible(learned.robot.name)}: the cost map at step {learned.step}"
    title += f", t = {learned.time:.1f} s"
    figure.suptitle(title, fontsize=style.FONT_SIZE + 2, color=style.INK, **style.LITERAL)


def _draw_trials(ax: Axes, learned: "CostMap") -> None:
    scene = Scene(learned.scenario, learned.robot.name)
    views.MAPS[scene.dim](ax, scene)
    for artist in [*ax.collections, *ax.texts]:
        artist.set_in_layout(False)  # on 3-D axes, they have no extent until they are drawn
    for track, feasible in zip(learned.tracks, learned.feasible, strict=True):
        ax.plot(*track.T, color=style.INK if feasible else style.AVOIDED, linewidth=0.8, zorder=6)
    ax.plot(*learned.tracks[learned.chosen].T, color=style.CELL, linewidth=2.2, zorder=7)


def _draw_field(ax: Axes, learned: "CostMap", name: str, axes: list[np.ndarray], values: np.ndarray) -> None:
    extent = learned.low[:2], np.maximum(learned.high, learned.low + 1e-6)[:2]
    style.frame(ax, learned.robot.motion_model.control_names, np.array(extent).tolist())
    limits = (0, 1) if name == "feasibility" else (None, None)
    mesh = ax.pcolormesh(*axes, values, cmap="viridis_r" if name == "cost" else "viridis", rasterized=True)
    mesh.set_clim(*limits)
    ax.figure.colorbar(mesh, ax=ax).ax.tick_params(labelsize=style.FONT_SIZE - 1, colors=style.INK)
    _mark(ax, learned, learned.controls[:, :2])


def _draw_curve(ax: Axes, learned: "CostMap", name: str, axes: list[np.ndarray], values: np.ndarray) -> None:
    heights = getattr(learned.at(learned.controls), name)
    room = 0.05 * np.ptp(values) or 0.5
    extent = [(learned.low[0], values.min() - room), (learned.high[0], values.max() + room)]
    style.frame(ax, (learned.robot.motion_model.control_names[0], ""), extent)
    ax.plot(axes[0], values, color=style.ROBOTS[0])
    _mark(ax, learned, np.c_[learned.controls, heights])


def _mark(ax: Axes, learned: "CostMap", places: np.ndarray) -> None:
    kinds = (learned.feasible, _FEASIBLE), (~learned.feasible, _INFEASIBLE), ([learned.chosen], _CHOSEN)
    for which, look in kinds:
        ax.add_line(Line2D(*places[which].T, clip_on=False, in_layout=False, zorder=3, **_MARKER | look))
