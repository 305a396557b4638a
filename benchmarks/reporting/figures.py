"""An experiment's figures. A method keeps its colour in all, and a hollow star is a published figure."""

from itertools import cycle
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.reporting.statistics import common_successes, summary
from benchmarks.reporting.tables import heading
from mrmp.pictures.style import FONT_SIZE, INK, LITERAL, ROBOTS, legible

_COLUMNS = 5
_KEY_COLUMNS = 4
_MOST_GROUPS = 16  # any more are shown only together
_PANEL = (2.9, 2.2)  # inches
_STAR: dict[str, Any] = {"linestyle": "", "marker": "*", "markersize": 10, "markerfacecolor": "none"}
_TEXT: dict[str, Any] = {"fontsize": FONT_SIZE, "color": INK, **LITERAL}


class Figures:
    def __init__(self, results: pd.DataFrame, description: dict[str, Any], metrics: list[str]) -> None:
        self._results, self._description, self._metrics = results, description, metrics
        timed = [one["method"] for one in description["published"] if one["metric"].endswith("seconds")]
        others = [method for method in timed if method not in description["absent"]]  # even if not run
        self._methods: list[str] = list(dict.fromkeys([*description["methods"], *others]))
        marks = zip(cycle(ROBOTS), cycle("os^Dv"), cycle(["-"] * len(ROBOTS) + ["--"] * len(ROBOTS)))
        self._styles: dict[str, dict[str, Any]] = {
            method: dict(zip(("color", "marker", "linestyle"), mark, strict=True), markersize=4)
            for method, mark in zip(self._methods, marks, strict=False)
        }
        groups = list(results.groupby("group", sort=False))
        together: list[tuple[str | None, pd.DataFrame]] = [(None, results)] if len(groups) > 1 else []
        self._parts = together + (groups if len(groups) <= _MOST_GROUPS else [])

    def success_over_time(self) -> Figure:
        """The share of its trials that each method had solved by each time."""
        parts = self._parts if len(self._parts) <= 2 * _COLUMNS else self._parts[:1]
        figure, axes = self._grid(len(parts))
        seconds = self._results.loc[self._results["solved"], "seconds"]
        limit = self._results["time_limit"].max()
        first, last = min([*seconds, limit]) / 2, max([*seconds, limit])
        for ax, (group, part) in zip(axes, parts, strict=True):
            for method, own in part.groupby("method"):
                times = np.sort(own.loc[own["solved"], "seconds"])
                shares = np.r_[0 : len(times) + 1, len(times)] / len(own)
                ax.step([first, *times, last], shares, where="post", markevery=[-1], **self._styles[method])
            for one in self._published("success", group):
                if set(one["sizes"] or part["size"]) == set(part["size"]):
                    ax.plot(last, one["value"], color=self._styles[one["method"]]["color"], **_STAR)
            ax.set(xscale="log", ylim=(-0.05, 1.05))
            _number(ax.xaxis, last / first)
            _label(ax, group or "all", heading("seconds"), "success")
        return self._with_key(figure)

    def metrics(self) -> Figure:
        """Against size where there are several, and else method by method. On common successes."""
        if self._results.groupby("group")["size"].nunique().max() > 1 and len(self._parts) <= _COLUMNS:
            return self._by_size()
        return self._by_group()

    def _by_size(self) -> Figure:
        metrics = ["success", *self._metrics]
        figure, axes = self._grid(
            len(metrics) * len(self._parts), len(self._parts) if len(self._parts) > 1 else 3
        )
        for column, (group, part) in enumerate(self._parts):
            table = summary(part, self._metrics, ["size"], self._methods).sort_values("size")
            table["success"] = table["solved"] / table["trials"]
            sizes = table["size"].unique()
            for ax, metric in zip(axes[column :: len(self._parts)], metrics, strict=True):
                for method, own in table.groupby("method"):
                    ax.plot(own["size"], own[metric], **self._styles[method])
                for one in self._published(metric, group):
                    if len(one["sizes"]) == 1 and one["sizes"][0] in sizes:
                        ax.plot(
                            one["sizes"], one["value"], color=self._styles[one["method"]]["color"], **_STAR
                        )
                if sizes.max() > 20 * sizes.min():
                    ax.set_xscale("log")
                ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
                ax.set_xticks([], minor=True)
                _scale(ax, metric)
                _label(ax, group or "all", self._description["unit"], heading(metric))
        return self._with_key(figure)

    def _by_group(self) -> Figure:
        """A box for each method's quartiles and range, and a mark at its median."""
        several = self._results.groupby("group")["size"].nunique().max() > 1
        parts = [
            (group, size, part)
            for group, whole in self._parts
            for size, part in (whole.groupby("size") if several and group else [(None, whole)])
        ]
        figure, axes = self._grid(
            len(self._metrics), 1, width=min(max(0.15 * len(parts) * len(self._methods), 8), 16)
        )
        width = 0.8 / len(self._methods)
        for place, (group, _, part) in enumerate(parts):
            common = common_successes(part)
            for k, method in enumerate(self._methods):
                x, style = place - 0.4 + (k + 0.5) * width, self._styles[method]
                for ax, metric in zip(axes, self._metrics, strict=True):
                    _box(ax, x, 0.8 * width, common.loc[common["method"] == method, metric].dropna(), style)
                    for one in self._published(metric, group):
                        if one["method"] == method and set(one["sizes"] or part["size"]) == set(part["size"]):
                            ax.plot(x, one["value"], color=style["color"], **_STAR)
        names = [legible(group or "all", 24) + (f", {size:,}" if size else "") for group, size, _ in parts]
        slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if len(parts) > 8 else {}
        for ax, metric in zip(axes, self._metrics, strict=True):
            ax.set_xlim(-0.5, len(parts) - 0.5)
            ax.set_xticks(range(len(parts)), names, **_TEXT, **slant)
            ax.vlines(
                np.arange(0.5, len(parts) - 1), 0, 1, transform=ax.get_xaxis_transform(), color="0.85", lw=0.6
            )
            _scale(ax, metric)
            _label(ax, "", "", heading(metric))
        return self._with_key(figure)

    def _published(self, metric: str, group: str | None) -> list[dict[str, Any]]:
        return [
            one
            for one in self._description["published"]
            if (one["metric"], one["group"]) == (metric, group) and one["method"] in self._styles
        ]

    def _grid(
        self, panels: int, columns: int = _COLUMNS, width: float = _PANEL[0]
    ) -> tuple[Figure, list[Axes]]:
        columns = min(columns, panels)
        rows = ceil(panels / columns)
        key = 0.2 * ceil((len(self._methods) + 1) / _KEY_COLUMNS)
        figure = Figure(
            (max(width * columns, 7), max(_PANEL[1] * rows, width / 4) + key + 0.5), layout="constrained"
        )
        return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(panels)]

    def _with_key(self, figure: Figure) -> Figure:
        handles = [Line2D([], [], **style) for style in self._styles.values()]
        labels = [legible(method, 28) for method in self._methods]
        if any(line.get_marker() == "*" for ax in figure.axes for line in ax.lines):
            handles, labels = [*handles, Line2D([], [], color=INK, **_STAR)], [*labels, "published"]
        key = figure.legend(
            handles, ["."] * len(labels), loc="outside lower center", ncols=_KEY_COLUMNS, frameon=False
        )
        for text, label in zip(key.get_texts(), labels, strict=True):
            text.set(text=label, **_TEXT)
        figure.suptitle(legible(self._description["title"] or self._description["name"], 100), **_TEXT)
        return figure


