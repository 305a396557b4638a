"""Projection of sampled configurations onto the set where some conditions hold, by Gauss-Newton steps."""

from collections.abc import Collection

import numpy as np

from mrmp.teams.corrt.conditions import HOLD_TOLERANCE
from mrmp.teams.corrt.problem import PairProblem

_MOST_ROUNDS = 14
"""The most Gauss-Newton steps. Conditions that cannot hold together use them all, so more cost time there."""
_ENOUGH_ROUNDS, _ENOUGH_SHARE = 4, 0.25
"""After so many steps, it stops once this share of the samples has converged. Higher values wait for more."""
_DIFFERENCE_STEP = 1e-7
"""The step of the finite differences, as a share of the map's diagonal: about the root of float precision."""


def project(
    configs: np.ndarray, conditions: Collection[int], box: np.ndarray, slack: float, problem: PairProblem
) -> tuple[np.ndarray, np.ndarray]:
    """Move `configs`, (n, 2, dim), until the `conditions` hold and the bodies are apart.

    They stay within `box`, (2, 2, dim). They aim for a robustness of `slack` beyond the margin, and for a
    third as much in each further step. Return the new configurations, and whether each converged.
    """
    shape, (low, high) = configs.shape, box.reshape(2, -1)
    points = configs.reshape(len(configs), -1).clip(low, high)
    probes = _DIFFERENCE_STEP * problem.size * np.vstack([np.zeros(len(low)), np.eye(len(low))])
    weights = np.concatenate([space.speed.per_axis for space in problem.spaces])  # the faster moves more
    measures = [problem.gap, *(problem.monitor.conditions[k].at for k in conditions)]
    for done in range(_MOST_ROUNDS + 1):
        problem.tick()
        probed = (points[:, None] + probes).reshape(len(points), -1, *shape[1:])
        values = np.stack([measure(probed) for measure in measures], axis=1)
        there = values[..., 0].min(axis=1) >= -HOLD_TOLERANCE / 2
        enough = (there[0] or done >= _ENOUGH_ROUNDS) and there.mean() > _ENOUGH_SHARE
        if done == _MOST_ROUNDS or there.all() or enough:
            break
        wanted = np.nan_to_num(slack / 3**done - values[..., 0]).clip(min=0.0) * ~there[:, None]
        slopes = np.nan_to_num(values[..., 1:] - values[..., :1]) / probes[1, 0] * (wanted > 0)[..., None]
        push = (wanted[..., None] * slopes).sum(axis=1)
        stuck = (points <= low) & (push <= 0) | (points >= high) & (push >= 0) | (low == high)
        points = (points + _least_move(slopes, wanted, weights / weights.max() * ~stuck)).clip(low, high)
    return points.reshape(shape), there


def _least_move(slopes: np.ndarray, wanted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each sample, the step of least weighted norm that raises each linearised value by `wanted`."""
    sizes = np.linalg.norm(slopes, axis=2).clip(min=1e-12)
    slopes, wanted = slopes / sizes[..., None], wanted / sizes
    moves = slopes * weights[:, None]
    gram = moves @ slopes.transpose(0, 2, 1) + 1e-9 * np.eye(slopes.shape[1])
    return np.nan_to_num((np.linalg.solve(gram, wanted[..., None]) * moves).sum(axis=1))
