"""The size of a figure, and the positions of its axes, title and legend."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from mrmp.model.geometry import Array, box_corners
from mrmp.pictures import style
from mrmp.pictures.scene import Scene

NewFigure = Callable[[], Figure]

_WIDTH, _MIN_WIDTH, _MAX_HEIGHT = 7.0, 6.2, 5.4
"""Inches: the width of a two-column page, a width that holds the title, and the most height for a map."""
_MARGINS_2D, _PAD = np.array([0.68, 1.13]), 0.08
"""Inches across and down, for the title, the tick labels and the legend; and the padding at each edge."""
_BEFORE_3D, _AFTER_3D = np.array([0.3, 0.7]), np.array([0.7, 0.45])
"""The same for 3-D axes: to the left and below, and to the right and above."""


def new_axes(figure: Figure, is_3d: bool) -> Axes:
    """Add axes to an empty figure. Draw on them, then call `fit`."""
    figure.set_facecolor("white")
    figure.set_layout_engine("none" if is_3d else ConstrainedLayoutEngine(w_pad=_PAD, h_pad=_PAD))
    return figure.add_subplot(projection="3d" if is_3d else None)


def fit(figure: Figure, ax: Axes, scene: Scene) -> None:
    """Resize the figure to what its axes show."""
    fit_to(figure, ax, np.array([2.1, 1]) if scene.dim == 1 else scene.extent[1] - scene.extent[0])


def fit_to(figure: Figure, ax: Axes, sides: Array) -> None:
    """The same for a drawing whose `sides` have these proportions. 3-D axes know their own."""
    if ax.name != "3d":
        figure.set_size_inches(*_page(sides, _MARGINS_2D)[0])
        return
    # 3-D axes are a square that is mostly empty, so let that square run off the page.
    low, high = _projected_box(ax)
    margins = _BEFORE_3D + _AFTER_3D + style.room_for_numbers(ax) / 72
    page, side = _page(high - low, margins)
    corner = _BEFORE_3D + (page - _BEFORE_3D - _AFTER_3D - side * (high - low)) * [0.4, 1] - side * low
    figure.set_size_inches(*page)
    ax.set_position((*corner / page, *side / page))


def _page(sides: Array, margins: Array) -> tuple[Array, float]:
    """The size of a page that holds a rectangle with these sides, and its scale."""
    scale = float(min((_WIDTH - margins[0]) / sides[0], _MAX_HEIGHT / sides[1]))
    return np.maximum(scale * sides + margins, [_MIN_WIDTH, 1.6]), scale


def projected(ax: Axes, points: Array) -> Array:
    """Points in the 2-D coordinates that `transData` takes, with their distance from the camera last."""
    if not hasattr(ax, "get_proj"):
        return np.c_[points, np.zeros(len(points))]
    image = np.c_[points, np.ones(len(points))] @ ax.get_proj().T
    return image[:, :3] / image[:, 3:]


def _projected_box(ax: Axes) -> tuple[Array, Array]:
    """The least and the greatest corner of what the axes' box covers, as fractions of the axes."""
    if not hasattr(ax, "get_zlim"):
        return np.zeros(2), np.ones(2)
    corners = box_corners(*zip(ax.get_xlim(), ax.get_ylim(), ax.get_zlim(), strict=True))
    fractions = ax.transLimits.transform(projected(ax, corners)[:, :2])
    return fractions.min(axis=0), fractions.max(axis=0)


def caption(ax: Axes, title: str, handles: list[Artist]) -> None:
    """Put the title above the drawing, and the legend below it."""
    low, high = _projected_box(ax)
    is_3d = ax.name == "3d"
    ax.set_title(title, y=high[1], pad=12 if is_3d else 6, color=style.INK, **style.LITERAL)
    ax.title.set(y=high[1], fontsize=style.FONT_SIZE + 1)  # again, since 3-D axes lower their title
    if handles:
        columns = len(handles) if len(handles) <= 5 else (len(handles) + 1) // 2
        gap = 3.6 + (style.room_for_numbers(ax) / style.FONT_SIZE if is_3d else 0)
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, low[1]), "borderaxespad": gap}
        spacing = {"handlelength": 1.3, "handletextpad": 0.5, "columnspacing": 1.3}
        style.legend(ax, handles, style.FONT_SIZE, ncols=columns, **below, **spacing)
