"""Waves: signals that are straight between their samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stl.errors import TraceError


class PiecewiseLinear(NamedTuple):
    """A signal that is straight between its samples, and constant before the first and after the last.

    `times` rise strictly. In dense time, `values` may be infinite only if they are all the same.
    """

    times: np.ndarray
    values: np.ndarray

    def at(self, times: ArrayLike) -> np.ndarray:
        """The values at any times."""
        return np.interp(np.asarray(times), self.times, self.values)


def below(wave: PiecewiseLinear, level: float = 0.0) -> list[tuple[float, float]]:
    """The intervals in which a wave is under `level`, in order. The last may end at infinity."""
    times, values = np.asarray(wave[0], dtype=float), np.asarray(wave[1], dtype=float)
    under = values < level
    before = np.flatnonzero(under[1:] != under[:-1])
    inside, outside = before + ~under[before], before + under[before]
    with np.errstate(all="ignore"):  # an infinite value, as discrete time gives, has no slope
        share = np.nan_to_num((values[outside] - level) / (values[outside] - values[inside]), nan=1.0)
    edges = (times[outside] + share * (times[inside] - times[outside])).tolist()
    edges = [float(times[0])] * bool(under[0]) + edges + [math.inf] * bool(under[-1])
    return list(zip(edges[::2], edges[1::2], strict=True))


def common_times(waves: Sequence[PiecewiseLinear]) -> np.ndarray:
    """Every time at which one of the waves has a sample."""
    distinct = list({id(wave.times): wave.times for wave in waves}.values())
    if len(distinct) == 1:
        return distinct[0]
    times = np.sort(np.concatenate(distinct), kind="stable")  # this kind merges sorted runs in linear time
    return times[np.concatenate(([True], times[1:] > times[:-1]))]


def series(values: object, role: str) -> np.ndarray:
    """Numbers as the one kind of array that the kernels are compiled for. It may be the caller's own."""
    if type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == 1:
        return values if values.flags.carray else values.copy()
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "fiubO":
            raise TraceError(f"{role} must be real numbers, not {array.dtype}; convert them")
        array = np.array(np.ma.filled(array.astype(float), np.nan))
    except TraceError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise TraceError(f"{role} must be real numbers; give a list or an array of them") from None
    if array.ndim != 1:
        raise TraceError(f"{role} have the shape {array.shape}; give one number for each sample")
    return array


def time_stamps(values: object, role: str = "the times") -> np.ndarray:
    """As `series`, for times, which must be finite and rise."""
    times = series(values, role)
    if not len(times):
        raise TraceError(f"{role} are empty; give at least one sample")
    rising = times[1:] > times[:-1]
    if rising.all() and math.isfinite(float(times[-1]) - float(times[0])):
        return times
    if not np.isfinite(times).all() or rising.all():
        index = int(np.argmax(np.abs(times)))  # the first NaN, if there is one
        raise TraceError(f"{role} hold {times[index]} at index {index}; give finite seconds")
    index = int(np.argmin(rising)) + 1
    order = f"{times[index]:.15g} follows {times[index - 1]:.15g} at index {index}"
    raise TraceError(f"{role} must rise, but {order}; sort the samples, and drop repeated times")
