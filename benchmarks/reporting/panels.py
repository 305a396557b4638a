"""A figure's panels, axes and legend, whatever they show."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from mrmp.pictures.style import FONT_SIZE, INK, LITERAL, legible

Style = dict[str, Any]

STAR: Style = {"linestyle": "", "marker": "*", "markersize": 10, "markerfacecolor": "none"}
TEXT: Style = {"fontsize": FONT_SIZE, "color": INK, **LITERAL}

_PANEL = (2.9, 2.0)  # inches
_LETTER, _SAMPLE = 0.07, 0.6  # inches for a letter, and for the line before a label in the legend


def grid(panels: int, columns: int, width: float = _PANEL[0]) -> tuple[Figure, list[Axes]]:
    """Panels of `width` inches, row by row."""
    columns = min(columns, panels)
    rows = ceil(panels / columns)
    figure = Figure((max(width * columns, 7), max(_PANEL[1] * rows, width / 4) + 0.8), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(panels)]


def finish(figure: Figure, title: str, note: str, styles: dict[str, Style]) -> Figure:
    """Add the title, and a legend in as few rows as will fit."""
    entries = [(legible(name, 28), style) for name, style in styles.items()]
    if any(line.get_marker() == "*" for ax in figure.axes for line in ax.lines):
        entries.append(("published", STAR | {"color": INK}))
    widest = _SAMPLE + _LETTER * max(len(name) for name, _ in entries)
    rows = ceil(len(entries) / (figure.get_figwidth() // widest))
    figure.set_figheight(figure.get_figheight() + 0.2 * rows)
    legend = figure.legend(
        [Line2D([], [], **style) for _, style in entries],
        ["."] * len(entries),  # matplotlib would drop a name that begins with an underscore
        loc="outside lower center",
        ncols=ceil(len(entries) / rows),
        frameon=False,
    )
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=name, **TEXT)
    figure.suptitle(f"{legible(title, 100)}\n{note}", linespacing=1.5, **TEXT)
    figure.align_ylabels()
    return figure


def columns(figure: Figure, names: Sequence[str], notes: Sequence[str]) -> None:
    """Divide a stack of panels into named columns. Notes, and names that must slant, are only at the foot."""
    longest = _LETTER * max(map(len, [*names, *notes]))
    crowded = longest * len(names) > figure.get_figwidth() - 0.8
    for ax in figure.axes:
        ax.set_xlim(-0.5, len(names) - 0.5)
        ax.set_xticks(range(len(names)), [""] * len(names) if crowded else names, **TEXT)
        borders = np.arange(0.5, len(names) - 1)
        ax.vlines(borders, 0, 1, transform=ax.get_xaxis_transform(), color="0.85", lw=0.6)
    noted = [("; " if crowded else "\n").join(pair) for pair in zip(names, notes, strict=True)]
    slant: Style = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    figure.axes[-1].set_xticklabels(noted, **TEXT, **slant)
    if crowded:
        figure.set_figheight(figure.get_figheight() + longest)


def scale(ax: Axes, share: bool) -> None:
    """Scale the y axis: from 0 to 1 for a `share`, and logarithmic if the values are far apart."""
    least, most = ax.dataLim.intervaly
    if share:
        ax.set_ylim(-0.05, 1.05)
    elif 0 < 20 * least < most:
        ax.set_yscale("log")
        number(ax.yaxis, most / least)
    else:
        ax.ticklabel_format(axis="y", useOffset=False)
        if np.isfinite(most) and most > 0:
            ax.set_ylim(0, 1.08 * most)


def number(axis: Axis, span: float) -> None:
    """Plain numbers on a logarithmic axis, whose ends differ by the factor `span`."""
    axis.set_major_locator(LogLocator(subs=(1, 3) if span < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def label(ax: Axes, title: str, x: str, y: str) -> None:
    ax.set_title(legible(title, 32), **TEXT)
    ax.set_xlabel(x, **TEXT)
    ax.set_ylabel(y, **TEXT)
    ax.tick_params(labelsize=FONT_SIZE - 1, colors=INK)
    ax.set_axisbelow(True)
    ax.grid(axis="y", color="0.92")
    ax.spines[["top", "right"]].set_visible(False)
