"""Online monitoring: the robustness of each sample, as soon as later samples determine it."""

import math
from collections import deque
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from stl import checks
from stl.arithmetic import columns_of, margin
from stl.circuit import StreamCircuit, TraceSample
from stl.errors import TraceError, brief, error_at
from stl.formula import Formula, atoms, horizon
from stl.kernels.discrete import TIME_SLACK
from stl.streams import Knot, interpolate
from stl.trace import Trace

__all__ = ["Monitor"]


class Monitor:
    """Takes samples one by one, and gives each one's robustness once the formula's horizon has passed it.

    The values are those of `stl.monitor.robustness`, whose options these are. The work for a sample is
    constant on average, and only the samples within the horizon are kept. If a window has no end, nothing
    settles: ask for `unsettled`, or monitor the part under it.
    """

    def __init__(self, formula: Formula, *, discrete: bool = False, tolerance: float | None = None) -> None:
        self._formula, self._horizon = formula, horizon(formula)
        self._discrete, self._tolerance = discrete, checks.tolerance(tolerance)
        self._waiting: deque[TraceSample] = deque()
        self._previous: TraceSample | None = None
        self._knot: Knot | None = None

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
        knots = self._circuit.advance()
        if self._circuit.discrete:
            return [(self._waiting.popleft().time, value) for _, value in knots]
        return self._settled(knots, time)

    def unsettled(self) -> list[tuple[float, float]]:
        """The (time, robustness) of each sample that is not settled, if the trace ended now."""
        if not self._waiting:
            return []
        times = [sample.time for sample in self._waiting]
        signals = {name: [sample.values[name] for sample in self._waiting] for name in self._names}
        values = Trace(times, signals, self._discrete, self._tolerance).robustness(self._formula)
        return list(zip(times, values.tolist(), strict=True))

    def _begin(self, time: float, values: Mapping[str, float]) -> None:
        margins = [margin(atom, values) for atom in atoms(self._formula)]
        self._names = list(dict.fromkeys(name for expression in margins for name in columns_of(expression)))
        self._circuit = StreamCircuit(self._formula, values, self._discrete, self._tolerance, time)

    def _settled(self, knots: list[Knot], now: float) -> list[Knot]:
        """Interpolate the robustness at the waiting samples that its new knots cover."""
        settled, epoch = [], self._circuit.epoch
        # A sample that the last knot misses only by rounding should not wait for the next.
        slack = 1e-12 * self._horizon + 4 * TIME_SLACK * (now - epoch) + TIME_SLACK * abs(now)
        for index, knot in enumerate(knots, 1):
            reach = knot[0] + (slack if index == len(knots) else 0.0)
            while self._waiting and self._waiting[0].time - epoch <= reach:
                time = self._waiting.popleft().time
                settled.append((time, interpolate(self._knot or knot, knot, time - epoch)))
            self._knot = knot
        return settled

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
