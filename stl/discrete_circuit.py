"""The online monitor's circuit in discrete time. A wire carries one point for each sample."""

import math
from functools import partial

from stl.arithmetic import margin
from stl.binding import holds_at_zero
from stl.circuit import StreamCircuit, TraceSample
from stl.discrete_streams import DiscretePair, DiscreteSince, DiscreteTransition, DiscreteUntil, Point
from stl.semantics import MAXIMUM
from stl.trees import Expression, Leaf


class DiscreteCircuit(StreamCircuit):
    def settle(self, time: float) -> list[float]:
        self.wires[self.CLOCK] = time
        return [value for _, value in self._run()]

    def finish(self, last: TraceSample, horizon: float) -> list[float]:
        for wire, _ in self.sources:
            self.wires[wire] = []
        return self.settle(math.inf)

    def constant(self, value: float) -> int:
        return self._source(lambda _, sample: [(sample.time, value)])

    def negated(self, part: int) -> int:
        return self._gate(lambda points: [(time, -value) for time, value in points], part)

    def extreme(self, one: int, other: int, sign: float) -> int:
        pick, rows = max if sign == MAXIMUM else min, self._gate(DiscretePair(), one, other)
        return self._gate(lambda rows: [(time, pick(a, b)) for time, a, b in rows], rows)

    def sliding_extreme(self, part: int, start: float, end: float, sign: float) -> int:
        greatest = self._gate(DiscreteUntil(start, end), self.CLOCK, self._after_true(part, sign))
        return greatest if sign == MAXIMUM else self.negated(greatest)

    def until(self, left: int, right: int, start: float, end: float) -> int:
        return self._gate(DiscreteUntil(start, end), self.CLOCK, self._gate(DiscretePair(), left, right))

    def past_extreme(self, part: int, start: float, end: float, sign: float) -> int:
        greatest = self._gate(DiscreteSince(start, end), self._after_true(part, sign))
        return greatest if sign == MAXIMUM else self.negated(greatest)

    def since(self, left: int, right: int, start: float, end: float) -> int:
        return self._gate(DiscreteSince(start, end), self._gate(DiscretePair(), left, right))

    def transition(self, part: int, sign: float) -> int:
        return self._gate(DiscreteTransition(sign), part)

    def _after_true(self, part: int, sign: float) -> int:
        """Rows with `true` as the left operand, which makes until F, and since once."""
        return self._gate(lambda points: [(time, math.inf, sign * value) for time, value in points], part)

    def _leaf(self, leaf: Leaf) -> int:
        return self._source(partial(self._point, margin(leaf, self.options.names), leaf))

    def _point(
        self, expression: Expression, leaf: Leaf, _: TraceSample | None, sample: TraceSample
    ) -> list[Point]:
        result = self._value(expression, leaf, sample)
        if self.options.boolean:
            result = 1.0 if result > 0 or (result == 0 and holds_at_zero(leaf)) else -1.0
        return [(sample.time, result)]
