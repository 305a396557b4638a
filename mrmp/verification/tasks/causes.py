"""The atom and the instant that decide a formula's robustness."""

from collections.abc import Callable

import numpy as np

from mrmp.verification.numerics import Floats
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until
from stl.signals import PiecewiseLinear, below

_TIE = 1e-9


def cause(
    formula: Formula, wave_of: Callable[[int, Formula], PiecewiseLinear], time: float = 0.0
) -> tuple[Formula, float]:
    """Return the leaf and the time whose robustness a formula in negation normal form has at `time`.

    `wave_of` gives a node's lower bound for side −1, and its upper for 1. A greatest value is chosen by the
    lower bound and a least by the upper, so that bounds that agree on the whole also agree on the choice.
    """
    sign = 1 if isinstance(formula, Or | Eventually | Until) else -1

    def signed(node: Formula, side: int = -1) -> PiecewiseLinear:
        times, values = wave_of(side * sign, node)
        return PiecewiseLinear(times, sign * values)

    match formula:
        case And(parts) | Or(parts) if parts:
            return cause(max(parts, key=lambda part: float(signed(part).at(time))), wave_of, time)
        case Always(part, start, end) | Eventually(part, start, end):
            return cause(part, wave_of, _peak(signed(part), time + start, time + end)[0])
        case Until(left, right, start, end) | Release(left, right, start, end):
            level, (times, values) = float(signed(formula).at(time)), signed(left, 1)
            reached = _first_at(signed(right), level - _TIE, time + start)
            worst, depth = _peak(PiecewiseLinear(times, -values), time, min(reached, time + end))
            if -depth <= signed(formula, 1).at(time) + _TIE:
                return cause(left, wave_of, worst)
            return cause(right, wave_of, _peak(signed(right), time + start, min(reached, time + end))[0])
    return formula, time


def _peak(wave: PiecewiseLinear, start: float, end: float) -> tuple[float, float]:
    """Return the first time in a window at which a wave is greatest, and its value."""
    times: Floats = np.r_[start, np.clip(wave.times, start, end)]
    values = wave.at(times)
    return float(times[np.argmax(values >= values.max() - _TIE / 2)]), float(values.max())


def _first_at(wave: PiecewiseLinear, level: float, since: float) -> float:
    """Return the first time from `since` on at which a wave is not below `level`."""
    return next((end for start, end in below(wave, level) if start <= since < end), since)
