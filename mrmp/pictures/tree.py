"""A conflict tree: depth runs down, and the trees of a forest stand side by side."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mrmp.pictures import page, style

if TYPE_CHECKING:
    from mrmp.protocols.conflict_tree import ConflictTree

_LOOKS = {  # by status: the key's words, the fill, and the marker
    "branched": ("branched", style.ROBOTS[0], "o"),
    "open": ("not taken up", "white", "o"),
    "failed": ("no route", style.ROBOTS[1], "X"),
    "solved": ("no conflict", style.ROBOTS[6], "D"),
}
_LABELLED, _BARE = np.array([1.75, 0.4]), np.array([0.2, 0.2])  # inches for a node, across and down
_MARGINS, _SMALLEST, _LARGEST = np.array([0.7, 1.3]), (6.2, 2.6), (14.0, 18.0)  # inches
_LETTERS, _MOST_LETTERS = 26, 48  # that fit beside a node at its least width, and in any label
_MOST_TICKS = 12


class TreeDrawing:
    def __init__(self, tree: "ConflictTree") -> None:
        self._tree, self._places = tree, _layout(tree)
        self._grid = np.max(list(self._places.values()), axis=0) + 1
        letters = max(len(line) for node in tree.nodes.values() for line in _label(node).splitlines())
        self._cell = _LABELLED * (max(letters / _LETTERS, 1), 1)
        self._labelled = bool((self._grid * self._cell + _MARGINS <= _LARGEST).all())

    def fit(self, figure: Figure) -> None:
        """Shape the figure to the tree."""
        size = self._grid * (self._cell if self._labelled else _BARE) + _MARGINS
        figure.set_size_inches(*np.clip(size, _SMALLEST, _LARGEST))

    def draw(self, ax: Axes, title: str) -> None:
        tree, places, (columns, rows) = self._tree, self._places, self._grid
        style.frame(ax, ("", "depth"), ((-0.2 if self._labelled else -1, rows - 0.4), (columns, -0.6)))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        self._mark_roots(ax)
        elbows = [self._elbow(places[parent], places[child]) for parent, child in tree.edges]
        ax.add_collection(LineCollection(elbows, colors=style.WALL_EDGE, linewidths=0.8, gid="edges"))
        key, size = [], float(np.clip(50 * (_LARGEST / self._grid).min(), 2, 7))
        for status, (words, fill, marker) in _LOOKS.items():
            if points := [places[node] for node, its in tree.nodes(data="status") if its == status]:
                look: dict[str, Any] = {"mfc": fill, "mec": style.INK, "mew": size / 12, "ms": size}
                ax.plot(*np.transpose(points), linestyle="", marker=marker, gid=status, **look)
                key.append(style.dot(words, fill, marker))
        for node in tree if self._labelled else ():
            beside: dict[str, Any] = {"xytext": (7, 0), "textcoords": "offset points", "va": "center"}
            ax.annotate(_label(tree.nodes[node]), places[node], **beside, **style.LABEL)
        page.caption(ax, f"{title}; {len(tree)} node{'' if len(tree) == 1 else 's'}", key)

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
        marked = roots[:: -(-len(roots) // _MOST_TICKS)] if windowed else []
        ax.set_xticks(
            [self._places[root][0] for root in marked], [f"{windows[root][0]:.4g}" for root in marked]
        )
        ax.xaxis.label.set_text("start of the window (s)" if windowed else "")


def _layout(tree: "ConflictTree") -> dict[int, tuple[int, int]]:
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
    words = "root" if node["constraint"] is None else style.legible(str(node["constraint"]), _MOST_LETTERS)
    if "conflicts" not in node:
        return words
    count = node["conflicts"]
    return f"{words}\n{node['sum_of_costs']:.4g} s, {count} conflict{'' if count == 1 else 's'}"
