"""A formula as a flat list of stream operators, which each sample runs through once."""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stl.arithmetic import OPERATIONS, Shape, margin, shape, value
from stl.curves import flattened
from stl.formula import horizon
from stl.semantics import GREATEST, LEAST, Semantics
from stl.streams import Corners, DenseUntil, DiscreteUntil, Knot, Merged, Zipped
from stl.trace import Atom, default_tolerance, fault
from stl.trees import Arithmetic, Expression, Formula


class Sample(NamedTuple):
    time: float
    values: dict[str, float]


class Circuit(Semantics[int]):
    """A formula's value here is the number of the wire that carries its knots. Times count from `epoch`."""

    _CLOCK = 0

    def __init__(
        self, formula: Formula, names: Collection[str], discrete: bool, tolerance: float | None, start: float
    ) -> None:
        super().__init__(lambda atom: self._expression(margin(atom, names), atom))
        self.tolerance, self.finite = tolerance, not discrete
        self.discrete = discrete or horizon(formula) == 0  # which never looks between the samples
        self.epoch = 0.0 if self.discrete else start
        self.wires: list[Any] = [None]
        self.sources: list[tuple[int, Callable[[Sample | None, Sample], list[Knot]]]] = []
        self.gates: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self.output = self.of(formula)

    def read(self, previous: Sample | None, sample: Sample) -> None:
        """Work out the atoms. They keep no state, so a sample that raises an error leaves no trace."""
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
        return self._combined(max if sign == GREATEST else min, one, other)

    def slide(self, part: int, start: float, end: float, sign: float) -> int:
        """Eventually is until with true on its left."""
        rows = self._gate(lambda knots: [(time, math.inf, sign * value) for time, value in knots], part)
        greatest = self._window(rows, start, end)
        return greatest if sign == GREATEST else self.negated(greatest)

    def until(self, left: int, right: int, start: float, end: float) -> int:
        inside = self._window(self._paired(left, right), start, end)
        return inside if self.discrete else self.confined(inside, left, right, start, math.inf)

    def _window(self, rows: int, start: float, end: float) -> int:
        if self.discrete:
            return self._gate(DiscreteUntil(start, end), self._CLOCK, rows)
        return self._gate(Corners(), self._gate(DenseUntil(start, end), rows))

    def _paired(self, one: int, other: int) -> int:
        return self._gate(Zipped() if self.discrete else Merged(), one, other)

    def _combined(self, operation: Callable[[float, float], float], one: int, other: int) -> int:
        rows = self._paired(one, other)
        knots = self._gate(lambda rows: [(time, float(operation(a, b))) for time, a, b in rows], rows)
        return knots if self.discrete else self._gate(Corners(), knots)

    def _gate(self, gate: Callable[..., Any], *inputs: int) -> int:
        self.gates.append((len(self.wires), gate, inputs))
        self.wires.append(None)
        return len(self.wires) - 1

    def _expression(self, expression: Expression, atom: Atom) -> int:
        kind = Shape.STRAIGHT if self.discrete else shape(expression)
        if kind == Shape.KINKED and isinstance(expression, Arithmetic):
            return self._applied(
                expression.operator, [self._expression(part, atom) for part in expression.operands]
            )
        source = partial(self._point, expression, atom)
        if kind == Shape.CURVED:
            source = partial(
                self._curve, expression, atom, self.tolerance or default_tolerance(expression, math.inf)
            )
        self.sources.append((len(self.wires), source))
        self.wires.append(None)
        return len(self.wires) - 1

    def _applied(self, operator: str, wires: list[int]) -> int:
        if operator == "neg":
            return self.negated(wires[0])
        if operator == "abs":
            return self.extreme(wires[0], self.negated(wires[0]), GREATEST)
        if operator in ("min", "max"):
            return self.extreme_of_all(wires, LEAST if operator == "min" else GREATEST)
        return self._combined(OPERATIONS[operator], *wires)

    def _point(self, expression: Expression, atom: Atom, _: Sample | None, sample: Sample) -> list[Knot]:
        result = np.asarray(value(expression, sample.values.__getitem__)).item()
        if math.isnan(result) or (math.isinf(result) and self.finite):
            raise fault(atom, f"is {result}", sample.time)
        return [(sample.time - self.epoch, result)]

    def _curve(
        self, expression: Expression, atom: Atom, tolerance: float, previous: Sample | None, sample: Sample
    ) -> list[Knot]:
        last = self._point(expression, atom, previous, sample)
        if previous is None:
            return last
        wave = flattened(
            expression,
            np.array([previous.time, sample.time]) - self.epoch,
            lambda name: np.array([previous.values[name], sample.values[name]]),
            tolerance,
            lambda problem, time, *fix: fault(atom, problem, time + self.epoch, *fix),
        )
        return list(zip(wave.times[1:].tolist(), wave.values[1:].tolist(), strict=True))
