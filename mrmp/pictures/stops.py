"""A 2-D team on each of its stops, side by side, with the paths from the stop before."""

from math import ceil

import numpy as np
from matplotlib.figure import Figure

from mrmp.model import OptionError
from mrmp.pictures import plane, style
from mrmp.pictures.layout import NewFigure
from mrmp.pictures.scene import Scene
from mrmp.verification.stops import stop_times

_COLUMNS, _MAX_PANELS = 5, 30
"""Six rows of five fill a page. Later stops are not drawn."""
_PANEL_WIDTH = 2.4
"""Inches."""


def draw(new_figure: NewFigure, scene: Scene) -> Figure:
    """A panel for each stop. Raises OptionError if there is nothing to draw."""
    robots = scene.scenario.robots
    count = min(max((len(robot.stops) for robot in robots), default=0), _MAX_PANELS)
    if not count or scene.dim != 2:
        raise OptionError("view: 'stops' needs a 2-D scenario whose robots have stops; use the map view")
    columns, rows = min(count, _COLUMNS), ceil(count / _COLUMNS)
    figure, (width, height) = new_figure(), np.ptp(scene.extent, axis=0)
    figure.set_layout_engine("constrained")
    figure.set_size_inches(columns * _PANEL_WIDTH, rows * (_PANEL_WIDTH * min(height / width, 2) + 0.3) + 0.3)
    figure.suptitle(scene.title, parse_math=False)
    instants = [0.0, *stop_times(robots, [body.trajectory for body in scene.robots])]
    bare = scene.scenario.replace(robots=[], moving_obstacles=[], task=None, groups=None, formations=None)
    empty = Scene(bare)
    for k in range(count):
        ax, reached = figure.add_subplot(rows, columns, k + 1), k + 1 < len(instants)
        plane.draw_background(ax, empty)
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        ax.set_title(f"stop {k}, t = {instants[k + 1]:.3g} s" if reached else f"stop {k}", fontsize="medium")
        for robot, body in zip(robots, scene.robots, strict=True):
            trail = body.trajectory.at(np.linspace(instants[k], instants[k + 1], 200)) if reached else None
            if trail is not None:
                ax.plot(*trail.T, color=body.colour, linewidth=0.7, alpha=0.25)
            if robot.stops or trail is not None:
                ring = (robot.stops[k] if trail is None else trail[-1]) + body.ring()
                plane.fill(ax, [ring], None, fc=body.colour, ec=style.INK, lw=0.5, zorder=4)
    return figure
