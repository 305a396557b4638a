"""One way to satisfy the rest of a task: which conditions are to hold, and when.

The parse tree is walked from the root. Each `|` is resolved to one disjunct, and each `F` and `U` to one
instant. The `_P_` constants are the probabilities of a randomised walk's departures from the greedy choice.
Higher ones explore more ways, and waste more samples on tasks that the greedy choice would solve.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.teams.corrt.intervals import INSTANT, IntervalSet, complement, intersection, lasts_until
from mrmp.teams.corrt.monitor import MonitorState, PrefixMonitor

_TIME_OFFSET = 4 * INSTANT
"""Seconds from the end of a closed interval to a time that is clearly outside it, despite rounding."""
_P_HOLD = 0.25
"""Of meeting `F p` over a window by holding `p` throughout."""
_P_COMMIT, _P_SWITCH = 0.4, 0.3
"""Of leaving a lasting `|` to one disjunct, and of passing over a disjunct that holds at rest."""
_P_POSTPONE, _P_POSTPONE_NOW = 0.5, 0.1
"""Of putting off an `F` or a `U`: one that cannot come true yet, and one that can now."""


class Requirement(NamedTuple):
    """The monitor's condition of this index is to hold from `since` to `until`."""

    since: float
    until: float
    condition: int


Invariants = tuple[Requirement, ...]
"""Requirements that are met now, and that every new edge must keep."""


def requirements(
    monitor: PrefixMonitor, state: MonitorState, rng: np.random.Generator | None, seconds: float
) -> list[Requirement]:
    """The requirements that remain after the prefix that `state` describes, in order of time.

    With no `rng`, each `|`, `F` and `U` takes the choice that could come true soonest. With one, it may take
    any choice, and put it off by about `seconds`.
    """
    walk = _RequirementWalk(monitor, state, rng, seconds)
    for node in monitor.conjuncts:
        walk.need(node, 0.0, 0.0)
    later = state.time + 2 * _TIME_OFFSET
    return sorted(one for one in walk.found if one.until > later or not state.holds(one.condition))


class _RequirementWalk:
    def __init__(
        self, monitor: PrefixMonitor, state: MonitorState, rng: np.random.Generator | None, seconds: float
    ) -> None:
        self._nodes, self._now, self._rng, self._seconds = monitor.nodes, state.time, rng, seconds
        self._sure, self._resting = monitor.at_worst(state), monitor.at_rest(state)
        self._possible = monitor.at_best(state)
        self._seen: set[tuple[int, float, float]] = set()
        self.found: set[Requirement] = set()

    def need(self, node: int, since: float, until: float) -> None:
        """Add the requirements that make a node hold from `since` to `until`."""
        unsure = list(complement(self._sure[node], since, until))
        if not unsure or (node, since, until) in self._seen:
            return
        self._seen.add((node, since, until))
        kind, parts, start, end = self._nodes[node]
        if kind == "leaf":
            self.found.add(Requirement(max(since, self._now), until, parts[0]))
        elif kind == "and":
            for part in parts:
                self.need(part, since, until)
        elif kind == "always":
            self.need(parts[0], since + start, until + end)
        elif kind == "eventually" and since < until and self._perturbs(_P_HOLD):
            self.need(parts[0], min(max(since + start, self._now), since + end), until + start)
        else:
            for time in [since] if since == until else self._urgent_times(node, unsure):
                self._choose(node, time)
            if kind == "or" and max(since, self._now) < until and self._perturbs(_P_COMMIT) and parts:
                self._commit(parts, max(since, self._now), until)

    def _commit(self, parts: tuple[int, ...], since: float, until: float) -> None:
        """Require one random disjunct of a lasting `|`, from as soon as that can hold."""
        assert self._rng is not None
        part = int(self._rng.choice(parts))
        if chances := intersection(self._possible[part], ((since, until),)):
            self.need(part, *chances[-1])

    def _urgent_times(self, node: int, unsure: list[tuple[float, float]]) -> list[float]:
        """The first and the last undecided past instants, and the first at which standing still fails."""
        past = [(start, end) for start, end in unsure if start < self._now - _TIME_OFFSET]
        times = [past[0][0] + _TIME_OFFSET] if past else []
        times += [end - _TIME_OFFSET for _, end in past[-1:] if end <= self._now]
        failing = next(complement(self._resting[node], unsure[0][0], unsure[-1][1]), None)
        return times + ([min(failing[0] + _TIME_OFFSET, failing[1])] if failing else [])

    def _choose(self, node: int, time: float) -> None:
        """Resolve an `|`, an `F` or a `U` that is to hold at `time`."""
        kind, parts, start, end = self._nodes[node]
        if kind == "or":
            if able := [part for part in parts if lasts_until(self._possible[part], time) > -inf]:
                idle = [part for part in able if lasts_until(self._resting[part], time) > -inf]
                switch = self._perturbs(_P_SWITCH if idle else 1)
                choice = self._rng.choice(able) if self._rng and switch else (idle or able)[0]
                self.need(int(choice), time, time)
            return
        latest = time + end
        if kind == "until":
            latest = min(latest, lasts_until(self._possible[parts[0]], time))
        if chances := intersection(self._possible[parts[-1]], ((time + start, latest),)):
            instant = self._instant(chances)
            self.need(parts[-1], instant, instant)
            if kind == "until":
                self.need(parts[0], time, instant)

    def _instant(self, chances: IntervalSet) -> float:
        """When an `F` or a `U` is to come true, among the times at which it can."""
        if not (self._rng and self._perturbs(_P_POSTPONE_NOW if chances[0][0] <= self._now else _P_POSTPONE)):
            return chances[0][0]
        start, end = chances[-1]
        if end < inf and self._perturbs(0.5):
            return float(self._rng.uniform(start, end))
        return min(max(start, self._now) + self._rng.exponential(self._seconds), end)

    def _perturbs(self, chance: float) -> bool:
        return self._rng is not None and self._rng.random() < chance
