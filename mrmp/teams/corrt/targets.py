"""Places at which some conditions hold, found by moving samples down their slopes."""

from collections.abc import Collection

import numpy as np

from mrmp.protocols import Context
from mrmp.teams.corrt.conditions import GRACE
from mrmp.teams.corrt.rules import Rules

_ROUNDS = 14
_ENOUGH_ROUNDS = 4  # after which one sample that has got there will do
_PROBE = 1e-7  # as a share of the map's size


def settled(
    places: np.ndarray,
    conditions: Collection[int],
    box: np.ndarray,
    slack: float,
    rules: Rules,
    context: Context,
) -> tuple[np.ndarray, np.ndarray]:
    """Places, (n, 2, dim), moved within a box until the conditions hold; and whether each got there.

    They aim for `slack` to spare, and for less in each round. The bodies are kept apart too.
    """
    shape, (low, high) = places.shape, box.reshape(2, -1)
    points = places.reshape(len(places), -1).clip(low, high)
    probes = _PROBE * rules.size * np.vstack([np.zeros(len(low)), np.eye(len(low))])
    agility = np.concatenate(
        [room.speed.per_axis for room in rules.rooms]
    )  # the faster does more of the work
    measures = [rules.gap, *(rules.monitor.conditions[k].at for k in conditions)]
    for done in range(_ROUNDS + 1):
        context.tick()
        probed = (points[:, None] + probes).reshape(len(points), -1, *shape[1:])
        values = np.stack([measure(probed) for measure in measures], axis=1)
        there = values[..., 0].min(axis=1) >= -GRACE / 2
        if done == _ROUNDS or there.all() or ((there[0] or done >= _ENOUGH_ROUNDS) and there.mean() > 0.25):
            break
        wanted = np.nan_to_num(slack / 3**done - values[..., 0]).clip(min=0.0) * ~there[:, None]
        slopes = np.nan_to_num(values[..., 1:] - values[..., :1]) / probes[1, 0] * (wanted > 0)[..., None]
        push = (wanted[..., None] * slopes).sum(axis=1)
        stuck = (points <= low) & (push <= 0) | (points >= high) & (push >= 0) | (low == high)
        points = (points + _least_move(slopes, wanted, agility / agility.max() * ~stuck)).clip(low, high)
    return points.reshape(shape), there


def _least_move(slopes: np.ndarray, wanted: np.ndarray, agility: np.ndarray) -> np.ndarray:
    """For each sample, the Gauss-Newton step that raises each value by what is wanted of it."""
    sizes = np.linalg.norm(slopes, axis=2).clip(min=1e-12)
    slopes, wanted = slopes / sizes[..., None], wanted / sizes
    moves = slopes * agility[:, None]
    gram = moves @ slopes.transpose(0, 2, 1) + 1e-9 * np.eye(slopes.shape[1])
    return np.nan_to_num((np.linalg.solve(gram, wanted[..., None]) * moves).sum(axis=1))
