"""An STL monitor for prefixes of the two paths. Sets of times replace the paper's satisfaction variables."""

from collections.abc import Sequence
from functools import cache, reduce
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from mrmp.model import Scenario
from mrmp.teams.corrt import intervals
from mrmp.teams.corrt.conditions import HOLD_TOLERANCE, Condition
from mrmp.teams.corrt.intervals import ALWAYS, IntervalSet, followed_by
from mrmp.world.formulas import TRUE, conjuncts, is_proposition, normal, release_cases
from stl.formula import Always, And, Constant, Eventually, Formula, Or, Release, Until


class MonitorState(NamedTuple):
    """A prefix that ends at `time`: for each condition, the times at which it held, and its last value."""

    time: float
    history: tuple[IntervalSet, ...]
    values: tuple[float, ...]

    def holds(self, condition: int) -> bool:
        return self.values[condition] >= -HOLD_TOLERANCE


class ParseNode(NamedTuple):
    """A node of the parse tree. `parts` are the indices of earlier nodes, or of a leaf's one condition."""

    kind: Literal["leaf", "and", "or", "always", "eventually", "until"]
    parts: tuple[int, ...]
    start: float = 0.0
    end: float = 0.0


class PrefixMonitor:
    """Gives the times at which each node holds, under one of three assumptions about the future.

    `checks` is the number of points at which a condition is evaluated on an edge.
    """

    def __init__(self, scenario: Scenario, checks: int) -> None:
        self._formulas: dict[Formula, int] = {}
        self._numbers: dict[ParseNode, int] = {}
        self._node = cache(self._parse)  # a release repeats its operands
        task = TRUE if scenario.task is None else normal(scenario.task, scenario)
        self.conjuncts = [self._node(part) for part in conjuncts(task)]
        self.nodes = list(self._numbers)
        self.conditions = [Condition(formula, scenario, checks) for formula in self._formulas]
        self._horizon = inf if scenario.horizon is None else scenario.horizon
        ahead: list[float] = []
        for kind, parts, start, end in self.nodes:
            below = 0.0 if kind == "leaf" else max((ahead[part] for part in parts), default=0.0)
            ahead.append(below + (end if end < inf else start))
        self.lookahead = max(ahead)  # the formula's horizon; an unbounded window counts up to its start

    def at_start(self, config: np.ndarray) -> MonitorState:
        values = tuple(float(condition.at(config)) for condition in self.conditions)
        history = tuple(((0.0, 0.0),) if value >= -HOLD_TOLERANCE else () for value in values)
        return MonitorState(0.0, history, values)

    def at_worst(self, state: MonitorState) -> list[IntervalSet]:
        """When each node holds, if no condition ever holds again."""
        return self.times(state.history)

    def at_rest(self, state: MonitorState) -> list[IntervalSet]:
        """When each node holds, if the robots stay where they are."""
        return self._given(state, [0.0 if value >= -HOLD_TOLERANCE else inf for value in state.values])

    def at_best(self, state: MonitorState) -> list[IntervalSet]:
        """When each node holds, if each condition holds for ever from as soon as the speed limits allow."""
        waits = [_wait(value, one.rate) for value, one in zip(state.values, self.conditions, strict=True)]
        left = self._horizon - state.time + intervals.INSTANT
        return self._given(state, [wait if wait <= left else inf for wait in waits])

    def failing(self, times: Sequence[IntervalSet]) -> int:
        """How many of the task's conjuncts do not hold at time 0."""
        return sum(not times[node] or times[node][0][0] > intervals.INSTANT for node in self.conjuncts)

    def times(self, leaves: Sequence[IntervalSet]) -> list[IntervalSet]:
        """When each node holds, given when each condition does."""
        times: list[IntervalSet] = []
        for kind, parts, start, end in self.nodes:
            if kind == "leaf":
                times.append(leaves[parts[0]])
            elif kind == "and":
                times.append(reduce(intervals.intersection, [times[part] for part in parts], ALWAYS))
            elif kind == "or":
                times.append(intervals.union([interval for part in parts for interval in times[part]]))
            elif kind == "until":
                times.append(intervals.until(times[parts[0]], times[parts[1]], start, end))
            else:
                operator = intervals.always if kind == "always" else intervals.eventually
                times.append(operator(times[parts[0]], start, end))
        return times

    def _given(self, state: MonitorState, waits: Sequence[float]) -> list[IntervalSet]:
        futures = [((state.time + wait, inf),) if wait < inf else () for wait in waits]
        return self.times(list(map(followed_by, state.history, futures)))

    def _parse(self, formula: Formula) -> int:
        """Add the nodes of a formula, children first, and return the index of its root."""
        if is_proposition(formula) and not isinstance(formula, And | Constant):
            return self._add("leaf", [self._formulas.setdefault(formula, len(self._formulas))])
        parts = [self._node(part) for part in formula.children]
        match formula:
            case Always(_, start, end) | Eventually(_, start, end):
                return self._add("always" if isinstance(formula, Always) else "eventually", parts, start, end)
            case Until(_, _, start, end):
                return self._add("until", parts, start, end)
            case Release():
                return self._add("or", [self._node(case) for case in release_cases(formula)])
            case Or() | Constant(False):
                return self._add("or", parts)
        return self._add("and", parts)

    def _add(self, kind: str, parts: Sequence[int], start: float = 0.0, end: float = 0.0) -> int:
        operator = ParseNode(kind, tuple(parts), start, end)  # type: ignore[arg-type]
        return self._numbers.setdefault(operator, len(self._numbers))


def _wait(value: float, rate: float) -> float:
    """The least time in which a condition of this value can come to hold."""
    if not value < -HOLD_TOLERANCE:
        return 0.0
    return (-HOLD_TOLERANCE - value) / rate if rate else inf