def _box(ax: Axes, x: float, width: float, values: pd.Series, style: dict[str, Any]) -> None:
    if len(values):
        least, lower, median, upper, most = values.quantile([0, 0.25, 0.5, 0.75, 1])
        ax.plot([x, x], [least, most], color=style["color"], linewidth=0.8)
        ax.fill_between([x - width / 2, x + width / 2], lower, upper, color=style["color"], alpha=0.35, lw=0)
        ax.plot(x, median, **style)


def _scale(ax: Axes, metric: str) -> None:
    """Logarithmic, if the values are positive and far apart."""
    least, most = ax.dataLim.intervaly
    if metric == "success":
        ax.set_ylim(-0.05, 1.05)
    elif 0 < 20 * least < most:
        ax.set_yscale("log")
        _number(ax.yaxis, most / least)
    else:
        ax.ticklabel_format(axis="y", useOffset=False)
        if np.isfinite(most) and most > 0:
            ax.set_ylim(0, 1.08 * most)


def _number(axis: Axis, span: float) -> None:
    """Plain numbers on a logarithmic axis, whose ends differ by the factor `span`."""
    axis.set_major_locator(LogLocator(subs=(1, 3) if span < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _label(ax: Axes, title: str, x: str, y: str) -> None:
    ax.set_title(legible(title, 32), **_TEXT)
    ax.set_xlabel(x, **_TEXT)
    ax.set_ylabel(y, **_TEXT)
    ax.tick_params(labelsize=FONT_SIZE - 1, colors=INK)
    ax.set_axisbelow(True)
    ax.grid(axis="y", color="0.92")
    ax.spines[["top", "right"]].set_visible(False)
