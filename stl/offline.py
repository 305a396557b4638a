"""Robustness and truth on a whole trace. Each function takes the trace's formula, or a part of it.

Each subformula goes to the fastest evaluator that is exact for it: the samples alone where no temporal
operator lies above it, `stl.dense` where its signals are continuous, and `stl.jumps` otherwise.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from stl import binding
from stl.discrete import DiscreteSemantics
from stl.formula import is_instantaneous
from stl.jumps import JumpSemantics, JumpSignal, negative_intervals
from stl.kernels.jumps import AT, LEFT, RIGHT
from stl.semantics import MINIMUM
from stl.signals import below
from stl.trace import Trace
from stl.trees import Formula, Historically, Leaf, Since, Temporal, Transition

Intervals = list[tuple[float, float]]

_BLOCK_SAMPLES = 16_000
"""Samples in one NumPy pass. Arrays under 128 KiB are reused by the allocator, and not mapped afresh."""


def robustness(trace: Trace, formula: Formula) -> np.ndarray:
    """The robustness at each sample, (n,)."""
    return _SampledRobustness(trace).of(formula)


def truth(trace: Trace, formula: Formula) -> np.ndarray:
    """Whether the formula holds at each sample, (n,)."""
    return _SampledTruth(trace).of(formula) > 0


def negative(trace: Trace, formula: Formula) -> Intervals:
    """The intervals in which the robustness is negative."""
    if trace.discrete:
        return _runs(trace.times, robustness(trace, formula) < 0)
    if not _is_continuous(trace, formula):
        return _negative(trace, _DenseRobustness(trace).of(formula))
    last = float(trace.times[-1])
    intervals = below(trace.dense.of(formula), 0.0)
    return [(start + trace.epoch, min(end, last) + trace.epoch) for start, end in intervals if start <= last]


def false(trace: Trace, formula: Formula) -> Intervals:
    """The intervals in which the formula does not hold. One may be a single instant."""
    if trace.discrete:
        return _runs(trace.times, ~truth(trace, formula))
    return _negative(trace, _dense_truth(trace).of(formula))


def required_duration(formula: Formula) -> float:
    """The horizon, except that an unbounded window counts only as far as its start."""
    below = max(map(required_duration, formula.children), default=0.0)
    if isinstance(formula, Temporal) and not formula.past:
        return below + (formula.end if formula.end < math.inf else formula.start)
    return below


def shortfall(trace: Trace) -> str | None:
    """A message if, from the first sample, the trace's formula looks past the last one."""
    needed, length = required_duration(trace.formula), trace.times[-1] - trace.times[0]
    if needed > length + 1e-6 * needed:
        return f"the formula looks {needed:g} s ahead, but the trace lasts {length:g} s"
    return None


def _runs(times: np.ndarray, chosen: np.ndarray) -> Intervals:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return list(zip(times[edges[::2]].tolist(), times[edges[1::2] - 1].tolist(), strict=True))


def _negative(trace: Trace, signal: JumpSignal) -> Intervals:
    intervals = negative_intervals(signal, float(trace.times[0]), float(trace.times[-1]), trace.slack)
    return [(start + trace.epoch, end + trace.epoch) for start, end in intervals]


def _is_continuous(trace: Trace, formula: Formula) -> bool:
    if isinstance(formula, Leaf):
        return trace.is_continuous(formula)
    if isinstance(formula, Transition) or (
        isinstance(formula, Temporal) and formula.past and formula.start > 0
    ):
        return False
    return all(_is_continuous(trace, child) for child in formula.children)


class _DenseRobustness(JumpSemantics):
    def __init__(self, trace: Trace) -> None:
        super().__init__(trace.jump_atom, trace.times[0], trace.slack)
        self.trace = trace

    def of(self, formula: Formula) -> JumpSignal:
        if _is_continuous(self.trace, formula):
            return JumpSignal.continuous(self.trace.dense.of(formula))
        if isinstance(formula, Temporal) and formula.past:
            up_to_now = replace(formula, start=0.0, end=formula.end - formula.start)
            if _is_continuous(self.trace, up_to_now):
                return self._from_continuous(formula, self.of(up_to_now))
        return super().of(formula)

    def _from_continuous(self, formula: Temporal, up_to_now: JumpSignal) -> JumpSignal:
        """A window of the past is one of the same width that reaches up to now, delayed."""
        empty = math.inf if isinstance(formula, Historically) else -math.inf
        delayed = self.delayed(up_to_now, formula.start, empty)
        if isinstance(formula, Since):
            return self.extreme(delayed, self.of(Historically(formula.left, 0.0, formula.start)), MINIMUM)
        return delayed


def _dense_truth(trace: Trace) -> JumpSemantics:
    def atom(leaf: Leaf) -> JumpSignal:
        return semantics.truth(_with_exact_zeros(trace, trace.jump_atom(leaf)), binding.holds_at_zero(leaf))

    semantics = JumpSemantics(atom, trace.times[0], trace.slack)
    return semantics


def _with_exact_zeros(trace: Trace, margin: JumpSignal) -> JumpSignal:
    """Set to 0 each corner between samples that misses it only by rounding, as that of abs(x) may."""
    times, values = margin
    if times is not trace.times:
        slopes = np.abs(values[1:, LEFT] - values[:-1, RIGHT]) / np.diff(times)
        steepest = np.maximum(np.append(slopes, 0.0), np.append(0.0, slopes))
        near = np.flatnonzero(np.abs(values[:, AT]) <= steepest * trace.slack)
        values[near[~np.isin(times[near], trace.times)]] = 0.0
    return margin


class _SampledRobustness(DiscreteSemantics):
    def __init__(self, trace: Trace) -> None:
        super().__init__(trace.samples, trace.times)
        self.trace = trace

    def of(self, formula: Formula) -> np.ndarray:
        trace = self.trace
        if len(self.times) > _BLOCK_SAMPLES and is_instantaneous(formula):
            return self._in_blocks(formula)
        if trace.discrete or not isinstance(formula, Temporal | Transition):
            return super().of(formula)
        if _is_continuous(trace, formula):
            return trace.dense.of(formula).at(self.times)
        return _DenseRobustness(trace).of(formula).sampled(self.times, trace.slack)

    def _in_blocks(self, formula: Formula) -> np.ndarray:
        """An instantaneous formula is evaluated in blocks, which stay in the processor's cache."""
        values = np.empty(len(self.times))
        for first in range(0, len(values), _BLOCK_SAMPLES):
            block = slice(first, first + _BLOCK_SAMPLES)
            semantics = DiscreteSemantics(partial(self.trace.samples, block=block), self.times[block])
            values[block] = semantics.of(formula)
        return values


class _SampledTruth(DiscreteSemantics):
    """Positive where the formula holds, and negative where it does not."""

    def __init__(self, trace: Trace) -> None:
        super().__init__(self._signs, trace.times)
        self.trace = trace

    def _signs(self, leaf: Leaf) -> np.ndarray:
        margins = self.trace.samples(leaf)
        return np.where(margins >= 0 if binding.holds_at_zero(leaf) else margins > 0, 1.0, -1.0)

    def of(self, formula: Formula) -> np.ndarray:
        if self.trace.discrete or not isinstance(formula, Temporal | Transition):
            return super().of(formula)
        return _dense_truth(self.trace).of(formula).sampled(self.times, self.trace.slack)
