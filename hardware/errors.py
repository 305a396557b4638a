"""The package's exception, and the checks of its arguments."""

import math
import numbers
import reprlib
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# It names the packages, and not the extra: mrmp is not on PyPI, and the user may have no clone.
_INSTALL = "pip install 'pyproj>=3.6,<4' 'rosbags>=0.11,<1'"


class HardwareError(ValueError):
    """A bad argument or file, or a motion that a format cannot hold. The message gives the fix."""


def within(field: str, value: Any, low: float, high: float = math.inf) -> float:
    """`value`, if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        wanted = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise HardwareError(f"{field}: {reprlib.repr(value)} will not do; give a number {wanted}")
    return float(value)


def finite(field: str, value: ArrayLike, *shape: int | None) -> Array:
    """A copy of `value`, if it has that shape and finite entries. None stands for any size but 0."""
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


def rising_times(value: ArrayLike) -> Array:
    """A copy of `value`, if it is times that rise strictly from 0 or later."""
    times = finite("times", value, None)
    within("times[0]", float(times[0]), 0)
    if len(late := np.flatnonzero(np.diff(times) <= 0)):
        raise HardwareError(f"times: {times[late[0] + 1]} follows {times[late[0]]}; make them rise strictly")
    return times


def require(module: str) -> None:
    """Raise HardwareError, with the command that installs it, if an optional module is missing."""
    if find_spec(module) is None:
        raise HardwareError(f"this format needs {module}, which is not installed; run: {_INSTALL}")
