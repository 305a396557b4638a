"""A recorded trace, checked, and the robustness of formulas on it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from stl import nodes
from stl.arithmetic import OPERATIONS, Shape, margin, shape, value
from stl.curves import flattened
from stl.dense import Dense
from stl.discrete import Discrete
from stl.errors import StlError, TraceError, brief, suggestion
from stl.formula import horizon, walk
from stl.semantics import GREATEST, LEAST
from stl.signals import PiecewiseLinear, below, common_times, series, time_stamps
from stl.trees import (
    Arithmetic,
    BinaryTemporal,
    Call,
    Comparison,
    Expression,
    Formula,
    Predicate,
    UnaryTemporal,
)

Atom = Comparison | Predicate

# The default tolerances. A Lipschitz bound says nothing of curvature, so its pieces must be much shorter.
SHORT_TRACE = 10_000
SHORT_TOLERANCE, LONG_TOLERANCE, LIPSCHITZ_TOLERANCE = 1e-6, 1e-4, 1e-3

_ALL = slice(None)
_BLOCK = 16_000  # samples: small enough that the allocator reuses its arrays


class Trace:
    """Only the columns that a formula names are read, and none is changed."""

    def __init__(
        self, times: object, signals: Mapping[str, Any], discrete: bool, tolerance: float | None
    ) -> None:
        self.times, self.signals, self.discrete = time_stamps(times), named(signals), discrete
        self.tolerance = checked_tolerance(tolerance)
        self._columns: dict[str, np.ndarray] = {}
        # Dense time counts from a late start, such as a Unix time, whose size would blur every crossing.
        first, last = self.times[0], self.times[-1]
        self.epoch = float(first) if not discrete and last - first < min(abs(first), abs(last)) else 0.0
        if self.epoch:
            self.times = self.times - self.epoch

    @property
    def dense(self) -> Dense:
        return Dense(self.wave, self.times[0])

    def robustness(self, formula: Formula) -> np.ndarray:
        """The robustness at the samples."""
        return _Sampled(self).of(formula)

    def violations(self, formula: Formula) -> list[tuple[float, float]]:
        if self.discrete:
            edges = np.flatnonzero(np.diff(self.robustness(formula) < 0, prepend=False, append=False))
            return list(
                zip(self.times[edges[::2]].tolist(), self.times[edges[1::2] - 1].tolist(), strict=True)
            )
        last = float(self.times[-1])
        intervals = below(self.dense.of(formula), 0.0)
        return [(start + self.epoch, min(end, last) + self.epoch) for start, end in intervals]

    def column(self, name: str) -> np.ndarray:
        if name not in self._columns:
            values = series(lookup(self.signals, name), f"the values of {brief(name)!r}")
            if len(values) != len(self.times):
                counts = f"{len(values)} values for {len(self.times)} times"
                raise TraceError(f"the column {brief(name)!r} has {counts}; give one for each")
            self._columns[name] = values
        return self._columns[name]

    def _sound_column(self, name: str, block: slice = _ALL) -> np.ndarray:
        values = self.column(name)[block]
        self._check(values, self.times[block], f"the column {brief(name)!r}", "mend or drop that sample")
        return values

    def samples(self, atom: Atom, block: slice = _ALL) -> np.ndarray:
        """An atom's robustness at some of the samples."""
        with np.errstate(all="ignore"):
            values = value(margin(atom, self.signals), partial(self._sound_column, block=block))
        values = values if np.ndim(values) else np.full(len(self.times[block]), values)
        self._check(values, self.times[block], atom)
        return values

    def wave(self, atom: Atom) -> PiecewiseLinear:
        """An atom's robustness at all times: exact, unless it is curved."""
        expression = margin(atom, self.signals)
        with np.errstate(all="ignore"):
            if shape(expression) != Shape.CURVED:
                return self._exact(expression, atom)
            self.samples(atom)  # which checks the columns too
            tolerance = self.tolerance or default_tolerance(expression, len(self.times))
            return flattened(expression, self.times, self.column, tolerance, partial(self._fault, atom))

    def _exact(self, expression: Expression, atom: Atom) -> PiecewiseLinear:
        if isinstance(expression, Arithmetic) and shape(expression) == Shape.KINKED:
            wave = self._applied(
                expression.operator, [self._exact(part, atom) for part in expression.operands]
            )
        else:
            values = value(expression, self._sound_column)
            wave = PiecewiseLinear(self.times, values) if np.ndim(values) else self.dense.constant(values)
        self._check(wave.values, wave.times, atom)
        return wave

    def _applied(self, operator: str, waves: list[PiecewiseLinear]) -> PiecewiseLinear:
        if operator == "abs":
            return self.dense.extreme(waves[0], self.dense.negated(waves[0]), GREATEST)
        if operator in ("min", "max"):
            return self.dense.extreme_of_all(waves, LEAST if operator == "min" else GREATEST)
        times = common_times([wave for wave in waves if len(wave.times) > 1] or waves)
        operands = [wave.values if len(wave.times) in (1, len(times)) else wave.at(times) for wave in waves]
        return PiecewiseLinear(times, OPERATIONS[operator](*operands))

    def _check(self, values: np.ndarray, times: np.ndarray, subject: object, *fix: str) -> None:
        if np.isfinite(values).all():
            return
        if (faulty := np.isnan(values) if self.discrete else ~np.isfinite(values)).any():
            raise self._fault(subject, f"is {values[faulty][0]}", times[faulty][0], *fix)

    def _fault(self, subject: object, problem: str, time: float, *fix: str) -> TraceError:
        return fault(subject, problem, time + self.epoch, *fix)


