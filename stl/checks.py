"""Checks of the numbers, names and arrays that callers give. Each returns its value in normal form.

`role` says what the value is, for the message. A bad field of a formula raises StlError, and bad samples
raise TraceError.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from stl.errors import StlError, TraceError, brief, error_at, suggestion


def finite(value: Any, role: str, error: type[StlError] = StlError) -> float:
    with suppress(OverflowError):
        if isinstance(value, float | Real) and math.isfinite(value):
            return float(value)
    raise error(f"{role} is {_described(value)}; give a finite number")


def name(value: Any, role: str) -> str:
    if not isinstance(value, str):
        raise StlError(f"{role} is {_described(value)}; give it as text")
    return value


def sequence(values: Any, role: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise StlError(f"{role} are {_described(values)}; give them as a tuple")
    return tuple(values)


def arguments(values: Any) -> tuple[str | float, ...]:
    """The arguments of a call: names, and finite numbers."""
    values = sequence(values, "the arguments")
    return tuple(value if isinstance(value, str) else finite(value, "an argument") for value in values)


def window(start: Any, end: Any) -> dict[str, float]:
    """The bounds of a temporal operator, in seconds. Only the end may be infinite."""
    start = finite(start, "the window's start")
    end = math.inf if isinstance(end, Real) and end == math.inf else finite(end, "the window's end")
    if not 0 <= start <= end:
        raise StlError(f"the window [{start:g},{end:g}] is out of order; write [a,b] with 0 <= a <= b")
    return {"start": start, "end": end}


def tolerance(value: float | None) -> float | None:
    """The error allowed in a nonlinear expression. One below 1e-12 would be lost in rounding."""
    if value is not None and not 1e-12 <= finite(value, "the tolerance") <= 1:
        raise StlError(f"the tolerance is {value:g}; give one from 1e-12 to 1")
    return value


def mapping(signals: Any) -> Mapping[str, Any]:
    if not hasattr(signals, "keys"):
        raise TraceError(f"the signals are of type {type(signals).__name__}; give a dict of names and values")
    return signals


def column(signals: Mapping[str, Any], name: str) -> Any:
    if name not in signals:
        raise TraceError(f"the trace has no column {brief(name)!r}; {suggestion(name, signals.keys())}")
    return signals[name]


def series(values: object, role: str) -> np.ndarray:
    """A contiguous float64 array (n,), as the kernels are compiled for. It may be the caller's own array."""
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


def defined(
    values: np.ndarray, times: np.ndarray, subject: object, *fix: str, infinite: bool, epoch: float = 0.0
) -> None:
    """Raise at the first time at which `subject` is NaN, or is infinite unless `infinite` allows that."""
    if np.isfinite(values).all():
        return
    if (faulty := np.isnan(values) if infinite else ~np.isfinite(values)).any():
        raise error_at(subject, f"is {values[faulty][0]}", times[faulty][0] + epoch, *fix)


def flag(values: np.ndarray, times: np.ndarray, subject: object, epoch: float = 0.0) -> np.ndarray:
    """The robustness of a column that is used as a formula: inf where it is 1, and -inf where it is 0."""
    if (faulty := (values != 0) & (values != 1)).any():
        fix = f"a flag is true, false, 1 or 0, so compare this column, as in {brief(subject)} > 0"
        raise error_at(subject, f"is {values[faulty][0]:g}", times[faulty][0] + epoch, fix)
    return np.where(values == 1, math.inf, -math.inf)


def _described(value: object) -> str:
    return "too large" if isinstance(value, int) and value.bit_length() > 1024 else brief(repr(value))
