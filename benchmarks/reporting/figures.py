"""An experiment's figures. A method keeps its colour in all, and a hollow star is a published figure."""

from collections.abc import Iterator
from itertools import cycle
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.reporting import panels
from benchmarks.reporting.frame import INSTANCE
from benchmarks.reporting.panels import STAR, Style
from benchmarks.reporting.statistics import common_successes
from benchmarks.reporting.tables import heading
from mrmp.cli.console import counted
from mrmp.pictures.style import ROBOTS, legible

_COLUMNS = 5  # panels in a row: more would be too small to read on the page
_MOST_GROUPS = 16  # with more groups than this, only their union is drawn
_MOST_TICKS = 10  # labelled sizes on an axis: more would overlap


class Figures:
    def __init__(self, results: pd.DataFrame, description: dict[str, Any], metrics: list[str]) -> None:
        self._results, self._description, self._metrics = results, description, ["success", *metrics]
        timed = [one["method"] for one in description["published"] if one["metric"].endswith("seconds")]
        others = [method for method in timed if method not in description["absent"]]  # even if not run
        marks = zip(cycle(ROBOTS), cycle("os^Dv"), cycle(["-"] * len(ROBOTS) + ["--"] * len(ROBOTS)))
        self._styles: dict[str, Style] = {
            method: dict(zip(("color", "marker", "linestyle"), mark, strict=True), markersize=4)
            for method, mark in zip(dict.fromkeys([*description["methods"], *others]), marks, strict=False)
        }
        groups = list(results.groupby("group", sort=False))
        together: list[tuple[str | None, pd.DataFrame]] = [(None, results)] if len(groups) > 1 else []
        self._parts = together + (groups if len(groups) <= _MOST_GROUPS else [])
        self._sizes = {group: set(part["size"]) for group, part in self._parts}
        self._several_sizes = results.groupby("group")["size"].nunique().max() > 1

    def success_over_time(self) -> Figure:
        """The share of its trials that each method had solved by each time."""
        parts = self._parts if len(self._parts) <= 2 * _COLUMNS else self._parts[:1]
        figure, axes = panels.grid(len(parts), _COLUMNS)
        seconds = self._results.loc[self._results["solved"], "seconds"]
        limit = self._results["time_limit"].max()
        first, last = min([*seconds, limit]) / 2, max([*seconds, limit])
        # Each curve runs on to a mark of its own, so that those which end level can all be seen.
        ends = last * (last / first) ** np.linspace(0, 0.2, len(self._styles) + 1)[1:]
        for ax, (group, part) in zip(axes, parts, strict=True):
            ax.axvline(limit, color="0.6", linestyle=":", linewidth=0.8)
            for end, (method, style) in zip(ends, self._styles.items(), strict=True):
                if len(own := part[part["method"] == method]):
                    times = np.sort(own.loc[own["solved"], "seconds"])
                    shares = np.r_[0 : len(times) + 1, len(times)] / len(own)
                    ax.step([first, *times, end], shares, where="post", markevery=[-1], **style)
                self._published(ax, end, (method, "success", group), set(part["size"]))
            ax.set_xscale("log")
            panels.number(ax.xaxis, last / first)
            panels.scale(ax, share=True)
            panels.label(ax, group or "all", heading("seconds"), heading("success"))
        return self._finished(figure, " The dotted line is that limit.")

    def metrics(self) -> Figure:
        """Each metric on the common successes: against size where there are several, or else by group."""
        return self._by_size() if self._several_sizes and len(self._parts) <= _COLUMNS else self._by_group()

    def _by_size(self) -> Figure:
        count = len(self._parts)
        figure, axes = panels.grid(len(self._metrics) * count, count if count > 1 else 3)
        for column, (group, whole) in enumerate(self._parts):
            sizes, parts = zip(*whole.groupby("size"), strict=True)
            spreads = np.array([self._quantiles(part) for part in parts])
            width = min(0.6, 0.02 * len(sizes) * len(self._styles))
            places = _side_by_side(len(sizes), len(self._styles), width)
            every = ceil(len(sizes) / _MOST_TICKS)
            evenly_spaced = len(set(np.diff(sizes))) <= 1
            unit = self._description["unit"] + ("" if evenly_spaced else " (not to scale)")
            for row, (ax, metric) in enumerate(zip(axes[column::count], self._metrics, strict=True)):
                for k, (method, style) in enumerate(self._styles.items()):
                    _, lower, median, upper, _ = spreads[:, k, row].T
                    ax.plot(places[:, k], median, linewidth=1.2, **style)
                    ax.vlines(places[:, k], lower, upper, color=style["color"], linewidth=0.8)
                    for x, size in zip(places[:, k], sizes, strict=True):
                        self._published(ax, x, (method, metric, group), {size})
                ax.set_xlim(-0.5, len(sizes) - 0.5)
                ax.set_xticks(range(0, len(sizes), every), [f"{size:,}" for size in sizes[::every]])
                panels.scale(ax, metric == "success")
                panels.label(ax, group or "all", unit, heading(metric))
        return self._finished(figure, " Medians and quartiles are of those that the methods all solved.")

    def _by_group(self) -> Figure:
        groups, names, parts = zip(*self._columns(), strict=True)
        inches = min(max(0.15 * len(parts) * max(len(self._styles), 2), 8), 16)
        figure, axes = panels.grid(len(self._metrics), 1, inches)
        places = _side_by_side(len(parts), len(self._styles), 0.8)
        for group, part, row in zip(groups, parts, places, strict=True):
            quantiles = self._quantiles(part)
            for x, (method, style), spreads in zip(row, self._styles.items(), quantiles, strict=True):
                for ax, metric, spread in zip(axes, self._metrics, spreads, strict=True):
                    _box(ax, x, 0.64 / len(self._styles), spread, style)
                    self._published(ax, x, (method, metric, group), set(part["size"]))
        for ax, metric in zip(axes, self._metrics, strict=True):
            panels.scale(ax, metric == "success")
            panels.label(ax, "", "", heading(metric))
        panels.columns(figure, names, [f"n = {_instances(common_successes(part))}" for part in parts])
        note = " Medians, quartiles and ranges are of the n that the methods all solved."
        return self._finished(figure, note)

    def _columns(self) -> Iterator[tuple[str | None, str, pd.DataFrame]]:
        """The group, name and results of each column of boxes."""
        for group, whole in self._parts:
            name = legible(group or "all", 24)
            if group and self._several_sizes:
                yield from ((group, f"{name}, {size:,}", part) for size, part in whole.groupby("size"))
            else:
                yield group, name, whole

    def _quantiles(self, part: pd.DataFrame) -> np.ndarray:
        """By method and metric: the least, the quartiles and the most, or nan. Success has one value."""
        common = common_successes(part)
        spreads = np.full((len(self._styles), len(self._metrics), 5), np.nan)
        for spread, method in zip(spreads, self._styles, strict=True):
            spread[0] = part.loc[part["method"] == method, "solved"].mean()
            own = common.loc[common["method"] == method, self._metrics[1:]]
            spread[1:] = own.quantile([0, 0.25, 0.5, 0.75, 1]).T
        return spreads

    def _published(self, ax: Axes, x: float, subject: tuple[str, str, str | None], sizes: set[int]) -> None:
        """Mark the published figures for a method, a metric and a group, at exactly these sizes."""
        for one in self._description["published"]:
            same_subject = (one["method"], one["metric"], one["group"]) == subject
            if same_subject and set(one["sizes"] or self._sizes[one["group"]]) == sizes:
                ax.plot(x, one["value"], color=self._styles[one["method"]]["color"], **STAR)

    def _finished(self, figure: Figure, note: str) -> Figure:
        limits = " or ".join(f"{limit:g}" for limit in sorted(set(self._results["time_limit"])))
        extent = f"{counted(_instances(self._results), 'instance')}, of up to {limits} s each."
        title = self._description["title"] or self._description["name"]
        return panels.finish(figure, title, extent + note, self._styles)


def _instances(results: pd.DataFrame) -> int:
    return len(results.drop_duplicates(INSTANCE))


def _side_by_side(columns: int, methods: int, width: float) -> np.ndarray:
    """The x of each method in each column, (columns, methods), spread over `width` so that none is hidden."""
    return np.arange(columns)[:, None] + width * ((np.arange(methods) + 0.5) / methods - 0.5)


def _box(ax: Axes, x: float, width: float, spread: np.ndarray, style: Style) -> None:
    least, lower, median, upper, most = spread
    if not np.isnan(median):
        ax.plot([x, x], [least, most], color=style["color"], linewidth=0.8)
        ax.fill_between([x - width / 2, x + width / 2], lower, upper, color=style["color"], alpha=0.35, lw=0)
        ax.plot(x, median, **style)
