"""Which literals of a task must hold where on a spline, so that it satisfies the task as the rough plan does.

A spline's *slots* are its knots and its pieces in turn: slot 2k is knot k, and slot 2k + 1 the piece after.
The last knot stands for all later time. The formula is required at slot 0, and each operator passes slots on
to its operands. A choice, of a disjunct or of an instant in a window, goes to whichever the rough plan
satisfies best. That leaves a conjunction of literals. Windows are rounded to slots conservatively.
"""

from collections.abc import Callable
from functools import cache
from math import ceil, floor

import numpy as np

from mrmp.model import TOLERANCE, Scenario
from mrmp.model.geometry import Array
from mrmp.world.formulas import TRUE, normal, release_cases
from stl.formula import Always, And, Constant, Eventually, Formula, Not, Or, Predicate, Release, Until, nnf
from stl.signals import PiecewiseLinear, below

Slots = dict[int, float]
"""For each slot in which something must hold, a time near it at which it does in the rough plan."""
_TIE = 1e-6  # robustness values this close count as equal, so that rounding does not choose the knot
_AMPLE_STEPS = 8
"""A disjunct that holds for this many steps before and after a slot is taken to survive the shifts in time
that smoothing makes. Among such disjuncts, robustness decides."""


class Requirements:
    """`of` has the slots of each literal, for a spline of so many `knots`, `step` seconds apart.

    `robustness` gives a formula's robustness over time, for the rough plan retimed to that spline.
    """

    def __init__(
        self, scenario: Scenario, robustness: Callable[[Formula], PiecewiseLinear], knots: int, step: float
    ) -> None:
        assert scenario.task is not None
        self._scenario, self._robustness = scenario, cache(robustness)
        self._last, self._step = knots - 1, step
        self.of: dict[Formula, Slots] = {}
        self._require(nnf(scenario.task), {0: 0.0})

    def _require(self, node: Formula, slots: Slots) -> None:
        if not slots:
            return
        match node:
            case And(parts):
                for part in parts:
                    self._require(part, slots)
            case Or(parts) if parts:
                scores = np.array([self._scores(part, np.array(list(slots.values()))) for part in parts])
                chosen = dict(zip(slots, np.lexsort(scores.T.swapaxes(0, 1))[:, -1], strict=True))
                for k, part in enumerate(parts):
                    self._require(part, {slot: time for slot, time in slots.items() if chosen[slot] == k})
            case Always(part, start, end):
                self._require(part, self._slots_in([self._touched(slot, start, end) for slot in slots]))
            case Eventually(part, start, end):
                self._require_until(TRUE, part, start, end, slots)
            case Until(left, right, start, end):
                self._require_until(left, right, start, end, slots)
            case Release():
                self._require(Or(release_cases(node)), slots)
            case Predicate("all_in" | "any_in") | Not(Predicate("all_in" | "any_in")):
                self._require(normal(node, self._scenario), slots)
            case Constant():
                pass
            case _:
                self.of.setdefault(node, {}).update(slots)

    def _scores(self, branch: Formula, times: Array) -> tuple[Array, Array]:
        """At each time, its robustness, and for how long it holds on both sides. The second decides first."""
        signal, lasts = self._robustness(branch), np.full(len(times), _AMPLE_STEPS * self._step)
        for first, last in below(signal, self._scenario.margin - TOLERANCE):
            lasts = np.minimum(lasts, np.maximum(first - times, times - last).clip(0))
        return signal.at(times), lasts

    def _require_until(self, left: Formula, right: Formula, start: float, end: float, slots: Slots) -> None:
        """Require `right` at a few knots, one in the window of each slot, and `left` on the way there."""
        (maxima, times), (minima, _) = self._extremes(right, 1), self._extremes(left, -1)
        goals: Slots = {}
        held_ranges, knot = [], -1
        for slot in sorted(slots):
            first, last = self._knots_within(slot, start, end)
            if first > last:  # the window may hold no knot
                held_ranges.append((slot, (touched := self._touched(slot, start, start))[1]))
                goals |= self._slots_in([touched])
                continue
            here = slot // 2
            held = np.minimum.accumulate(np.r_[np.inf, np.inf, minima[here + 1 : last]])[: last + 1 - here]
            scores = np.minimum(maxima[first : last + 1], held[first - here :])
            good = min(scores.max(), self._scenario.margin) - _TIE
            if not (first <= knot <= last and scores[knot - first] >= good):
                knot = first + int(np.argmax(scores >= scores.max() - _TIE))
            goals[2 * knot] = times[knot]
            held_ranges.append((slot, 2 * knot))
        self._require(right, goals)
        self._require(left, self._slots_in(held_ranges))

    def _extremes(self, node: Formula, sign: int) -> tuple[Array, Array]:
        """The greatest robustness within half a step of each knot, or for −1 the least, and its time."""
        signal = self._robustness(node)
        knots, last = np.arange(self._last + 1), self._last
        times = np.r_[self._step * np.r_[knots, knots[1:] - 0.5, knots[:-1] + 0.5], signal.times]
        nearest = np.r_[knots, knots[1:], knots[:-1], np.rint(signal.times / self._step).clip(0, last)]
        values = signal.at(times)
        order = np.lexsort((-sign * values, nearest))
        best = order[np.searchsorted(nearest[order], knots)]
        return values[best], times[best]

    def _knots_within(self, slot: int, start: float, end: float) -> tuple[int, int]:
        """The first and the last knot that are in the window from every instant of a slot."""
        first, last = self._steps((slot + 1) // 2, start), self._steps(slot // 2, end)
        return ceil(first - 1e-9), floor(last + 1e-9)

    def _touched(self, slot: int, start: float, end: float) -> tuple[int, int]:
        """The first and the last slot that the window touches from some instant of a slot."""
        first, last = self._steps(slot // 2, start), self._steps((slot + 1) // 2, end)
        return 2 * floor(first + 1e-9), 2 * ceil(last - 1e-9)

    def _steps(self, knot: int, seconds: float) -> float:
        return min(knot + seconds / self._step, self._last)

    def _slots_in(self, ranges: list[tuple[int, int]]) -> Slots:
        needed = np.zeros(2 * self._last + 1, bool)
        for first, last in ranges:
            needed[first : last + 1] = True
        return {slot: slot * self._step / 2 for slot in np.flatnonzero(needed).tolist()}
