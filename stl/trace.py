"""A recorded trace, checked, and the robustness of a formula's leaves on it."""

from collections.abc import Collection, Mapping
from copy import copy
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from stl import binding, checks
from stl.arithmetic import NONSMOOTH, OPERATIONS, Linearity, columns_of, linearity, margin, value
from stl.curves import linearized
from stl.dense import DenseSemantics
from stl.errors import TraceError, brief, error_at
from stl.formula import walk
from stl.jumps import JumpSignal, time_slack
from stl.kernels.jumps import LEFT
from stl.signals import PiecewiseLinear, common_times
from stl.trees import Arithmetic, Call, Expression, Flag, Formula, Leaf, require_formula

SHORT_TOLERANCE, LONG_TOLERANCE, SHORT_TRACE = 1e-6, 1e-4, 10_000
"""The default relative error of a nonlinear expression, on up to SHORT_TRACE samples and on more.

The knots grow as 1 / sqrt(tolerance), so a long trace takes a tenth as many for each sample.
"""
LIPSCHITZ_TOLERANCE = 1e-3
"""The default with a registered function. Its curvature is unknown, so the knots grow as 1 / tolerance."""
_ALL = slice(None)


class Trace:
    """The arguments are those of `stl.monitor.robustness`. Only the columns that `formula` names are read.

    `held` names columns to keep constant between samples, besides those that the formula holds. The
    methods take the leaves of `self.formula`. Their times count from `epoch`. Messages add `origin` to a
    time, for a caller that has subtracted it.
    """

    def __init__(
        self,
        formula: Formula,
        times: object,
        signals: Mapping[str, Any],
        discrete: bool = False,
        tolerance: float | None = None,
        held: Collection[str] = (),
        origin: float = 0.0,
    ) -> None:
        self.times, self.signals, self.discrete = checks.time_stamps(times), checks.mapping(signals), discrete
        self.tolerance = checks.tolerance(tolerance)
        self.formula = binding.resolved(require_formula(formula))
        self._margins = {leaf: margin(leaf, signals) for leaf in binding.leaves(self.formula)}
        self._columns: dict[str, np.ndarray] = {}
        self._given_held, self._samples = held, len(self.times)
        # Subtract a large first time, such as a Unix time, which would cost every crossing its precision.
        first, last = self.times[0], self.times[-1]
        self.epoch = float(first) if not discrete and last - first < min(abs(first), abs(last)) else 0.0
        self._offset = self.epoch + origin
        if self.epoch:
            self.times = self.times - self.epoch

    @cached_property
    def held(self) -> set[str]:
        """The columns that are constant from each sample to the next."""
        return {*self._given_held, *binding.held_columns(self.formula, self.signals)}

    @cached_property
    def slack(self) -> float:
        first, last = (self.times[[0, -1]] + self.epoch).tolist()
        return time_slack(first, last, float(np.diff(self.times).min(initial=np.inf)))

    @property
    def dense(self) -> DenseSemantics:
        return DenseSemantics(self.dense_atom, self.times[0])

    def is_continuous(self, leaf: Leaf) -> bool:
        return not self.held or self.held.isdisjoint(columns_of(self._margins[leaf]))

    def is_approximate(self, leaf: Leaf) -> bool:
        """Whether the leaf is known between the samples only to within the tolerance."""
        nonlinear = linearity(self._margins[leaf]) == Linearity.NONLINEAR
        return nonlinear and not self.discrete and not self.held.issuperset(columns_of(self._margins[leaf]))

    def tolerance_of(self, leaf: Leaf) -> float:
        return self.tolerance or default_tolerance(self._margins[leaf], self._samples)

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

    def samples(self, leaf: Leaf, block: slice = _ALL) -> np.ndarray:
        """A leaf's robustness at some of the samples, as a new array."""
        with np.errstate(all="ignore"):
            values = value(self._margins[leaf], partial(self._checked_column, block=block))
        if isinstance(leaf, Flag):
            return checks.flag(values, self.times[block], leaf, self._offset)
        values = values if np.ndim(values) else np.full(len(self.times[block]), values)
        self._check(values, self.times[block], leaf)
        return values

    def dense_atom(self, leaf: Leaf) -> PiecewiseLinear:
        """The robustness at all times of a leaf that has no held column: exact, unless it is nonlinear."""
        expression = self._margins[leaf]
        with np.errstate(all="ignore"):
            if linearity(expression) != Linearity.NONLINEAR:
                return self._exact(expression, leaf)
            self.samples(leaf)  # which checks the columns too
            fail = partial(self._error_at, leaf)
            return linearized(expression, self.times, self.column, self.tolerance_of(leaf), fail)

    def jump_atom(self, leaf: Leaf) -> JumpSignal:
        """The robustness at all times of any leaf."""
        if self.is_continuous(leaf):
            return JumpSignal.continuous(self.dense_atom(leaf))
        expression, samples = self._margins[leaf], self.samples(leaf)
        signal = JumpSignal.continuous(PiecewiseLinear(self.times, samples))
        if self.held.issuperset(columns_of(expression)):
            signal.values[1:, LEFT] = samples[:-1]
        elif linearity(expression) == Linearity.LINEAR:
            with np.errstate(all="ignore"):
                signal.values[1:, LEFT] = value(expression, self._left_limits)
            self._check(signal.values[:, LEFT], self.times, leaf)
        else:
            return self._run_by_run(leaf)
        return signal

    def _left_limits(self, name: str) -> np.ndarray:
        """A column just before each sample but the first."""
        return self.column(name)[:-1] if name in self.held else self.column(name)[1:]

    def _run_by_run(self, leaf: Leaf) -> JumpSignal:
        """A leaf is continuous over each run of samples in which its held columns keep their values."""
        columns = {name: self.column(name) for name in columns_of(self._margins[leaf])}
        changes = np.any([np.diff(columns[name]) != 0 for name in self.held & set(columns)], axis=0)
        pieces, limit = [], None
        for first, after in pairwise([0, *(np.flatnonzero(changes) + 1), len(self.times)]):
            run = copy(self)
            run.times = self.times[first : after + 1]
            run._columns = {
                name: np.full(len(run.times), values[first])
                if name in self.held
                else values[first : after + 1]
                for name, values in columns.items()
            }
            signal = run.dense_atom(leaf)
            inside = signal.times < (self.times[after] if after < len(self.times) else np.inf)
            pieces.append(JumpSignal.continuous(PiecewiseLinear(signal.times[inside], signal.values[inside])))
            if limit is not None:
                pieces[-1].values[0, LEFT] = limit
            limit = signal.values[-1]
        return JumpSignal(*map(np.concatenate, zip(*pieces, strict=True)))

    def _exact(self, expression: Expression, leaf: Leaf) -> PiecewiseLinear:
        if isinstance(expression, Arithmetic) and linearity(expression) == Linearity.PIECEWISE_LINEAR:
            operands = [self._exact(part, leaf) for part in expression.operands]
            signal = self._applied(expression.operator, operands)
        else:
            values = value(expression, self._checked_column)
            signal = PiecewiseLinear(self.times, values) if np.ndim(values) else self.dense.constant(values)
        self._check(signal.values, signal.times, leaf)
        return signal

    def _applied(self, operator: str, signals: list[PiecewiseLinear]) -> PiecewiseLinear:
        if operator in NONSMOOTH:
            return self.dense.nonsmooth(operator, signals)
        times = common_times([signal for signal in signals if len(signal.times) > 1] or signals)
        operands = [one.values if len(one.times) in (1, len(times)) else one.at(times) for one in signals]
        return PiecewiseLinear(times, OPERATIONS[operator](*operands))

    def _check(self, values: np.ndarray, times: np.ndarray, subject: object, *fix: str) -> None:
        checks.defined(values, times, subject, *fix, infinite=self.discrete, epoch=self._offset)

    def _error_at(self, subject: object, problem: str, time: float, *fix: str) -> TraceError:
        return error_at(subject, problem, time + self._offset, *fix)


def default_tolerance(expression: Expression, samples: float) -> float:
    if any(isinstance(node, Call) for node in walk(expression)):
        return LIPSCHITZ_TOLERANCE
    return SHORT_TOLERANCE if samples <= SHORT_TRACE else LONG_TOLERANCE
