"""The atom and the instant that decide a formula's robustness."""

from collections.abc import Callable

import numpy as np

from mrmp.verification.numerics import Floats
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until
from stl.signals import PiecewiseLinear, below

_TIE = 1e-9
"""Robustness values that are closer count as equal. It is above rounding, and below the reported 1e-7."""


def cause(
    formula: Formula, bound_of: Callable[[int, Formula], PiecewiseLinear], time: float = 0.0
) -> tuple[Formula, float]:
    """Return the leaf and the time that give a formula, in negation normal form, its robustness at `time`.

    `bound_of(side, node)` is a node's lower bound for side −1, and its upper bound for 1. A maximum is chosen
    by lower bounds and a minimum by upper bounds. So once the formula's two bounds agree, the chosen leaf has
    that robustness, even if other leaves are known only loosely.
    """
    sign = 1 if isinstance(formula, Or | Eventually | Until) else -1

    def signed(node: Formula, side: int = -1) -> PiecewiseLinear:
        times, values = bound_of(side * sign, node)
        return PiecewiseLinear(times, sign * values)

    match formula:
        case And(parts) | Or(parts) if parts:
            return cause(max(parts, key=lambda part: float(signed(part).at(time))), bound_of, time)
        case Always(part, start, end) | Eventually(part, start, end):
            return cause(part, bound_of, _peak(signed(part), time + start, time + end)[0])
        case Until(left, right, start, end) | Release(left, right, start, end):
            level, (times, values) = float(signed(formula).at(time)), signed(left, 1)
            reached = _first_at(signed(right), level - _TIE, time + start)
            worst, depth = _peak(PiecewiseLinear(times, -values), time, min(reached, time + end))
            if -depth <= signed(formula, 1).at(time) + _TIE:
                return cause(left, bound_of, worst)
            return cause(right, bound_of, _peak(signed(right), time + start, min(reached, time + end))[0])
    return formula, time


def _peak(signal: PiecewiseLinear, start: float, end: float) -> tuple[float, float]:
    """Return the first time in a window at which a signal is greatest, and its value."""
    times: Floats = np.r_[start, np.clip(signal.times, start, end)]
    values = signal.at(times)
    return float(times[np.argmax(values >= values.max() - _TIE / 2)]), float(values.max())


def _first_at(signal: PiecewiseLinear, level: float, since: float) -> float:
    """Return the first time from `since` on at which a signal is not below `level`."""
    return next((end for start, end in below(signal, level) if start <= since < end), since)
