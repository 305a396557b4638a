"""Piecewise-linear signals, which represent both inputs and robustness in dense time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class PiecewiseLinear(NamedTuple):
    """A signal that is linear between its knots, and constant before the first and after the last.

    `times` (n,) are seconds, and rise strictly. In dense time, `values` (n,) may be infinite only if they are
    all the same.
    """

    times: np.ndarray
    values: np.ndarray

    def at(self, times: ArrayLike) -> np.ndarray:
        """The values at any times."""
        return np.interp(np.asarray(times), self.times, self.values)


def below(signal: PiecewiseLinear, level: float = 0.0) -> list[tuple[float, float]]:
    """The (start, end) of each interval in which a signal is under `level`. The last may end at infinity."""
    times, values = np.asarray(signal[0], dtype=float), np.asarray(signal[1], dtype=float)
    under = values < level
    before = np.flatnonzero(under[1:] != under[:-1])
    inside, outside = before + ~under[before], before + under[before]
    with np.errstate(all="ignore"):  # an infinite value, as discrete time gives, has no slope
        share = np.nan_to_num((values[outside] - level) / (values[outside] - values[inside]), nan=1.0)
    edges = (times[outside] + share * (times[inside] - times[outside])).tolist()
    if under[0]:
        edges.insert(0, float(times[0]))
    if under[-1]:
        edges.append(math.inf)
    return list(zip(edges[::2], edges[1::2], strict=True))


def common_times(signals: Sequence[PiecewiseLinear]) -> np.ndarray:
    """The sorted union of the signals' times."""
    distinct = list({id(signal.times): signal.times for signal in signals}.values())
    if len(distinct) == 1:
        return distinct[0]
    times = np.sort(np.concatenate(distinct), kind="stable")  # this kind merges sorted runs in linear time
    return times[np.concatenate(([True], times[1:] > times[:-1]))]
