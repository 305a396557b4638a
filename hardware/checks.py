"""Checks of numbers and arrays. Each raises HardwareError, which names the field and the fix."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hardware.errors import HardwareError

Array = NDArray[np.float64]

MAX_SAMPLES = 5_000_000
"""Samples for a whole team. Beyond this, memory and files run to gigabytes."""
_MAX_SLOWDOWN, _SLOWDOWN_ALLOWANCE = 10, 300
"""A limit may make a motion this many times as long, plus these seconds. The allowance keeps a short plan
with a few slow turns from being refused."""


def checked_number(field: str, value: Any, low: float, high: float = math.inf) -> float:
    """`value`, if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        wanted = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise HardwareError(f"{field}: {reprlib.repr(value)} will not do; give a number {wanted}")
    return float(value)


def checked_array(field: str, value: ArrayLike, *shape: int | None) -> Array:
    """A copy of `value`, if it is finite and has that shape. In `shape`, None is any size but 0."""
    wanted = f"give finite numbers in the shape ({', '.join('n' if n is None else str(n) for n in shape)})"
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise HardwareError(f"{field}: {reprlib.repr(value)} is not an array; {wanted}") from None
    sizes = zip(array.shape, shape, strict=False)
    if array.ndim != len(shape) or any(size == 0 or n not in (None, size) for size, n in sizes):
        raise HardwareError(f"{field}: the shape is {array.shape}; {wanted}")
    if not np.isfinite(array).all():
        raise HardwareError(f"{field}: it holds {array[~np.isfinite(array)][0]}; {wanted}")
    return array


def checked_times(value: ArrayLike) -> Array:
    """A copy of `value`, if it is times that rise strictly from 0 or later."""
    times = checked_array("times", value, None)
    checked_number("times[0]", float(times[0]), 0)
    if len(late := np.flatnonzero(np.diff(times) <= 0)):
        raise HardwareError(f"times: {times[late[0] + 1]} follows {times[late[0]]}; make them rise strictly")
    return times


def check_slowdown(field: str, limit: float, planned: float, seconds: float) -> None:
    """Refuse a `limit` that would stretch a motion from `planned` seconds to far more `seconds`.

    Such a limit is probably a mistake, and its rows would take long to compute.
    """
    if seconds > _MAX_SLOWDOWN * planned + _SLOWDOWN_ALLOWANCE:
        problem = f"at {limit:g}, a plan of {planned:.4g} s would take {seconds:.4g} s"
        raise HardwareError(f"{field}: {problem}; raise the limit")


def check_sample_count(count: float) -> None:
    """Refuse more than `MAX_SAMPLES`. Call it before the samples are allocated."""
    if not count <= MAX_SAMPLES:
        fix = "use a shorter plan, fewer robots or a lower rate"
        raise HardwareError(f"that takes {count:.3g} samples, and the limit is {MAX_SAMPLES:,}; {fix}")
