"""The parts of a task that speak of one instant: by how much each holds at a place, and when along an edge.

A place is where both robots are, (2, dim).
"""

from math import inf

import numpy as np

from mrmp.model import TOLERANCE, Robot, Scenario
from mrmp.model.tasks import AXES, robots_in, user_predicate
from mrmp.teams.corrt.spans import Span, Spans, union
from mrmp.verification.tasks import bands
from mrmp.verification.tasks.atoms import Motion, band_of
from stl.formula import And, Arithmetic, Call, Comparison, Formula, Not, Number, Or, Predicate, Signal
from stl.nodes import Node

GRACE = TOLERANCE / 2  # how far below the margin a condition still holds; the verifier allows twice that
_REFINEMENTS = 3  # how often a piece of an edge is cut again while the bounds leave it in doubt
_MOST_REFINED = 64


class Condition:
    """A formula with no temporal operator, in negation normal form. Its value is robustness less margin."""

    def __init__(self, formula: Formula, scenario: Scenario, checks: int) -> None:
        self.formula, self.robots = formula, frozenset(robots_in(formula, scenario))
        self.rate = _rate(formula, scenario)
        self._scenario, self._shares = scenario, np.linspace(0.0, 1.0, checks)
        self._rows = {robot.name: row for row, robot in enumerate(scenario.robots)}

    def at(self, places: np.ndarray) -> np.ndarray:
        """The values at places, (..., 2, dim). Where its arithmetic is undefined, they are NaN."""
        points = places.reshape(-1, *places.shape[-2:]).T[..., None]
        return self._band(points).values.reshape(places.shape[:-2])

    def along(self, times: np.ndarray, ends: np.ndarray, finely: bool) -> tuple[list[Spans], np.ndarray]:
        """When it is proved to hold on each of n straight edges, and its values at their far ends.

        The edges' `times` are (n, 2), and their `ends` are places, (n, 2, 2, dim). Done `finely`, it also
        looks into the steps that the first bounds leave in doubt.
        """
        found: list[list[Span]] = [[] for _ in times]
        values = self._search(times, ends, np.arange(len(times)), found, _REFINEMENTS * finely)
        return [union(spans) for spans in found], values

    def _search(
        self, times: np.ndarray, ends: np.ndarray, edges: np.ndarray, found: list[list[Span]], depth: int
    ) -> np.ndarray:
        """Cut pieces of `edges` into steps, and add to `found` what the bounds on each step prove."""
        count = len(self._shares)
        knots, places = _cut(times, self._shares), _cut(ends, self._shares)
        band = self._band(places.T)
        with np.errstate(all="ignore"):
            head, tail = _proved_shares(band)
            real = np.arange(1, len(knots)) % count > 0  # the others lead from one piece to the next
            unproved = real & (head + tail < 1)
            steps = _doubtful(band, unproved) if depth and unproved.any() else edges[:0]
        if len(steps):
            pairs = np.add.outer(steps, (0, 1))
            self._search(knots[pairs], places[pairs], edges[pairs[:, 0] // count], found, depth - 1)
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
        return band.values[count - 1 :: count]

    def _band(self, points: np.ndarray) -> bands.Band:
        motion = Motion(self._rows, points, np.zeros(points[0, ..., 1:].shape))
        with np.errstate(all="ignore"):
            return self._band_of(self.formula, motion).shifted(-self._scenario.margin)

    def _band_of(self, formula: Formula, motion: Motion) -> bands.Band:
        match formula:
            case Not(part):
                return bands.negative(self._band_of(part, motion))
            case And(parts) | Or(parts):
                stack = bands.stack([self._band_of(part, motion) for part in parts])
                return bands.least(stack) if isinstance(formula, And) else bands.greatest(stack)
        assert isinstance(formula, Comparison | Predicate)
        return band_of(formula, self._scenario, motion)


def _cut(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The points at some shares of the way between each pair of ends, (n, 2, ...), in one row."""
    shares = shares.reshape(-1, *[1] * (ends.ndim - 2))
    return (ends[:, :1] * (1 - shares) + ends[:, 1:] * shares).reshape(-1, *ends.shape[2:])


def _proved_shares(band: bands.Band) -> np.ndarray:
    """For what share of each step, from its start and from its end, a band is not negative; or −1."""
    ends = band.ends - band.blur + GRACE
    falls = band.under + ends - ends[::-1]
    return np.where(ends >= 0, np.where(falls <= ends, 2.0, np.fmax(ends / falls, 0.0)), -1.0)


def _doubtful(band: bands.Band, unproved: np.ndarray) -> np.ndarray:
    """Those of some steps in which a closer look could prove more."""
    doubt = np.maximum(band.under, band.over).min(axis=0) + band.blur
    return np.flatnonzero(unproved & ~(doubt < GRACE) & (band.extent()[1] >= -GRACE))[:_MOST_REFINED]


def axis_speeds(robot: Robot) -> np.ndarray:
    """Its top speed along each axis."""
    return np.broadcast_to(robot.max_speed or robot.max_axis_speed or 0.0, len(robot.start))


def _rate(node: Node, scenario: Scenario) -> float:
    """A bound on how fast a condition or an expression can change, which may be infinite."""
    robots = {robot.name: robot for robot in scenario.robots}
    speeds = {name: one.max_speed or float(np.linalg.norm(axis_speeds(one))) for name, one in robots.items()}
    match node:
        case Signal(name, str(axis)):
            return float(axis_speeds(robots[name])[AXES.index(axis)])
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
