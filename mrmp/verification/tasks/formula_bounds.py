"""A formula's robustness on given trajectories, from bounds that are refined only where it matters.

In negation normal form, robustness is monotone in every literal. So the STL monitor turns the literals' lower
bounds into a lower bound on the formula, and likewise the upper bounds. The monitor also commutes with
clipping, so only the steps on which an atom may lie between the formula's two bounds need subdividing.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mrmp.model import Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.verification.numerics import ALLOWANCE
from mrmp.verification.report import Fault, Part
from mrmp.verification.tasks.atom_bounds import AtomBounds, UndefinedError
from mrmp.verification.tasks.causes import cause
from stl import formula as stl
from stl.formula import Formula
from stl.monitor import evaluate
from stl.signals import PiecewiseLinear

_FINEST = 5e-9
"""The precision at which a verdict that is still open counts against the plan.

It is half of the 1% of the tolerance that the verifier keeps back for its own rounding.
"""
_PRECISION = 1e-7
"""That of a reported robustness: a tenth of the verifier's tolerance."""


def parts_of(formula: Formula) -> tuple[Formula, ...]:
    """Return a formula's conjuncts."""
    return formula.parts if isinstance(formula, stl.And) and formula.parts else (formula,)


class RobustnessEvaluator:
    """Evaluates formulas about `scenario` on `trajectories`, by robot name. It caches each atom's bounds.

    A robustness that it gives is never above the true one. `holds` and `over_time` raise `UndefinedError` for
    arithmetic that has no value at a time that the formula depends on.
    """

    def __init__(self, scenario: Scenario, trajectories: Mapping[str, Trajectory]) -> None:
        self._scenario, self._paths = scenario, trajectories
        self._cache: dict[tuple[Formula, float, float], AtomBounds] = {}

    def holds(self, formula: Formula) -> bool:
        """Whether the robustness at time 0 is proved to reach the margin, less the tolerance."""
        bounds, level = _FormulaBounds(self, formula, 0.0), self._scenario.margin - ALLOWANCE
        while bounds.at_start(-1) < level:
            if bounds.at_start(1) < level or not bounds.refine(level, level, _FINEST):
                return False
        return True

    def measure(self, formula: Formula) -> Part:
        """Return the robustness at time 0, or NaN if undefined, and the atom and the time that decide it."""
        try:
            bounds = _FormulaBounds(self, formula, 0.0)
            while (low := bounds.at_start(-1)) + _PRECISION < (high := bounds.at_start(1)):
                if not bounds.refine(low, high, _PRECISION / 2):
                    break
        except UndefinedError as error:
            return Part(formula, math.nan, error.atom, error.time)
        node, time = cause(bounds.tree, bounds.bound)
        literal = bounds.leaves[node].literal if node in bounds.leaves else node
        return Part(formula, low + 0.0, literal, time)

    def weakest(self, formula: Formula) -> Part:
        """Return the conjunct of least robustness, or one whose robustness is undefined."""
        parts = [self.measure(part) for part in parts_of(formula)]
        return parts[int(np.argmin([part.robustness for part in parts]))]

    def over_time(self, formula: Formula, precision: float = 1e-3) -> PiecewiseLinear:
        """Return a lower bound on the robustness from time 0 on, refined to within `precision`."""
        bounds = _FormulaBounds(self, formula, math.inf)
        while bounds.refine(-math.inf, math.inf, precision):
            pass
        return bounds.bound(-1, bounds.tree)

    def faults(self, formula: Formula) -> Iterator[Fault]:
        """Yield a fault for each conjunct that does not hold."""
        for conjunct in parts_of(formula):
            try:
                if self.holds(conjunct):
                    continue
                part = self.measure(conjunct)
            except UndefinedError as error:
                part = Part(conjunct, math.nan, error.atom, error.time)
            short = None if math.isnan(part.robustness) else self._scenario.margin - part.robustness
            robots = robots_in(part.cause, self._scenario)
            yield Fault("task", robots, str(conjunct), part.time, short, str(part.cause))

    def _atom_bounds(self, atom: stl.Comparison | stl.Predicate, start: float, end: float) -> AtomBounds:
        if (key := (atom, start, end)) not in self._cache:
            self._cache[key] = AtomBounds(atom, self._scenario, self._paths, start, end)
        return self._cache[key]


class _Leaf(NamedTuple):
    literal: Formula
    atom_bounds: AtomBounds
    sign: int  # −1 for a negated predicate


class _FormulaBounds:
    """Bounds on a formula's robustness up to time `until`. In `tree`, a label replaces each literal."""

    def __init__(self, evaluator: RobustnessEvaluator, formula: Formula, until: float) -> None:
        self._evaluator = evaluator
        self.leaves: dict[Formula, _Leaf] = {}
        self.tree = self._relabelled(stl.nnf(formula), 0.0, until)

    def _relabelled(self, node: Formula, start: float, end: float) -> Formula:
        """Label the literals. Each is bounded only over the times at which the formula depends on it."""
        match node:
            case stl.And(parts) | stl.Or(parts):
                return type(node)(tuple(self._relabelled(part, start, end) for part in parts))
            case stl.Always(part, a, b) | stl.Eventually(part, a, b):
                return type(node)(self._relabelled(part, start + a, end + b), a, b)
            case stl.Until(left, right, a, b) | stl.Release(left, right, a, b):
                sides = self._relabelled(left, start, end + b), self._relabelled(right, start + a, end + b)
                return type(node)(*sides, a, b)
        atom, sign = (node.part, -1) if isinstance(node, stl.Not) else (node, 1)
        if not isinstance(atom, stl.Comparison | stl.Predicate):
            return node
        label = stl.Predicate("leaf", (len(self.leaves),))
        self.leaves[label] = _Leaf(node, self._evaluator._atom_bounds(atom, start, end), sign)
        return label

    def bound(self, side: int, node: Formula) -> PiecewiseLinear:
        """Return for a node of `tree` the lower bound if `side` is −1, and the upper if it is 1."""

        def of_leaf(label: Formula) -> PiecewiseLinear:
            _, atom_bounds, sign = self.leaves[label]
            times, values = atom_bounds.bound(side * sign)
            return PiecewiseLinear(times, sign * values)

        return evaluate(node, of_leaf)

    def at_start(self, side: int) -> float:
        return float(self.bound(side, self.tree).values[0])

    def refine(self, low: float, high: float, precision: float) -> bool:
        """Tighten the atoms where they may lie from `low` to `high`. Return whether any was."""
        distinct = dict.fromkeys((leaf.atom_bounds, leaf.sign) for leaf in self.leaves.values())
        ranges = {1: (low, high), -1: (-high, -low)}
        return sum(atom.refine(*ranges[sign], precision) for atom, sign in distinct) > 0
