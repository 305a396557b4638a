"""The online monitor's circuit in dense time. A wire carries knots, whose times count from the first sample.

Every temporal operator is one window that ends at the latest time, shifted:

    p U[a,b] q     = G[0,a] p & (p U[0,b-a] q, a seconds later)
    p since[a,b] q = historically[0,a] p & (p since[0,b-a] q, a seconds earlier)
"""

import math
import operator
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from stl import dense_streams as streams
from stl.arithmetic import NONSMOOTH, Linearity, columns_of, linearity, margin
from stl.binding import holds_at_zero
from stl.circuit import CircuitOptions, StreamCircuit, TraceSample
from stl.curves import linearized
from stl.dense_streams import Knot, continuous
from stl.errors import error_at
from stl.jumps import time_slack
from stl.semantics import MAXIMUM, MINIMUM
from stl.trace import default_tolerance
from stl.trees import Arithmetic, Expression, Formula, Leaf

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class DenseCircuit(StreamCircuit):
    """`epoch` is the time of the first sample."""

    def __init__(self, formula: Formula, options: CircuitOptions, epoch: float) -> None:
        super().__init__(formula, options)
        self.epoch, self.least_step, self.latest = epoch, math.inf, -math.inf
        self.unsettled: deque[float] = deque()
        self.knots: deque[Knot] = (
            deque()
        )  # of the result, from the last one before the first unsettled sample

    def settle(self, time: float) -> list[float]:
        self.least_step, self.latest = min(self.least_step, time - self.latest), time
        slack = self.wires[self.SLACK] = time_slack(self.epoch, time, self.least_step)
        self.wires[self.CLOCK] = time - self.epoch
        self.unsettled.append(time - self.epoch)
        self.knots += self._run()
        knots, values = self.knots, []
        while self.unsettled and knots and knots[-1][0] >= self.unsettled[0] - slack:
            sample = self.unsettled.popleft()
            while len(knots) > 1 and knots[1][0] <= sample + slack:
                knots.popleft()
            on_knot = knots[0][0] >= sample - slack
            values.append(knots[0][2] if on_knot else streams.interpolate(knots[0], knots[1], sample))
        return values

    def finish(self, last: TraceSample, horizon: float) -> list[float]:
        """The last values hold for ever, so two more samples past the horizon settle all the real ones."""
        count, values = len(self.unsettled), []
        for _ in range(2):
            later = TraceSample(last.time + 2 * horizon + max(1.0, 1e-9 * abs(last.time)), last.values)
            self.read(last, later)
            values += self.settle(later.time)
            last = later
        return values[:count]

    def constant(self, value: float) -> int:
        return self._gate(lambda now: [continuous(now, value)], self.CLOCK)

    def negated(self, part: int) -> int:
        return self._gate(streams.negate, part)

    def extreme(self, one: int, other: int, sign: float) -> int:
        return self._combined(max if sign == MAXIMUM else min, one, other)

    def sliding_extreme(self, part: int, start: float, end: float, sign: float) -> int:
        greatest = self._ahead(self._after_true(part, sign), start, end)
        return greatest if sign == MAXIMUM else self.negated(greatest)

    def until(self, left: int, right: int, start: float, end: float) -> int:
        inside = self._ahead(self._paired(left, right), start, end)
        return self.bounded_until(inside, left, right, start, math.inf)

    def past_extreme(self, part: int, start: float, end: float, sign: float) -> int:
        greatest = self._behind(self._after_true(part, sign), start, end)
        return greatest if sign == MAXIMUM else self.negated(greatest)

    def since(self, left: int, right: int, start: float, end: float) -> int:
        inside = self._behind(self._paired(left, right), start, end)
        return (
            self.extreme(inside, self.past_extreme(left, 0.0, start, MINIMUM), MINIMUM) if start else inside
        )

    def transition(self, part: int, sign: float) -> int:
        return self._filtered(self._gate(streams.DenseTransition(sign), self._with_zero(part)))

    def _ahead(self, pairs: int, start: float, end: float) -> int:
        return self._gate(streams.Advance(end), self.SLACK, self._window(pairs, end - start, past=False))

    def _behind(self, pairs: int, start: float, end: float) -> int:
        window = self._window(pairs, end - start, past=True)
        return self._gate(streams.Delay(start), window) if start else window

    def _window(self, pairs: int, width: float, past: bool) -> int:
        if width == 0:
            return self._filtered(self._gate(partial(streams.combine, min), pairs))
        return self._filtered(self._gate(streams.DenseWindow(width, past), self.SLACK, pairs))

    def _after_true(self, part: int, sign: float) -> int:
        """Pairs with `true` as the left operand, which makes until F, and since once."""
        operand = part if sign == MAXIMUM else self.negated(part)
        return self._gate(lambda knots: [(continuous(knot[0], math.inf), knot) for knot in knots], operand)

    def _with_zero(self, part: int) -> int:
        """Pairs with 0, which gives the stream a knot wherever it changes sign."""
        return self._paired(
            part, self._gate(lambda knots: [continuous(knot[0], 0.0) for knot in knots], part)
        )

    def _paired(self, one: int, other: int) -> int:
        return self._gate(streams.DensePair(), self.SLACK, one, other)

    def _combined(self, operation: Callable[[float, float], float], one: int, other: int) -> int:
        return self._filtered(self._gate(partial(streams.combine, operation), self._paired(one, other)))

    def _filtered(self, knots: int) -> int:
        return self._gate(streams.CollinearFilter(), knots)

    def _leaf(self, leaf: Leaf) -> int:
        expression = margin(leaf, self.options.names)
        wire = self._expression(expression, leaf)
        if not self.options.boolean:
            return wire
        truth = streams.Truth(holds_at_zero(leaf), self.options.held.issuperset(columns_of(expression)))
        return self._gate(truth, self._with_zero(self._gate(streams.ExactZeros(), self.SLACK, wire)))

    def _expression(self, expression: Expression, leaf: Leaf) -> int:
        names = set(columns_of(expression))
        held = names & self.options.held
        kind = Linearity.LINEAR if held == names else linearity(expression)
        if kind != Linearity.PIECEWISE_LINEAR or not isinstance(expression, Arithmetic):
            return self._source(partial(self._piece, expression, leaf, held, kind == Linearity.NONLINEAR))
        # This source only checks that the value is finite, before any gate has changed its state.
        self._source(lambda _, sample: [self._value(expression, leaf, sample)])
        operands = [self._expression(part, leaf) for part in expression.operands]
        if expression.operator in NONSMOOTH:
            return self.nonsmooth(expression.operator, operands)
        if expression.operator == "neg":
            return self.negated(operands[0])
        return self._combined(_ARITHMETIC[expression.operator], *operands)

    def _piece(
        self,
        expression: Expression,
        leaf: Leaf,
        held: set[str],
        nonlinear: bool,
        previous: TraceSample | None,
        sample: TraceSample,
    ) -> list[Knot]:
        """An expression's knots after the previous sample, up to this one."""
        value, time = self._value(expression, leaf, sample), sample.time - self.epoch
        if previous is None or not (held or nonlinear):
            return [continuous(time, value)]
        limits = sample.values | {name: previous.values[name] for name in held}
        last = time, self._value(expression, leaf, TraceSample(sample.time, limits)), value, value
        if not nonlinear:
            return [last]
        signal = linearized(
            expression,
            np.array([previous.time, sample.time]) - self.epoch,
            lambda name: np.array([previous.values[name], limits[name]]),
            self.options.tolerance or default_tolerance(expression, math.inf),
            lambda problem, time, *fix: error_at(leaf, problem, time + self.epoch, *fix),
        )
        return [*map(continuous, signal.times[1:-1].tolist(), signal.values[1:-1].tolist()), last]
