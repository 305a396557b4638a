"""The robustness of a formula: by how much it holds, or if negative, by how much it fails."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stl import checks, offline, trees
from stl.dense import DenseSemantics, from_origin
from stl.discrete import DiscreteSemantics
from stl.errors import ShortTraceWarning, TraceError, brief
from stl.formula import Formula, atoms
from stl.signals import PiecewiseLinear, common_times
from stl.trace import Trace

__all__ = ["robustness", "satisfied", "violations"]


def robustness(
    formula: Formula,
    times: ArrayLike,
    signals: Mapping[str, Any],
    *,
    discrete: bool = False,
    tolerance: float | None = None,
) -> np.ndarray:
    """The robustness at each sample, as an array (n,).

    `times` (n,) are seconds, and rise. `signals` maps each column's name to its values (n,). A signal is
    linear between its samples, and keeps its last value. One that the formula uses as a flag, or under == or
    !=, is constant from each sample to the next. With `discrete`, only the samples count.
    The result is exact, except that in dense time a nonlinear expression, such as a product, is approximated
    to within `tolerance` × max(1, |robustness|).

    Raises TraceError for a faulty trace. Issues ShortTraceWarning if the trace is shorter than the horizon.
    """
    trace = Trace(formula, times, signals, discrete, tolerance)
    values = offline.robustness(trace, trace.formula)
    _warn_if_short(trace)
    return values


def satisfied(
    formula: Formula,
    times: ArrayLike,
    signals: Mapping[str, Any],
    *,
    discrete: bool = False,
    tolerance: float | None = None,
) -> np.ndarray:
    """Whether the formula holds at each sample, as Booleans (n,). The arguments are `robustness`'s.

    This is the sign of the robustness wherever that is not 0. Where it is 0, `>` differs from `>=`.
    """
    trace = Trace(formula, times, signals, discrete, tolerance)
    values = offline.truth(trace, trace.formula)
    _warn_if_short(trace)
    return values


def violations(
    formula: Formula,
    times: ArrayLike,
    signals: Mapping[str, Any],
    *,
    discrete: bool = False,
    tolerance: float | None = None,
) -> list[tuple[float, float]]:
    """The intervals of the trace in which the robustness is negative. The arguments are `robustness`'s.

    In discrete time, an interval runs from the first to the last of a run of samples.
    """
    trace = Trace(formula, times, signals, discrete, tolerance)
    intervals = offline.negative(trace, trace.formula)
    _warn_if_short(trace)
    return intervals


def evaluate(
    formula: Formula, atom: Callable[[Any], PiecewiseLinear], discrete: bool = False
) -> PiecewiseLinear:
    """The exact robustness, from the signal that `atom` gives for each distinct Comparison and Predicate.

    Each signal has its own times; the result begins with the earliest. With `discrete`, the samples are all
    those times together. Raises TraceError for a signal with a NaN, or whose times do not rise.
    """
    inputs: dict[trees.Leaf, PiecewiseLinear] = {
        leaf: _checked(atom(leaf), leaf, discrete) for leaf in atoms(formula)
    }
    if discrete:
        times = common_times(list(inputs.values())) if inputs else np.zeros(1)
        semantics = DiscreteSemantics(lambda leaf: inputs[leaf].at(times), times)
        return PiecewiseLinear(times, semantics.of(formula))
    origin = min([signal.times[0] for signal in inputs.values()], default=0.0)
    return DenseSemantics(lambda leaf: from_origin(inputs[leaf], origin), origin).of(formula)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no later call has to."""
    leaf, signal = trees.Predicate("p", ()), PiecewiseLinear(np.arange(2.0), np.zeros(2))
    for discrete in (False, True):
        evaluate(trees.Until(leaf, leaf, 1, 2), lambda _: signal, discrete)


def _checked(signal: PiecewiseLinear, atom: trees.Atom, discrete: bool) -> PiecewiseLinear:
    try:
        times, values = checks.time_stamps(signal[0]), checks.series(signal[1], "the values")
        if len(times) != len(values):
            raise TraceError(f"there are {len(values)} values for {len(times)} times; give one for each")
    except TraceError as error:
        raise TraceError(f"{brief(atom)}: {error}") from None
    infinite = discrete or (math.isinf(values[0]) and bool((values == values[0]).all()))
    checks.defined(values, times, atom, "give its signal finite values", infinite=infinite)
    return PiecewiseLinear(times, values)


def _warn_if_short(trace: Trace) -> None:
    if message := offline.shortfall(trace):
        warnings.warn(message, ShortTraceWarning, stacklevel=3)
