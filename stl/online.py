"""Online monitoring: the robustness of each sample, as soon as later samples determine it."""

import math
from collections import deque
from collections.abc import Mapping
from copy import deepcopy
from numbers import Real
from typing import Any

import numpy as np

from stl import binding, checks, offline
from stl.circuit import CircuitOptions, StreamCircuit, TraceSample
from stl.dense_circuit import DenseCircuit
from stl.discrete_circuit import DiscreteCircuit
from stl.errors import TraceError, brief, error_at
from stl.formula import Formula, horizon, is_instantaneous, looks_back
from stl.trace import Trace

__all__ = ["Monitor"]


class Monitor:
    """Takes samples one by one, and gives each one's robustness once the formula's horizon has passed it.

    The values are those of `stl.monitor.robustness`, whose options these are, or with `boolean` those of
    `stl.monitor.satisfied`. The work for a sample is constant on average, and only the samples within the
    windows are kept. If a window of the future has no end, nothing settles: ask for `unsettled`, or monitor
    the part under it.
    """

    def __init__(
        self,
        formula: Formula,
        *,
        discrete: bool = False,
        tolerance: float | None = None,
        boolean: bool = False,
    ) -> None:
        self._formula, self._horizon = formula, horizon(formula)
        self._discrete, self._tolerance, self._boolean = discrete, checks.tolerance(tolerance), boolean
        self._waiting: deque[TraceSample] = deque()
        self._previous: TraceSample | None = None

    def add(self, time: float, signals: Mapping[str, float]) -> list[tuple[float, float]]:
        """Take a sample, and return the (time, robustness) of each that it settles, in order.

        `time` is in seconds, and `signals` maps each column's name to its value. A faulty sample raises
        TraceError, and leaves the monitor as it was.
        """
        time, values = self._checked_time(time), checks.mapping(signals)
        if self._previous is None:
            self._begin(time, values)
        sample = TraceSample(time, {name: self._checked(values, name, time) for name in self._names})
        self._circuit.read(self._previous, sample)
        self._previous = sample
        self._waiting.append(sample)
        if self._horizon == math.inf:
            return []
        return [(self._waiting.popleft().time, self._result(one)) for one in self._circuit.settle(time)]

    def unsettled(self) -> list[tuple[float, float]]:
        """The (time, robustness) of each sample that is not settled, if the trace ended now."""
        if not self._waiting:
            return []
        times = [sample.time for sample in self._waiting]
        if self._horizon < math.inf and looks_back(self._resolved):
            # The earlier samples are gone, but the circuit has what it needs of them.
            values = deepcopy(self._circuit).finish(self._waiting[-1], self._horizon)
            return list(zip(times, map(self._result, values), strict=True))
        signals = {name: [sample.values[name] for sample in self._waiting] for name in self._names}
        trace = Trace(self._resolved, times, signals, self._discrete, self._tolerance)
        evaluate = offline.truth if self._boolean else offline.robustness
        return list(zip(times, evaluate(trace, trace.formula).tolist(), strict=True))

    def _begin(self, time: float, values: Mapping[str, float]) -> None:
        formula = self._resolved = binding.resolved(self._formula)
        self._names = binding.columns_in(formula, values)
        held = binding.held_columns(formula, values)
        options = CircuitOptions(self._names, held, self._discrete, self._tolerance, self._boolean)
        if self._discrete or is_instantaneous(formula):
            self._circuit: StreamCircuit = DiscreteCircuit(formula, options)
        else:
            self._circuit = DenseCircuit(formula, options, time)

    def _result(self, value: float) -> float:
        return value > 0 if self._boolean else value

    def _checked_time(self, time: float) -> float:
        time = checks.finite(time, "the time", TraceError)
        if self._previous is not None and time <= self._previous.time:
            order = f"{time:.15g} follows {self._previous.time:.15g}"
            raise TraceError(f"the times must rise, but {order}; drop late and repeated samples")
        return time

    def _checked(self, values: Mapping[str, Any], name: str, time: float) -> float:
        value = checks.column(values, name)
        if not isinstance(value, float | Real | np.bool_):
            raise error_at(f"the column {name!r}", f"is {brief(repr(value))}", time, "give one real number")
        if math.isnan(value) or (math.isinf(value) and not self._discrete):
            raise error_at(f"the column {name!r}", f"is {value}", time, "mend or drop that sample")
        return float(value)
