"""The size of a figure, and the places of its axes, title and key."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from mrmp.model.geometry import Array, box_corners
from mrmp.pictures import style
from mrmp.pictures.scene import Scene

# Inches. The width is that of a two-column page; the rest is room for the title, the numbers and the key.
_WIDTH, _NARROWEST, _TALLEST = 7.0, 6.2, 5.4
_MARGINS_2D, _PAD = np.array([0.68, 1.13]), 0.08
_BEFORE_3D, _AFTER_3D = np.array([0.3, 0.7]), np.array([0.7, 0.45])


def new_axes(figure: Figure, solid: bool) -> Axes:
    """Axes, 3-D if `solid`, on an empty figure. Draw on them, then call `fit`."""
    figure.set_facecolor("white")
    figure.set_layout_engine("none" if solid else ConstrainedLayoutEngine(w_pad=_PAD, h_pad=_PAD))
    return figure.add_subplot(projection="3d" if solid else None)


def fit(figure: Figure, ax: Axes, scene: Scene) -> None:
    """Shape the figure to what its axes show."""
    if ax.name != "3d":
        sides = np.array([2.1, 1]) if scene.dim == 1 else scene.extent[1] - scene.extent[0]
        figure.set_size_inches(*_page(sides, _MARGINS_2D)[0])
        return
    # 3-D axes are a square that is mostly empty, so let that square run off the page.
    low, high = _footprint(ax)
    margins = _BEFORE_3D + _AFTER_3D + style.room_for_numbers(ax) / 72
    page, side = _page(high - low, margins)
    corner = _BEFORE_3D + (page - _BEFORE_3D - _AFTER_3D - side * (high - low)) * [0.4, 1] - side * low
    figure.set_size_inches(*page)
    ax.set_position((*corner / page, *side / page))


def _page(sides: Array, margins: Array) -> tuple[Array, float]:
    """The size of a page that holds a rectangle with these sides, and its scale."""
    scale = float(min((_WIDTH - margins[0]) / sides[0], _TALLEST / sides[1]))
    return np.maximum(scale * sides + margins, [_NARROWEST, 1.6]), scale


def projected(ax: Axes, points: Array) -> Array:
    """Points in the flat coordinates that `transData` takes, with their distance from the eye last."""
    if not hasattr(ax, "get_proj"):
        return np.c_[points, np.zeros(len(points))]
    image = np.c_[points, np.ones(len(points))] @ ax.get_proj().T
    return image[:, :3] / image[:, 3:]


def _footprint(ax: Axes) -> tuple[Array, Array]:
    """The least and the greatest corner of what the axes' box covers, as fractions of the axes."""
    if not hasattr(ax, "get_zlim"):
        return np.zeros(2), np.ones(2)
    corners = box_corners(*zip(ax.get_xlim(), ax.get_ylim(), ax.get_zlim(), strict=True))
    fractions = ax.transLimits.transform(projected(ax, corners)[:, :2])
    return fractions.min(axis=0), fractions.max(axis=0)


def caption(ax: Axes, title: str, key: list[Artist]) -> None:
    """Put the title above the drawing, and the key below it."""
    low, high = _footprint(ax)
    solid = ax.name == "3d"
    ax.set_title(title, y=high[1], pad=12 if solid else 6, color=style.INK, **style.LITERAL)
    ax.title.set(y=high[1], fontsize=style.FONT_SIZE + 1)  # again, since 3-D axes lower their title
    if not key:
        return
    legend = ax.legend(
        handles=key,
        loc="upper center",
        bbox_to_anchor=(0.5, low[1]),
        borderaxespad=3.6 + (style.room_for_numbers(ax) / style.FONT_SIZE if solid else 0),
        ncols=len(key) if len(key) <= 5 else (len(key) + 1) // 2,
        frameon=False,
        fontsize=style.FONT_SIZE,
        labelcolor=style.INK,
        handlelength=1.3,
        handletextpad=0.5,
        columnspacing=1.3,
    )
    for text in legend.get_texts():
        text.set(**style.LITERAL)
