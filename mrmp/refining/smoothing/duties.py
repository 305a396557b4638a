"""Which literals must hold where on a spline, for it to meet a task in the way that the rough plan does.

A spline's *slots* are its knots and its pieces in turn: slot 2k is knot k, and slot 2k + 1 the piece after.
The last knot stands for all later time. Each choice in the formula, of a branch or of an instant, goes to
whichever the rough plan meets best. Windows are rounded to the safe side.
"""

from collections.abc import Callable
from functools import cache
from math import ceil, floor

import numpy as np

from mrmp.model import TOLERANCE, Scenario
from mrmp.model.geometry import Array
from stl.formula import Always, And, Constant, Eventually, Formula, Not, Or, Predicate, Release, Until, nnf
from stl.signals import PiecewiseLinear, below

Slots = dict[int, float]
"""For each slot in which something must hold, a time near it at which it does in the rough plan."""

_TIE = 1e-6
_AMPLE = 8  # steps: a branch that holds this long either way is in no danger from a shift in time


class Duties:
    """`of` has the slots of each literal. `robustness` gives the rough plan's, on the spline's clock."""

    def __init__(
        self, scenario: Scenario, robustness: Callable[[Formula], PiecewiseLinear], knots: int, step: float
    ) -> None:
        assert scenario.task is not None
        self._scenario, self._wave, self._last, self._step = scenario, cache(robustness), knots - 1, step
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
                merits = np.array([self._merits(part, np.array(list(slots.values()))) for part in parts])
                chosen = dict(zip(slots, np.lexsort(merits.T.swapaxes(0, 1))[:, -1], strict=True))
                for k, part in enumerate(parts):
                    self._require(part, {slot: time for slot, time in slots.items() if chosen[slot] == k})
            case Always(part, start, end):
                self._require(part, self._between([self._covered(slot, start, end) for slot in slots]))
            case Eventually(part, start, end):
                self._reach(Constant(True), part, start, end, slots)
            case Until(left, right, start, end):
                self._reach(left, right, start, end, slots)
            case Release(left, right, start, end):
                released = Always(Until(right, left, 0, end - start), start, start)
                self._require(Always(right, start, end) | Eventually(left, 0, start) | released, slots)
            case Predicate("all_in" | "any_in") | Not(Predicate("all_in" | "any_in")):
                self._require(self._robot_by_robot(node), slots)
            case Constant():
                pass
            case _:
                self.of.setdefault(node, {}).update(slots)

    def _merits(self, branch: Formula, times: Array) -> tuple[Array, Array]:
        """Its robustness, and what counts for more: for how long it holds on either side of each time."""
        wave, lasts = self._wave(branch), np.full(len(times), _AMPLE * self._step)
        for first, last in below(wave, self._scenario.margin - TOLERANCE):
            lasts = np.minimum(lasts, np.maximum(first - times, times - last).clip(0))
        return wave.at(times), lasts

    def _robot_by_robot(self, literal: Formula) -> Formula:
        if isinstance(literal, Not):
            return nnf(Not(self._robot_by_robot(literal.part)))
        assert isinstance(literal, Predicate)
        group, region = literal.arguments
        each = tuple(Predicate("in", (name, region)) for name in self._scenario.members(str(group)))
        return And(each) if literal.name == "all_in" else Or(each)

    def _reach(self, left: Formula, right: Formula, start: float, end: float, slots: Slots) -> None:
        """Choose knots at which `right` holds, few of them, and hold `left` on the way there."""
        (peaks, times), (dips, _) = self._extremes(right, 1), self._extremes(left, -1)
        goals: Slots = {}
        ways, knot = [], -1
        for slot in sorted(slots):
            first, last = self._within(slot, start, end)
            if first > last:  # the window is too short to be sure of a knot
                ways.append((slot, (covered := self._covered(slot, start, start))[1]))
                goals |= self._between([covered])
                continue
            here = slot // 2
            held = np.minimum.accumulate(np.r_[np.inf, np.inf, dips[here + 1 : last]])[: last + 1 - here]
            scores = np.minimum(peaks[first : last + 1], held[first - here :])
            good = min(scores.max(), self._scenario.margin) - _TIE
            if not (first <= knot <= last and scores[knot - first] >= good):
                knot = first + int(np.argmax(scores >= scores.max() - _TIE))
            goals[2 * knot] = times[knot]
            ways.append((slot, 2 * knot))
        self._require(right, goals)
        self._require(left, self._between(ways))

    def _extremes(self, node: Formula, sign: int) -> tuple[Array, Array]:
        """The greatest robustness within half a step of each knot, or for −1 the least, and its time."""
        wave = self._wave(node)
        knots = np.arange(self._last + 1)
        times = np.r_[self._step * np.r_[knots, knots[1:] - 0.5, knots[:-1] + 0.5], wave.times]
        nearest = np.r_[knots, knots[1:], knots[:-1], np.rint(wave.times / self._step).clip(0, self._last)]
        values = wave.at(times)
        order = np.lexsort((-sign * values, nearest))
        best = order[np.searchsorted(nearest[order], knots)]
        return values[best], times[best]

    def _within(self, slot: int, start: float, end: float) -> tuple[int, int]:
        """The first and the last knot that are in the window from every instant of a slot."""
        first, last = self._steps((slot + 1) // 2, start), self._steps(slot // 2, end)
        return ceil(first - 1e-9), floor(last + 1e-9)

    def _covered(self, slot: int, start: float, end: float) -> tuple[int, int]:
        """The first and the last slot that the window touches from some instant of a slot."""
        first, last = self._steps(slot // 2, start), self._steps((slot + 1) // 2, end)
        return 2 * floor(first + 1e-9), 2 * ceil(last - 1e-9)

    def _steps(self, knot: int, seconds: float) -> float:
        return min(knot + seconds / self._step, self._last)

    def _between(self, ranges: list[tuple[int, int]]) -> Slots:
        needed = np.zeros(2 * self._last + 1, bool)
        for first, last in ranges:
            needed[first : last + 1] = True
        return {slot: slot * self._step / 2 for slot in np.flatnonzero(needed).tolist()}
