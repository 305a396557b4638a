"""The task's robustness over time, as the charts under the page's slider."""

from math import isfinite
from typing import Any

import numpy as np
import shapely

from mrmp.model import TOLERANCE
from mrmp.pictures import robustness, style
from mrmp.pictures.scene import Scene
from mrmp.pictures.web.encoding import rounded
from mrmp.verification import Part
from mrmp.verification.tasks import RobustnessEvaluator, parts_of
from stl.formula import Formula

_CURVE_TOLERANCE = 1e-4
"""How far simplifying may move a curve, as a share of the chart's sides. It is well under a pixel."""


def charts(scene: Scene) -> list[dict[str, Any]]:
    """The whole task, and then its parts if it has several. There are none without a plan."""
    task = scene.scenario.task
    if task is None or not robustness.has_trajectories(scene):
        return []
    evaluator = RobustnessEvaluator(scene.scenario, scene.trajectories)
    parts = robustness.weakest_parts(evaluator, parts_of(task))
    if len(parts) == 1:
        return [_chart(scene, evaluator, parts[0])]
    weakest = parts[int(np.argmin([part.robustness for part in parts]))]
    whole = _chart(scene, evaluator, Part(task, weakest.robustness, weakest.cause, weakest.time))
    return [whole | {"text": "The whole task"}, *(_chart(scene, evaluator, part) for part in parts)]


def _chart(scene: Scene, evaluator: RobustnessEvaluator, part: Part) -> dict[str, Any]:
    operands = [_curve(evaluator, operand, scene.end) for operand in robustness.operands(part.formula)]
    return {
        "text": style.legible(str(part.formula), 200),
        "verdict": robustness.verdict(part.robustness, scene.scenario.margin),
        "holds": part.robustness >= scene.scenario.margin - TOLERANCE,
        "curve": _curve(evaluator, part.formula, scene.end) if isfinite(part.robustness) else None,
        "operands": [curve for curve in operands if curve],
    }


def _curve(evaluator: RobustnessEvaluator, formula: Formula, end: float) -> dict[str, Any] | None:
    if (signal := robustness.curve(evaluator, formula, end)) is None:
        return None
    sides = np.array([end, np.ptp(signal.values) or 1.0])
    line = shapely.LineString(np.transpose(signal) / sides)
    line = line.simplify(_CURVE_TOLERANCE, preserve_topology=False)
    times, values = (shapely.get_coordinates(line) * sides).T
    return {"times": rounded(times, end), "values": rounded(values, sides[1])}
