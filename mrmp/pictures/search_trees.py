"""The trees that STLcoRRT grew, under the paths that it took from them."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from mrmp.model import OptionError
from mrmp.pictures import style
from mrmp.pictures.scene import Scene


def prepare(scene: Scene) -> None:
    """Extend the scene's end to the last time in its trees. Raises OptionError if it has none."""
    if scene.plan is None or not scene.plan.trees:
        fix = "solve with the method 'corrt', and draw that result: a file holds no trees"
        raise OptionError(f"view: there are no trees to draw; {fix}")
    scene.end = max(scene.end, *(max(tree.times) for tree in scene.plan.trees.values()))


def draw(ax: Axes, scene: Scene) -> list[Artist]:
    """Draw the trees in space-time, or in space for a 3-D scenario. Returns the legend's entries."""
    trees, entries = scene.plan.trees if scene.plan else {}, list[Artist]()
    for body in scene.robots:
        if (tree := trees.get(body.name)) is None:
            continue
        columns = (tree.times, tree.positions) if scene.dim == 1 else (tree.positions, tree.times)
        points = np.column_stack(columns)[:, :3]
        edges = np.stack([points[tree.parents[1:]], points[1:]], axis=1)
        if len(edges):
            kind = LineCollection if scene.dim == 1 else Line3DCollection
            alpha = np.clip(12 / np.sqrt(len(edges)), 0.15, 0.6)
            lines = kind(list(edges), colors=[body.colour], lw=0.6, alpha=alpha, zorder=2.8)
            lines.set_gid("trees")
            ax.add_collection(lines, autolim=False)
        label = f"{style.legible(body.name)}'s tree: {len(edges):,} edge{'' if len(edges) == 1 else 's'}"
        entries.append(Line2D([], [], label=label, color=body.colour, linewidth=0.6))
    return entries
