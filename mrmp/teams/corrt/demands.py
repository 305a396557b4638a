"""One way to finish a task from where it stands: which conditions are to hold, and when."""

from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.teams.corrt.monitor import Monitor, Reading
from mrmp.teams.corrt.spans import INSTANT, Spans, common, gaps, lasts_until

_NUDGE = 4 * INSTANT  # from the end of a closed interval into the gap beside it


class Demand(NamedTuple):
    since: float
    until: float
    condition: int


def demands(
    monitor: Monitor, reading: Reading, rng: np.random.Generator | None, seconds: float
) -> list[Demand]:
    """The demands that reach into the future, in order of time.

    With no `rng`, each `|`, `F` and `U` takes the choice that promises to be soonest. With one, it may take
    any, and put it off by about `seconds`.
    """
    walk = _Walk(monitor, reading, rng, seconds)
    for node in monitor.conjuncts:
        walk.need(node, 0.0, 0.0)
    later = reading.time + 2 * _NUDGE
    return sorted(one for one in walk.found if one.until > later or not reading.holds(one.condition))


class _Walk:
    def __init__(
        self, monitor: Monitor, reading: Reading, rng: np.random.Generator | None, seconds: float
    ) -> None:
        self._nodes, self._now, self._rng, self._seconds = monitor.nodes, reading.time, rng, seconds
        self._sure, self._resting = monitor.at_worst(reading), monitor.at_rest(reading)
        self._possible = monitor.at_best(reading)
        self._seen: set[tuple[int, float, float]] = set()
        self.found: set[Demand] = set()

    def need(self, node: int, since: float, until: float) -> None:
        """Demand what makes a node hold from one time to another."""
        unsure = list(gaps(self._sure[node], since, until))
        if not unsure or (node, since, until) in self._seen:
            return
        self._seen.add((node, since, until))
        kind, parts, start, end = self._nodes[node]
        if kind == "leaf":
            self.found.add(Demand(max(since, self._now), until, parts[0]))
        elif kind == "and":
            for part in parts:
                self.need(part, since, until)
        elif kind == "always":
            self.need(parts[0], since + start, until + end)
        elif kind == "eventually" and since < until and self._dares(0.25):
            self.need(parts[0], min(max(since + start, self._now), since + end), until + start)
        else:
            for time in [since] if since == until else self._pressing(node, unsure):
                self._choose(node, time)
            if kind == "or" and max(since, self._now) < until and self._dares(0.4):
                self._take_sides(parts, max(since, self._now), until)

    def _take_sides(self, parts: tuple[int, ...], since: float, until: float) -> None:
        """Leave a lasting `|` to one of its parts, from as soon as that can hold."""
        assert self._rng is not None
        if parts and (chances := common(self._possible[part := self._rng.choice(parts)], ((since, until),))):
            self.need(int(part), *chances[-1])

    def _pressing(self, node: int, unsure: list[tuple[float, float]]) -> list[float]:
        """The first and the last past instants that are still open, and the first that rest would fail."""
        past = [(start, end) for start, end in unsure if start < self._now - _NUDGE]
        times = [past[0][0] + _NUDGE] if past else []
        times += [end - _NUDGE for _, end in past[-1:] if end <= self._now]
        failing = next(gaps(self._resting[node], unsure[0][0], unsure[-1][1]), None)
        return times + ([min(failing[0] + _NUDGE, failing[1])] if failing else [])

    def _choose(self, node: int, time: float) -> None:
        kind, parts, start, end = self._nodes[node]
        if kind == "or":
            if able := [part for part in parts if lasts_until(self._possible[part], time) > -inf]:
                idle = [part for part in able if lasts_until(self._resting[part], time) > -inf]
                choice = self._rng.choice(able) if self._rng and self._dares(0.3 if idle else 1) else None
                self.need((idle or able)[0] if choice is None else int(choice), time, time)
            return
        latest = (
            time + end
            if kind == "eventually"
            else min(time + end, lasts_until(self._possible[parts[0]], time))
        )
        if chances := common(self._possible[parts[-1]], ((time + start, latest),)):
            instant = self._instant(chances)
            self.need(parts[-1], instant, instant)
            if kind == "until":
                self.need(parts[0], time, instant)

    def _instant(self, chances: Spans) -> float:
        """When an `F` or a `U` is to come true. What is under way is seldom given up."""
        if not (self._rng and self._dares(0.1 if chances[0][0] <= self._now else 0.5)):
            return chances[0][0]
        start, end = chances[-1]
        if end < inf and self._dares(0.5):
            return float(self._rng.uniform(start, end))
        return min(max(start, self._now) + self._rng.exponential(self._seconds), end)

    def _dares(self, chance: float) -> bool:
        return self._rng is not None and self._rng.random() < chance
