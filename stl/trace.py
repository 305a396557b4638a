"""A recorded trace, checked, and the robustness of formulas on it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from stl import checks
from stl.arithmetic import NONSMOOTH, OPERATIONS, Linearity, linearity, margin, value
from stl.curves import linearized
from stl.dense import DenseSemantics
from stl.discrete import DiscreteSemantics
from stl.errors import TraceError, brief, error_at
from stl.formula import horizon, walk
from stl.signals import PiecewiseLinear, below, common_times
from stl.trees import Arithmetic, Atom, BinaryTemporal, Call, Expression, Formula, UnaryTemporal

SHORT_TOLERANCE, LONG_TOLERANCE, SHORT_TRACE = 1e-6, 1e-4, 10_000
"""The default relative error of a nonlinear expression, on up to SHORT_TRACE samples and on more.

The knots grow as 1 / sqrt(tolerance), so a long trace takes a tenth as many for each sample.
"""
LIPSCHITZ_TOLERANCE = 1e-3
"""The default with a registered function. Its curvature is unknown, so the knots grow as 1 / tolerance."""
_BLOCK_SAMPLES = 16_000
"""Samples in one NumPy pass. Arrays under 128 KiB are reused by the allocator, and not mapped afresh."""
_ALL = slice(None)


class Trace:
    """The arguments are those of `stl.monitor.robustness`. Only the columns that a formula names are read."""

    def __init__(
        self, times: object, signals: Mapping[str, Any], discrete: bool, tolerance: float | None
    ) -> None:
        self.times, self.signals, self.discrete = checks.time_stamps(times), checks.mapping(signals), discrete
        self.tolerance = checks.tolerance(tolerance)
        self._columns: dict[str, np.ndarray] = {}
        # Subtract a large first time, such as a Unix time, which would cost every crossing its precision.
        first, last = self.times[0], self.times[-1]
        self.epoch = float(first) if not discrete and last - first < min(abs(first), abs(last)) else 0.0
        if self.epoch:
            self.times = self.times - self.epoch

    @property
    def dense(self) -> DenseSemantics:
        return DenseSemantics(self.dense_atom, self.times[0])

    def robustness(self, formula: Formula) -> np.ndarray:
        """The robustness at the samples."""
        return _SampledSemantics(self).of(formula)

    def violations(self, formula: Formula) -> list[tuple[float, float]]:
        if self.discrete:
            edges = np.flatnonzero(np.diff(self.robustness(formula) < 0, prepend=False, append=False))
            starts, ends = self.times[edges[::2]], self.times[edges[1::2] - 1]
            return list(zip(starts.tolist(), ends.tolist(), strict=True))
        last = float(self.times[-1])
        intervals = below(self.dense.of(formula), 0.0)
        return [(start + self.epoch, min(end, last) + self.epoch) for start, end in intervals]

    def column(self, name: str) -> np.ndarray:
        if name not in self._columns:
            values = checks.series(checks.column(self.signals, name), f"the values of {brief(name)!r}")
            if len(values) != len(self.times):
                counts = f"{len(values)} values for {len(self.times)} times"
                raise TraceError(f"the column {brief(name)!r} has {counts}; give one for each")
            self._columns[name] = values
        return self._columns[name]

    def _checked_column(self, name: str, block: slice = _ALL) -> np.ndarray:
        values = self.column(name)[block]
        self._check(values, self.times[block], f"the column {brief(name)!r}", "mend or drop that sample")
        return values

    def samples(self, atom: Atom, block: slice = _ALL) -> np.ndarray:
        """An atom's robustness at some of the samples."""
        with np.errstate(all="ignore"):
            values = value(margin(atom, self.signals), partial(self._checked_column, block=block))
        values = values if np.ndim(values) else np.full(len(self.times[block]), values)
        self._check(values, self.times[block], atom)
        return values

    def dense_atom(self, atom: Atom) -> PiecewiseLinear:
        """An atom's robustness at all times: exact, unless it is nonlinear."""
        expression = margin(atom, self.signals)
        with np.errstate(all="ignore"):
            if linearity(expression) != Linearity.NONLINEAR:
                return self._exact(expression, atom)
            self.samples(atom)  # which checks the columns too
            tolerance = self.tolerance or default_tolerance(expression, len(self.times))
            return linearized(expression, self.times, self.column, tolerance, partial(self._error_at, atom))

    def _exact(self, expression: Expression, atom: Atom) -> PiecewiseLinear:
        if isinstance(expression, Arithmetic) and linearity(expression) == Linearity.PIECEWISE_LINEAR:
            operands = [self._exact(part, atom) for part in expression.operands]
            signal = self._applied(expression.operator, operands)
        else:
            values = value(expression, self._checked_column)
            signal = PiecewiseLinear(self.times, values) if np.ndim(values) else self.dense.constant(values)
        self._check(signal.values, signal.times, atom)
        return signal

    def _applied(self, operator: str, signals: list[PiecewiseLinear]) -> PiecewiseLinear:
        if operator in NONSMOOTH:
            return self.dense.nonsmooth(operator, signals)
        times = common_times([signal for signal in signals if len(signal.times) > 1] or signals)
        operands = [one.values if len(one.times) in (1, len(times)) else one.at(times) for one in signals]
        return PiecewiseLinear(times, OPERATIONS[operator](*operands))

    def _check(self, values: np.ndarray, times: np.ndarray, subject: object, *fix: str) -> None:
        checks.defined(values, times, subject, *fix, infinite=self.discrete, epoch=self.epoch)

    def _error_at(self, subject: object, problem: str, time: float, *fix: str) -> TraceError:
        return error_at(subject, problem, time + self.epoch, *fix)


class _SampledSemantics(DiscreteSemantics):
    """Robustness at the samples. Dense time is needed only under a temporal operator."""

    def __init__(self, trace: Trace) -> None:
        super().__init__(trace.samples, trace.times)
        self.trace = trace

    def of(self, formula: Formula) -> np.ndarray:
        if len(self.times) > _BLOCK_SAMPLES and horizon(formula) == 0:
            return self._in_blocks(formula)
        if not self.trace.discrete and isinstance(formula, UnaryTemporal | BinaryTemporal):
            return self.trace.dense.of(formula).at(self.times)
        return super().of(formula)

    def _in_blocks(self, formula: Formula) -> np.ndarray:
        """A formula of horizon 0 is evaluated in blocks, which stay in the processor's cache."""
        values = np.empty(len(self.times))
        for first in range(0, len(values), _BLOCK_SAMPLES):
            block = slice(first, first + _BLOCK_SAMPLES)
            semantics = DiscreteSemantics(partial(self.trace.samples, block=block), self.times[block])
            values[block] = semantics.of(formula)
        return values


def default_tolerance(expression: Expression, samples: float) -> float:
    if any(isinstance(node, Call) for node in walk(expression)):
        return LIPSCHITZ_TOLERANCE
    return SHORT_TOLERANCE if samples <= SHORT_TRACE else LONG_TOLERANCE