class _Sampled(Discrete):
    """Robustness at the samples. Only what lies under a temporal operator is needed between them."""

    def __init__(self, trace: Trace) -> None:
        super().__init__(trace.samples, trace.times)
        self.trace = trace

    def of(self, formula: Formula) -> np.ndarray:
        if len(self.times) > _BLOCK and horizon(formula) == 0:
            return self._in_blocks(formula)
        if not self.trace.discrete and isinstance(formula, UnaryTemporal | BinaryTemporal):
            return self.trace.dense.of(formula).at(self.times)
        return super().of(formula)

    def _in_blocks(self, formula: Formula) -> np.ndarray:
        """What does not look ahead is worked out in blocks, which stay in the processor's cache."""
        values = np.empty(len(self.times))
        for first in range(0, len(values), _BLOCK):
            block = slice(first, first + _BLOCK)
            values[block] = Discrete(partial(self.trace.samples, block=block), self.times[block]).of(formula)
        return values


def fault(
    subject: object,
    problem: str,
    time: float,
    fix: str = "keep divisors from zero, and what is under a root from falling below it",
) -> TraceError:
    problem = {"is nan": "is NaN", "is inf": "is infinite", "is -inf": "is infinite"}.get(problem, problem)
    return TraceError(f"{brief(subject)} {problem} at time {time:.15g}; {fix}")


def named(signals: Any) -> Mapping[str, Any]:
    if not hasattr(signals, "keys"):
        raise TraceError(f"the signals are of type {type(signals).__name__}; give a dict of names and values")
    return signals


def lookup(signals: Mapping[str, Any], name: str) -> Any:
    if name not in signals:
        raise TraceError(f"the trace has no column {brief(name)!r}; {suggestion(name, signals.keys())}")
    return signals[name]


def default_tolerance(expression: Expression, samples: float) -> float:
    if any(isinstance(node, Call) for node in walk(expression)):
        return LIPSCHITZ_TOLERANCE
    return SHORT_TOLERANCE if samples <= SHORT_TRACE else LONG_TOLERANCE


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and not 1e-12 <= nodes.finite(tolerance, "the tolerance") <= 1:
        raise StlError(f"the tolerance is {tolerance:g}; give one from 1e-12 to 1")
    return tolerance
