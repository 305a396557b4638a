"""A scenario or a plan as a notebook's output."""

from html import escape

import numpy as np

from mrmp.model import Plan, Scenario
from mrmp.pictures.figures import map_figure
from mrmp.pictures.scene import Scene
from mrmp.pictures.stills import still
from mrmp.pictures.web import web_page

_DPI = 110
"""A 7-inch figure is then about as wide as the player."""
_WIDTH, _CONTROLS, _CHART = 800, 150, 115
"""Pixels: the width of the player's map, and the heights of its controls and of a task's chart."""


def png(subject: Plan | Scenario) -> bytes:
    """The map."""
    return still(map_figure(Scene(subject)), "png", _DPI)


def html(subject: Plan | Scenario) -> str | None:
    """The player, in a sandboxed iframe.

    There is none without trajectories, nor in 3-D, where each output would add megabytes of Meshcat.
    """
    scene = Scene(subject)
    if not scene.trajectories or scene.dim == 3:
        return None
    sides = np.ptp(scene.extent, axis=0)
    shape = np.clip(sides[1] / sides[0], 0.25, 0.6) if scene.dim == 2 else 0.45
    height = round(_WIDTH * shape) + _CONTROLS + (0 if scene.scenario.task is None else _CHART)
    look = f"width: 100%; max-width: {_WIDTH + 80}px; height: {height}px; border: 1px solid #c9cdd3"
    keys = f'title="{escape(scene.title)}" sandbox="allow-scripts" style="{look}"'
    return f'<iframe {keys} srcdoc="{escape(web_page(scene))}"></iframe>'
