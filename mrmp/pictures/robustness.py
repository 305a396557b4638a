"""Each part of a task, and its robustness over time."""

from collections.abc import Sequence
from math import ceil, isfinite, isnan
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mrmp.model import TOLERANCE, OptionError
from mrmp.model.errors import shown
from mrmp.model.tasks import robots_in
from mrmp.pictures import style
from mrmp.pictures.layout import NewFigure
from mrmp.pictures.scene import Scene
from mrmp.verification import Part
from mrmp.verification.form import malformation
from mrmp.verification.tasks import RobustnessEvaluator, UndefinedError, parts_of
from mrmp.world.formulas import Temporal
from stl.formula import Formula
from stl.signals import PiecewiseLinear

_Look = dict[str, Any]

_MAX_PANELS = 60
"""Three columns of 20. Of more parts, only the weakest are drawn."""
_MAX_ROWS = 8
"""Panels in a single column, which is then about a page tall."""
_WIDTH = 7.0
"""Inches for a single column, as for a map."""
_PART: _Look = {"color": style.ROBOTS[0], "linewidth": 1.5, "zorder": 3}
_OPERAND: _Look = {"color": style.WALL_EDGE, "linewidth": 0.8, "zorder": 2}
_MARGIN: _Look = {"color": style.INK, "linewidth": 0.6, "linestyle": style.DASHES, "zorder": 1}
_DECIDING_INSTANT: _Look = {"color": style.INK, "marker": "D", "markersize": 3, "linestyle": "", "zorder": 4}


def draw(new_figure: NewFigure, scene: Scene) -> Figure:
    """A panel for each part that is about the scene's focus. Raises OptionError if there is none."""
    formulas, evaluator = _formulas(scene), RobustnessEvaluator(scene.scenario, scene.trajectories)
    parts = weakest_parts(evaluator, formulas)
    columns = 1 if len(parts) <= _MAX_ROWS else 2 if len(parts) <= 3 * _MAX_ROWS else 3
    rows, end = ceil(len(parts) / columns), max(scene.end, *(part.time for part in parts))

    figure = new_figure()
    figure.set(facecolor="white", layout_engine="constrained")
    width = _WIDTH * (1 + (columns - 1) / 4)
    figure.set_size_inches(width, 1.1 + rows * (1.25 if rows <= 4 else 0.8))
    panels = figure.subplots(rows, columns, squeeze=False).T.ravel()
    for k, (ax, part) in enumerate(zip(panels, parts, strict=False)):
        _panel(ax, evaluator, part, scene.scenario.margin, end, letters=int(16 * width / columns) - 20)
        if (k + 1) % rows:
            ax.set_xlabel("")
            ax.tick_params(labelbottom=k + 1 == len(parts))
    for ax in panels[len(parts) :]:
        ax.remove()
    shown_parts = f"; the {len(parts)} weakest of {len(formulas)} parts"
    _caption(figure, scene.title + shown_parts if len(parts) < len(formulas) else scene.title)
    return figure


def has_trajectories(scene: Scene) -> bool:
    """Whether every robot has a well-formed trajectory."""
    robots, paths = scene.scenario.robots, scene.trajectories
    return all(robot.name in paths and not malformation(robot, paths[robot.name]) for robot in robots)


def weakest_parts(evaluator: RobustnessEvaluator, formulas: Sequence[Formula]) -> list[Part]:
    """The `_MAX_PANELS` parts of least robustness, in their original order."""
    parts = [evaluator.measure(formula) for formula in formulas]
    weakest = np.argsort(np.nan_to_num([part.robustness for part in parts], nan=-np.inf), kind="stable")
    return [parts[k] for k in sorted(weakest[:_MAX_PANELS])]


def operands(formula: Formula) -> tuple[Formula, ...]:
    """The operands of the formula's outer temporal operator, if it has one."""
    return formula.children if isinstance(formula, Temporal) else ()


def curve(evaluator: RobustnessEvaluator, formula: Formula, end: float) -> PiecewiseLinear | None:
    """The formula's robustness from time 0 to `end`, or None if that is not a finite number throughout."""
    try:
        signal = evaluator.over_time(formula)
    except UndefinedError:
        return None
    times = np.unique(np.r_[0, signal.times[signal.times < end], end])
    return PiecewiseLinear(times, values) if np.isfinite(values := signal.at(times)).all() else None


def verdict(value: float, margin: float) -> str:
    if isnan(value):
        return "undefined"
    return f"{'holds' if value >= margin - TOLERANCE else 'fails'}: {round(value, 5) + 0.0:.3g}"


def _formulas(scene: Scene) -> list[Formula]:
    scenario = scene.scenario
    if scenario.task is None:
        raise OptionError("view: 'robustness' needs a scenario with a task; add one, or use the map view")
    if not has_trajectories(scene):
        raise OptionError("view: 'robustness' needs a trajectory for every robot; give a solved plan")
    parts = [part for part in parts_of(scenario.task) if scene.focus in (None, *robots_in(part, scenario))]
    if not parts:
        raise OptionError(f"robot: no part of the task is about {shown(scene.focus)}; leave robot out")
    return parts


def _panel(
    ax: Axes, evaluator: RobustnessEvaluator, part: Part, margin: float, end: float, letters: int
) -> None:
    formula, value = part.formula, part.robustness
    if isinstance(formula, Temporal) and (formula.start, formula.end) != (0, np.inf):
        ax.axvspan(formula.start, min(formula.end, end), color=style.CELL, alpha=0.13, lw=0)
    levels = [margin, 0.0]
    for node, look in [(formula, _PART), *((operand, _OPERAND) for operand in operands(formula))]:
        if signal := curve(evaluator, node, end):
            ax.plot(*signal, **look)
            levels += [signal.values.min(), signal.values.max()]
    ax.axhline(margin, **_MARGIN)
    holds = value >= margin - TOLERANCE
    colour = style.shade(style.REGION if holds else style.AVOIDED)
    if isfinite(value):
        ax.plot(0, value, "o", color=colour, markersize=5, clip_on=False, zorder=5)
        ax.plot(part.time, value, clip_on=False, **_DECIDING_INSTANT)
    pad = 0.12 * (np.ptp(levels) or 1.0)
    style.frame(ax, (style.TIME_LABEL, ""), [[0, min(levels) - pad], [end, max(levels) + pad]])
    ax.locator_params(axis="y", nbins=3)
    font = {"fontsize": style.FONT_SIZE - 0.5, "pad": 3, **style.LITERAL}
    ax.set_title(style.legible(str(formula), letters), loc="left", color=style.INK, **font)
    ax.set_title(verdict(value, margin), loc="right", color=colour, **font)


def _caption(figure: Figure, title: str) -> None:
    figure.suptitle(title, fontsize=style.FONT_SIZE + 1, color=style.INK, **style.LITERAL)
    figure.supylabel("robustness", fontsize=style.FONT_SIZE, color=style.INK)
    looks = {"the part, judged from each time": _PART, "its operands": _OPERAND}
    looks |= {"margin": _MARGIN, "deciding instant": _DECIDING_INSTANT}
    handles = [Line2D([], [], label=label, **look) for label, look in looks.items()]
    window = style.tint(style.CELL, 0.13)
    entries = [*handles, style.swatch("window", window, window)]
    below = {"loc": "outside lower center", "ncols": 5, "columnspacing": 1.2}
    style.legend(figure, entries, style.FONT_SIZE - 0.5, **below)
