"""A 2-D team on each of its stops, side by side, with the trails that led there."""

from math import ceil

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from mrmp.model import OptionError
from mrmp.pictures import plane, style
from mrmp.pictures.scene import Scene
from mrmp.verification.stops import stop_times

_COLUMNS = 5
_MOST_PANELS = 30
_PANEL = 2.4  # inches


def count_panels(scene: Scene) -> int:
    """Raises OptionError if there is nothing to draw."""
    count = max((len(robot.stops) for robot in scene.scenario.robots), default=0)
    if not count or scene.dim != 2:
        raise OptionError("view: 'stops' needs a 2-D scenario whose robots have stops; use the map view")
    return min(count, _MOST_PANELS)


def draw(figure: Figure, scene: Scene) -> None:
    count, robots = count_panels(scene), scene.scenario.robots
    columns, rows, (width, height) = (
        min(count, _COLUMNS),
        ceil(count / _COLUMNS),
        np.ptp(scene.extent, axis=0),
    )
    figure.set_layout_engine("constrained")
    figure.set_size_inches(columns * _PANEL, rows * (_PANEL * min(height / width, 2) + 0.3) + 0.3)
    figure.suptitle(scene.title, parse_math=False)
    instants = [0.0, *stop_times(robots, [body.motion for body in scene.robots])]
    empty = Scene(
        scene.scenario.replace(robots=[], moving_obstacles=[], task=None, groups=None, formations=None)
    )
    for k in range(count):
        ax, reached = figure.add_subplot(rows, columns, k + 1), k + 1 < len(instants)
        plane.draw_background(ax, empty)
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        ax.set_title(f"stop {k}, t = {instants[k + 1]:.3g} s" if reached else f"stop {k}", fontsize="medium")
        for robot, body in zip(robots, scene.robots, strict=True):
            trail = body.motion.at(np.linspace(instants[k], instants[k + 1], 200)) if reached else None
            if trail is not None:
                ax.plot(*trail.T, color=body.colour, linewidth=0.7, alpha=0.25)
            if robot.stops or trail is not None:
                ring = (robot.stops[k] if trail is None else trail[-1]) + body.ring()
                ax.add_collection(
                    PolyCollection([ring], fc=body.colour, ec=style.INK, lw=0.5, zorder=4), autolim=False
                )
