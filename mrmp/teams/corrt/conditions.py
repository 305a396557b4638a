"""A task's non-temporal parts: their values at a configuration, and when they hold along an edge."""

from math import inf

import numpy as np

from mrmp.model import TOLERANCE, Scenario
from mrmp.model.tasks import AXES, robots_in, user_predicate
from mrmp.teams.corrt.intervals import Interval, IntervalSet, union
from mrmp.verification.tasks import Enclosure, SampledMotion, enclose
from mrmp.world.robots import speed_limit
from stl.formula import Arithmetic, Call, Comparison, Formula, Number, Predicate, Signal
from stl.nodes import Node

HOLD_TOLERANCE = TOLERANCE / 2
"""How far below the margin a condition still counts as holding. The verifier allows twice as much."""
_REFINEMENTS = 3
"""How many times an undecided step is subdivided. Fewer refuse more edges that graze a threshold."""
_MOST_REFINED = 64
"""The most steps that one call subdivides, which bounds the work on an edge. The rest count as false."""


class Condition:
    """A formula with no temporal operator, in negation normal form. Its value is robustness less margin.

    `rate` bounds how fast the value can change, per second.
    """

    def __init__(self, formula: Formula, scenario: Scenario, checks: int) -> None:
        self.formula, self.robots = formula, frozenset(robots_in(formula, scenario))
        self.rate = _rate(formula, scenario)
        self._scenario, self._shares = scenario, np.linspace(0.0, 1.0, checks)
        self._rows = {robot.name: row for row, robot in enumerate(scenario.robots)}

    def at(self, configs: np.ndarray) -> np.ndarray:
        """The values at configurations, (..., 2, dim). They are NaN where its arithmetic is undefined."""
        points = configs.reshape(-1, *configs.shape[-2:]).T[..., None]
        return self._enclosure(points).values.reshape(configs.shape[:-2])

    def along(
        self, times: np.ndarray, ends: np.ndarray, finely: bool
    ) -> tuple[list[IntervalSet], np.ndarray]:
        """The times at which it is proved to hold on each of n straight edges, and its values at their ends.

        The edges have `times`, (n, 2), and configurations `ends`, (n, 2, 2, dim). With `finely`, the steps
        that the first enclosure leaves undecided are subdivided.
        """
        found: list[list[Interval]] = [[] for _ in times]
        values = self._search(times, ends, np.arange(len(times)), found, _REFINEMENTS if finely else 0)
        return [union(intervals) for intervals in found], values

    def _search(
        self, times: np.ndarray, ends: np.ndarray, edges: np.ndarray, found: list[list[Interval]], depth: int
    ) -> np.ndarray:
        """Cut pieces of `edges` into steps, and add to `found` the intervals that the enclosure proves."""
        count = len(self._shares)
        knots, configs = _cut(times, self._shares), _cut(ends, self._shares)
        enclosure = self._enclosure(configs.T)
        with np.errstate(all="ignore"):
            head, tail = _proved_shares(enclosure)
            real = np.arange(1, len(knots)) % count > 0  # the other steps only join two pieces
            unproved = real & (head + tail < 1)
            steps = _undecided(enclosure, unproved) if depth and unproved.any() else edges[:0]
        if len(steps):
            pairs = np.add.outer(steps, (0, 1))
            self._search(knots[pairs], configs[pairs], edges[pairs[:, 0] // count], found, depth - 1)
        steps = np.flatnonzero(real & ((head >= 0) | (tail >= 0)))
        columns = edges[steps // count], knots[steps], knots[steps + 1], head[steps], tail[steps]
        for edge, start, end, early, late in zip(*(column.tolist() for column in columns), strict=True):
            if early + late >= 1:
                joins = found[edge] and found[edge][-1][1] == start
                found[edge].append((found[edge].pop()[0] if joins else start, end))
                continue
            if early >= 0:
                found[edge].append((start, start + early * (end - start)))
            if late >= 0:
                found[edge].append((end - late * (end - start), end))
        return enclosure.values[count - 1 :: count]

    def _enclosure(self, points: np.ndarray) -> Enclosure:
        motion = SampledMotion(self._rows, points, np.zeros(points[0, ..., 1:].shape))
        with np.errstate(all="ignore"):
            return enclose(self.formula, self._scenario, motion).shifted(-self._scenario.margin)


def _cut(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The points at given shares between each pair of ends, (n, 2, ...), concatenated."""
    shares = shares.reshape(-1, *[1] * (ends.ndim - 2))
    return (ends[:, :1] * (1 - shares) + ends[:, 1:] * shares).reshape(-1, *ends.shape[2:])


def _proved_shares(enclosure: Enclosure) -> np.ndarray:
    """The share of each step, from its start and from its end, on which the value is proved to hold.

    It is −1 where the value does not hold at that end.
    """
    ends = enclosure.ends - enclosure.remainder + HOLD_TOLERANCE
    falls = enclosure.under + ends - ends[::-1]
    return np.where(ends >= 0, np.where(falls <= ends, 2.0, np.fmax(ends / falls, 0.0)), -1.0)


def _undecided(enclosure: Enclosure, unproved: np.ndarray) -> np.ndarray:
    """The `unproved` steps on which subdivision could prove more."""
    width = np.maximum(enclosure.under, enclosure.over).min(axis=0) + enclosure.remainder
    may_hold = enclosure.extent()[1] >= -HOLD_TOLERANCE
    return np.flatnonzero(unproved & ~(width < HOLD_TOLERANCE) & may_hold)[:_MOST_REFINED]


def _rate(node: Node, scenario: Scenario) -> float:
    """A bound on how fast a condition or an expression can change, which may be infinite."""
    limits = {robot.name: speed_limit(robot) for robot in scenario.robots}
    speeds = {k: v.top if v.euclidean else float(np.linalg.norm(v.per_axis)) for k, v in limits.items()}
    match node:
        case Signal(name, str(axis)):
            return limits[name].per_axis[AXES.index(axis)]
        case Predicate("in", (str(name), _)):
            return speeds[name]
        case Call() | Predicate("connected"):
            return sum(speeds.values())
        case Predicate("formation", (str(name),)):
            return sum(speeds.values()) * len(scenario.formations[name].edges)
        case Predicate(name, arguments):
            return user_predicate(name).lipschitz * sum(speeds[a] for a in arguments if isinstance(a, str))
        case Comparison(left, _, right) | Arithmetic("+" | "-", (left, right)):
            return _rate(left, scenario) + _rate(right, scenario)
        case Arithmetic("*", (Number(factor), other) | (other, Number(factor))):
            return abs(factor) * _rate(other, scenario) if factor else 0.0
        case Arithmetic("/", (other, Number(divisor))) if divisor:
            return _rate(other, scenario) / abs(divisor)
        case Arithmetic("*" | "/" | "sqrt"):
            return inf
    return max((_rate(child, scenario) for child in node.children), default=0.0)
