"""A formula as a dataflow graph of stream operators, which each sample passes through once."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from stl import checks
from stl.arithmetic import value
from stl.errors import error_at
from stl.semantics import Semantics
from stl.trees import Expression, Flag, Formula, Leaf


class TraceSample(NamedTuple):
    time: float
    values: dict[str, float]


class CircuitOptions(NamedTuple):
    """`names` are the trace's columns, and `held` those that are constant between samples."""

    names: Collection[str]
    held: set[str]
    discrete: bool
    tolerance: float | None
    boolean: bool


class StreamCircuit(Semantics[int]):
    """A formula compiled to a dataflow graph.

    Each subformula is the index of a wire, which holds what the latest sample added to its robustness.
    `sources` fill the wires of the leaves from the sample, and `gates`, in order, fill the rest. Wire 0 holds
    the time, and wire 1 the slack within which two times are the same. A gate with state is an object, never
    a closure, so that a deep copy of the circuit can run on alone.
    """

    CLOCK, SLACK = 0, 1

    def __init__(self, formula: Formula, options: CircuitOptions) -> None:
        super().__init__(self._leaf)
        self.options = options
        self.wires: list[Any] = [None, None]
        self.sources: list[tuple[int, Callable[[TraceSample | None, TraceSample], list[Any]]]] = []
        self.gates: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self.output = self.of(formula)

    def read(self, previous: TraceSample | None, sample: TraceSample) -> None:
        """Evaluate the leaves. They keep no state, so a sample that raises an error changes nothing."""
        with np.errstate(all="ignore"):
            for wire, source in self.sources:
                self.wires[wire] = source(previous, sample)

    @abstractmethod
    def settle(self, time: float) -> list[float]:
        """Run the sample that was read last through the gates. Returns the next samples' values, in order."""

    @abstractmethod
    def finish(self, last: TraceSample, horizon: float) -> list[float]:
        """End the trace. Returns the values of the samples that were not settled."""

    @abstractmethod
    def _leaf(self, leaf: Leaf) -> int: ...

    def _run(self) -> list[Any]:
        wires = self.wires
        for wire, gate, inputs in self.gates:
            wires[wire] = gate(*[wires[number] for number in inputs])
        return wires[self.output]

    def _source(self, source: Callable[[TraceSample | None, TraceSample], list[Any]]) -> int:
        self.sources.append((len(self.wires), source))
        self.wires.append(None)
        return len(self.wires) - 1

    def _gate(self, gate: Callable[..., Any], *inputs: int) -> int:
        self.gates.append((len(self.wires), gate, inputs))
        self.wires.append(None)
        return len(self.wires) - 1

    def _value(self, expression: Expression, leaf: Leaf, sample: TraceSample) -> float:
        result = np.asarray(value(expression, sample.values.__getitem__)).item()
        if isinstance(leaf, Flag):
            return checks.flag(np.array([result]), np.array([sample.time]), leaf).item()
        if math.isnan(result) or (math.isinf(result) and not self.options.discrete):
            raise error_at(leaf, f"is {result}", sample.time)
        return result
