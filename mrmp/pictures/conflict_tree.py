"""A conflict tree: depth runs down, and the trees of a forest stand side by side."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mrmp.model import OptionError
from mrmp.pictures import layout, style
from mrmp.pictures.layout import NewFigure
from mrmp.pictures.scene import Scene

if TYPE_CHECKING:
    from mrmp.protocols.conflict_tree import ConflictTree

_LOOKS = {  # by status: the legend's words, the fill, and the marker
    "branched": ("branched", style.ROBOTS[0], "o"),
    "open": ("not taken up", "white", "o"),
    "failed": ("no route", style.ROBOTS[1], "X"),
    "solved": ("no conflict", style.ROBOTS[6], "D"),
}
_LABELLED_NODE, _BARE_NODE = np.array([1.75, 0.4]), np.array([0.2, 0.2])
"""Inches across and down for one node, with its label and without."""
_MARGINS, _MIN_FIGURE, _MAX_FIGURE = np.array([0.7, 1.3]), (6.2, 2.6), (14.0, 18.0)
"""Inches across and down: the figure's margins, and its size. A tree that would be larger has no labels."""
_NODE_LETTERS, _MAX_LETTERS = 26, 48
"""The letters that fit in a node's width, and the most in a label. A longer label widens every node."""
_MAX_TICKS = 12
"""Window times on the horizontal axis. More would overlap."""


def draw(new_figure: NewFigure, scene: Scene, ax: Axes | None) -> Figure:
    """Draw the plan's conflict tree on `ax`, or else on a new figure. Raises OptionError if it has none."""
    if scene.plan is None or not scene.plan.conflict_tree:
        fix = "solve with a method such as 'pbs+stgcs', and draw that result: a file holds no tree"
        raise OptionError(f"view: there is no conflict tree to draw; {fix}")
    drawing = _TreeDrawing(scene.plan.conflict_tree)
    if ax is None:
        ax = layout.new_axes(figure := new_figure(), is_3d=False)
        drawing.fit(figure)
    drawing.draw(ax, scene.title)
    return ax.figure.figure


class _TreeDrawing:
    def __init__(self, tree: "ConflictTree") -> None:
        self._tree, self._places = tree, _node_positions(tree)
        self._grid = np.max(list(self._places.values()), axis=0) + 1
        letters = max(len(line) for node in tree.nodes.values() for line in _label(node).splitlines())
        self._cell = _LABELLED_NODE * (max(letters / _NODE_LETTERS, 1), 1)
        self._labelled = bool((self._grid * self._cell + _MARGINS <= _MAX_FIGURE).all())

    def fit(self, figure: Figure) -> None:
        """Resize the figure to the tree."""
        size = self._grid * (self._cell if self._labelled else _BARE_NODE) + _MARGINS
        figure.set_size_inches(*np.clip(size, _MIN_FIGURE, _MAX_FIGURE))

    def draw(self, ax: Axes, title: str) -> None:
        tree, places, (columns, rows) = self._tree, self._places, self._grid
        style.frame(ax, ("", "depth"), ((-0.2 if self._labelled else -1, rows - 0.4), (columns, -0.6)))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        self._mark_roots(ax)
        elbows = [self._elbow(places[parent], places[child]) for parent, child in tree.edges]
        ax.add_collection(LineCollection(elbows, colors=style.WALL_EDGE, linewidths=0.8, gid="edges"))
        handles, size = [], float(np.clip(50 * (_MAX_FIGURE / self._grid).min(), 2, 7))
        for status, (words, fill, marker) in _LOOKS.items():
            if points := [places[node] for node, its in tree.nodes(data="status") if its == status]:
                look: dict[str, Any] = {"mfc": fill, "mec": style.INK, "mew": size / 12, "ms": size}
                ax.plot(*np.transpose(points), linestyle="", marker=marker, gid=status, **look)
                handles.append(style.dot(words, fill, marker))
        for node in tree if self._labelled else ():
            beside: dict[str, Any] = {"xytext": (7, 0), "textcoords": "offset points", "va": "center"}
            ax.annotate(_label(tree.nodes[node]), places[node], **beside, **style.LABEL)
        layout.caption(ax, f"{title}; {style.counted(len(tree), 'node')}", handles)

    @staticmethod
    def _elbow(parent: tuple[int, int], child: tuple[int, int]) -> list[tuple[float, float]]:
        """An edge that passes between the rows of labels."""
        between = (parent[1] + child[1]) / 2
        return [parent, (parent[0], between), (child[0], between), child]

    def _mark_roots(self, ax: Axes) -> None:
        """Below the trees of a windowed search, say when their windows begin."""
        roots = self._tree.roots
        windows = {root: self._tree.nodes[root].get("window", (0, np.inf)) for root in roots}
        windowed = any(end < np.inf for _, end in windows.values())
        marked = roots[:: -(-len(roots) // _MAX_TICKS)] if windowed else []
        labels = [f"{windows[root][0]:.4g}" for root in marked]
        ax.set_xticks([self._places[root][0] for root in marked], labels)
        ax.xaxis.label.set_text("start of the window (s)" if windowed else "")


def _node_positions(tree: "ConflictTree") -> dict[int, tuple[int, int]]:
    """Each node's column and depth. Its tallest child is right below it, and the others are packed beside."""
    heights: dict[int, int] = {}
    for node in sorted(tree, reverse=True):
        heights[node] = 1 + max((heights[child] for child in tree.successors(node)), default=0)
    solved = set(tree.solutions)
    places: dict[int, tuple[int, int]] = {}
    free: Counter[int] = Counter()  # by depth, the first column with nothing in it or to its right
    for root in tree.roots:
        stack = [(root, max(free.values(), default=0), 0)]
        while stack:
            node, leftmost, depth = stack.pop()
            column = max(leftmost, *(free[depth + below] for below in range(heights[node])))
            places[node], free[depth] = (column, depth), column + 1
            children = sorted(tree.successors(node), key=lambda child: (-heights[child], child not in solved))
            stack += [(child, column, depth + 1) for child in reversed(children)]
    return places


def _label(node: dict[str, Any]) -> str:
    words = "root" if node["constraint"] is None else style.legible(str(node["constraint"]), _MAX_LETTERS)
    if "conflicts" not in node:
        return words
    return f"{words}\n{node['sum_of_costs']:.4g} s, {style.counted(node['conflicts'], 'conflict')}"
