"""What the beginning of two paths says about a task: the paper's satisfaction variables, as sets of times."""

from collections.abc import Sequence
from functools import reduce
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from mrmp.model import Scenario
from mrmp.teams.corrt import spans
from mrmp.teams.corrt.conditions import GRACE, Condition
from mrmp.teams.corrt.spans import ALWAYS, Spans, followed_by
from mrmp.world.formulas import TRUE, conjuncts, is_proposition, normal
from stl.formula import Always, And, Constant, Eventually, Formula, Or, Release, Until


class Reading(NamedTuple):
    """For each condition, when it has held up to `time`, and its value then."""

    time: float
    history: tuple[Spans, ...]
    values: tuple[float, ...]

    def holds(self, condition: int) -> bool:
        return self.values[condition] >= -GRACE


class Operator(NamedTuple):
    """A node of the parse tree. `parts` are earlier nodes; a leaf's one part is its condition."""

    kind: Literal["leaf", "and", "or", "always", "eventually", "until"]
    parts: tuple[int, ...]
    start: float = 0.0
    end: float = 0.0


class Monitor:
    """Gives the times at which each node holds, under one of three assumptions about the future."""

    def __init__(self, scenario: Scenario, checks: int) -> None:
        self._formulas: dict[Formula, int] = {}
        self._numbers: dict[Operator, int] = {}
        task = TRUE if scenario.task is None else normal(scenario.task, scenario)
        self.conjuncts = [self._node(part) for part in conjuncts(task)]
        self.nodes = list(self._numbers)
        self.conditions = [Condition(formula, scenario, checks) for formula in self._formulas]
        self._horizon = inf if scenario.horizon is None else scenario.horizon
        ahead: list[float] = []
        for kind, parts, start, end in self.nodes:
            below = 0.0 if kind == "leaf" else max((ahead[part] for part in parts), default=0.0)
            ahead.append(below + (end if end < inf else start))
        self.lookahead = max(ahead)  # the task's horizon, with each endless window taken at its start

    def at_start(self, place: np.ndarray) -> Reading:
        values = tuple(float(condition.at(place)) for condition in self.conditions)
        return Reading(0.0, tuple(((0.0, 0.0),) if value >= -GRACE else () for value in values), values)

    def at_worst(self, reading: Reading) -> list[Spans]:
        """If no condition ever holds again."""
        return self.times(reading.history)

    def at_rest(self, reading: Reading) -> list[Spans]:
        """If the robots stay where they are."""
        return self._given(reading, [0.0 if value >= -GRACE else inf for value in reading.values])

    def at_best(self, reading: Reading) -> list[Spans]:
        """If each condition comes to hold as soon as the speed limits allow, and then holds for ever."""
        waits = [_wait(value, one.rate) for value, one in zip(reading.values, self.conditions, strict=True)]
        left = self._horizon - reading.time + spans.INSTANT
        return self._given(reading, [wait if wait <= left else inf for wait in waits])

    def failing(self, times: Sequence[Spans]) -> int:
        """How many of the task's conjuncts do not hold at time 0."""
        return sum(not times[node] or times[node][0][0] > spans.INSTANT for node in self.conjuncts)

    def times(self, leaves: Sequence[Spans]) -> list[Spans]:
        """When each node holds, given when each condition does."""
        times: list[Spans] = []
        for kind, parts, start, end in self.nodes:
            if kind == "leaf":
                times.append(leaves[parts[0]])
            elif kind == "and":
                times.append(reduce(spans.common, [times[part] for part in parts], ALWAYS))
            elif kind == "or":
                times.append(spans.union([span for part in parts for span in times[part]]))
            elif kind == "until":
                times.append(spans.until(times[parts[0]], times[parts[1]], start, end))
            else:
                times.append(
                    (spans.always if kind == "always" else spans.eventually)(times[parts[0]], start, end)
                )
        return times

    def _given(self, reading: Reading, waits: Sequence[float]) -> list[Spans]:
        futures = [((reading.time + wait, inf),) if wait < inf else () for wait in waits]
        return self.times(list(map(followed_by, reading.history, futures)))

    def _node(self, formula: Formula) -> int:
        if is_proposition(formula) and not isinstance(formula, And | Constant):
            return self._add("leaf", [self._formulas.setdefault(formula, len(self._formulas))])
        parts = [self._node(part) for part in formula.children]
        match formula:
            case Always(_, start, end) | Eventually(_, start, end):
                return self._add("always" if isinstance(formula, Always) else "eventually", parts, start, end)
            case Until(_, _, start, end):
                return self._add("until", parts, start, end)
            case Release(_, _, start, end):
                return self._release(parts[0], parts[1], start, end)
            case Or() | Constant(False):
                return self._add("or", parts)
        return self._add("and", parts)

    def _release(self, left: int, right: int, start: float, end: float) -> int:
        """`right` holds all through the window, or `left` releases it before the window, or within it."""
        within = self._add("until", [right, left], 0.0, end - start)
        ways = (
            ("always", [right], start, end),
            ("eventually", [left], 0.0, start),
            ("always", [within], start, start),
        )
        return self._add("or", [self._add(*way) for way in ways])

    def _add(self, kind: str, parts: Sequence[int], start: float = 0.0, end: float = 0.0) -> int:
        operator = Operator(kind, tuple(parts), start, end)  # type: ignore[arg-type]
        return self._numbers.setdefault(operator, len(self._numbers))


def _wait(value: float, rate: float) -> float:
    """The least time in which a condition of this value can come to hold."""
    if not value < -GRACE:
        return 0.0
    return (-GRACE - value) / rate if rate else inf
