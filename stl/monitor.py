"""The robustness of a formula: by how much it holds, or if negative, by how much it fails."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stl import trees
from stl.dense import Dense, from_origin
from stl.discrete import Discrete
from stl.errors import ShortTraceWarning, TraceError, brief
from stl.formula import Formula, atoms
from stl.signals import PiecewiseLinear, common_times, series, time_stamps
from stl.trace import Atom, Trace, fault

__all__ = ["robustness", "violations"]


def robustness(
    formula: Formula,
    times: ArrayLike,
    signals: Mapping[str, Any],
    *,
    discrete: bool = False,
    tolerance: float | None = None,
) -> np.ndarray:
    """The robustness at each of `times`, which are seconds and rise. `signals` has a value for each.

    A signal is straight between its samples, and keeps its last value. With `discrete`, only the samples
    count. The result is exact, except that in dense time a curved expression, such as a product, is followed
    to `tolerance` × max(1, |robustness|). Raises TraceError for a faulty trace, and issues ShortTraceWarning
    if the formula looks past its end from its start.
    """
    trace = Trace(times, signals, discrete, tolerance)
    values = trace.robustness(trees.require_formula(formula))
    _warn_if_short(formula, trace.times)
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
    trace = Trace(times, signals, discrete, tolerance)
    intervals = trace.violations(trees.require_formula(formula))
    _warn_if_short(formula, trace.times)
    return intervals


def evaluate(
    formula: Formula, atom: Callable[[Any], PiecewiseLinear], discrete: bool = False
) -> PiecewiseLinear:
    """The exact robustness, from the wave that `atom` gives for each distinct Comparison and Predicate.

    Each wave has its own times; the result begins with the earliest. With `discrete`, the samples are all
    those times together.
    """
    waves = {leaf: _checked(atom(leaf), leaf, discrete) for leaf in atoms(formula)}
    if discrete:
        times = common_times(list(waves.values())) if waves else np.zeros(1)
        return PiecewiseLinear(times, Discrete(lambda leaf: waves[leaf].at(times), times).of(formula))
    origin = min([wave.times[0] for wave in waves.values()], default=0.0)
    return Dense(lambda leaf: from_origin(waves[leaf], origin), origin).of(formula)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no later call has to."""
    leaf = trees.Predicate("p", ())
    for discrete in (False, True):
        evaluate(
            trees.Until(leaf, leaf, 1, 2), lambda _: PiecewiseLinear(np.arange(2.0), np.zeros(2)), discrete
        )


def _checked(wave: PiecewiseLinear, atom: Atom, discrete: bool) -> PiecewiseLinear:
    try:
        times, values = time_stamps(wave[0]), series(wave[1], "the values")
        if len(times) != len(values):
            raise TraceError(f"there are {len(values)} values for {len(times)} times; give one for each")
    except TraceError as error:
        raise TraceError(f"{brief(atom)}: {error}") from None
    if not np.isfinite(values).all():
        faulty = np.isnan(values) if discrete or (values == values[0]).all() else ~np.isfinite(values)
        if faulty.any():
            raise fault(atom, f"is {values[faulty][0]}", times[faulty][0], "give its wave finite values")
    return PiecewiseLinear(times, values)


def _needed(formula: Formula) -> float:
    """The horizon, except that a window with no end asks for no more than its start."""
    below = max(map(_needed, formula.children), default=0.0)
    if isinstance(formula, trees.UnaryTemporal | trees.BinaryTemporal):
        return below + (formula.end if formula.end < math.inf else formula.start)
    return below


def _warn_if_short(formula: Formula, times: np.ndarray) -> None:
    needed, length = _needed(formula), times[-1] - times[0]
    if needed > length + 1e-6 * needed:
        message = f"the formula looks {needed:g} s ahead, but the trace lasts {length:g} s"
        warnings.warn(message, ShortTraceWarning, stacklevel=3)
