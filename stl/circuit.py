"""A formula as a dataflow graph of stream operators, which each sample passes through once."""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stl.arithmetic import NONSMOOTH, OPERATIONS, Linearity, linearity, margin, value
from stl.curves import linearized
from stl.errors import error_at
from stl.formula import horizon
from stl.semantics import MAXIMUM, Semantics
from stl.streams import CollinearFilter, DensePair, DenseUntil, DiscretePair, DiscreteUntil, Knot
from stl.trace import default_tolerance
from stl.trees import Arithmetic, Atom, Expression, Formula


class TraceSample(NamedTuple):
    time: float
    values: dict[str, float]


class StreamCircuit(Semantics[int]):
    """A formula compiled to a dataflow graph. Times count from `epoch`.

    Each subformula is the index of a wire, which holds the knots that the latest sample added to its
    robustness. `sources` fill the wires of the atoms from the sample, and `gates`, in order, fill the rest.
    """

    _CLOCK = 0

    def __init__(
        self, formula: Formula, names: Collection[str], discrete: bool, tolerance: float | None, start: float
    ) -> None:
        super().__init__(lambda atom: self._expression(margin(atom, names), atom))
        self.tolerance, self.finite = tolerance, not discrete
        self.discrete = discrete or horizon(formula) == 0  # which never looks between the samples
        self.epoch = 0.0 if self.discrete else start
        self.wires: list[Any] = [None]
        self.sources: list[tuple[int, Callable[[TraceSample | None, TraceSample], list[Knot]]]] = []
        self.gates: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self.output = self.of(formula)

    def read(self, previous: TraceSample | None, sample: TraceSample) -> None:
        """Evaluate the atoms. They keep no state, so a sample that raises an error changes nothing."""
        self.wires[self._CLOCK] = sample.time - self.epoch
        with np.errstate(all="ignore"):
            for wire, source in self.sources:
                self.wires[wire] = source(previous, sample)

    def advance(self) -> list[Knot]:
        """The formula's new knots, given the sample that was read last."""
        wires = self.wires
        for wire, gate, inputs in self.gates:
            wires[wire] = gate(*[wires[number] for number in inputs])
        return wires[self.output]

    def constant(self, value: float) -> int:
        return self._gate(lambda now: [(now, value)], self._CLOCK)

    def negated(self, part: int) -> int:
        return self._gate(lambda knots: [(time, -value) for time, value in knots], part)

    def extreme(self, one: int, other: int, sign: float) -> int:
        return self._combined(max if sign == MAXIMUM else min, one, other)

    def sliding_extreme(self, part: int, start: float, end: float, sign: float) -> int:
        """Eventually is until with true on its left."""
        rows = self._gate(lambda knots: [(time, math.inf, sign * value) for time, value in knots], part)
        greatest = self._window(rows, start, end)
        return greatest if sign == MAXIMUM else self.negated(greatest)

    def until(self, left: int, right: int, start: float, end: float) -> int:
        inside = self._window(self._paired(left, right), start, end)
        return inside if self.discrete else self.bounded_until(inside, left, right, start, math.inf)

    def _window(self, rows: int, start: float, end: float) -> int:
        if self.discrete:
            return self._gate(DiscreteUntil(start, end), self._CLOCK, rows)
        return self._gate(CollinearFilter(), self._gate(DenseUntil(start, end), rows))

    def _paired(self, one: int, other: int) -> int:
        return self._gate(DiscretePair() if self.discrete else DensePair(), one, other)

    def _combined(self, operation: Callable[[float, float], float], one: int, other: int) -> int:
        rows = self._paired(one, other)
        knots = self._gate(lambda rows: [(time, float(operation(a, b))) for time, a, b in rows], rows)
        return knots if self.discrete else self._gate(CollinearFilter(), knots)

    def _gate(self, gate: Callable[..., Any], *inputs: int) -> int:
        self.gates.append((len(self.wires), gate, inputs))
        self.wires.append(None)
        return len(self.wires) - 1

    def _expression(self, expression: Expression, atom: Atom) -> int:
        kind = Linearity.LINEAR if self.discrete else linearity(expression)
        if kind == Linearity.PIECEWISE_LINEAR and isinstance(expression, Arithmetic):
            operands = [self._expression(part, atom) for part in expression.operands]
            return self._applied(expression.operator, operands)
        source = self._curve if kind == Linearity.NONLINEAR else self._point
        self.sources.append((len(self.wires), partial(source, expression, atom)))
        self.wires.append(None)
        return len(self.wires) - 1

    def _applied(self, operator: str, wires: list[int]) -> int:
        if operator == "neg":
            return self.negated(wires[0])
        if operator in NONSMOOTH:
            return self.nonsmooth(operator, wires)
        return self._combined(OPERATIONS[operator], *wires)

    def _point(
        self, expression: Expression, atom: Atom, _: TraceSample | None, sample: TraceSample
    ) -> list[Knot]:
        result = np.asarray(value(expression, sample.values.__getitem__)).item()
        if math.isnan(result) or (math.isinf(result) and self.finite):
            raise error_at(atom, f"is {result}", sample.time)
        return [(sample.time - self.epoch, result)]

    def _curve(
        self, expression: Expression, atom: Atom, previous: TraceSample | None, sample: TraceSample
    ) -> list[Knot]:
        last = self._point(expression, atom, previous, sample)
        if previous is None:
            return last
        signal = linearized(
            expression,
            np.array([previous.time, sample.time]) - self.epoch,
            lambda name: np.array([previous.values[name], sample.values[name]]),
            self.tolerance or default_tolerance(expression, math.inf),
            lambda problem, time, *fix: error_at(atom, problem, time + self.epoch, *fix),
        )
        return list(zip(signal.times[1:].tolist(), signal.values[1:].tolist(), strict=True))
