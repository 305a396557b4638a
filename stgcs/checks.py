"""Checks of the numbers and switches that a user passes in.

Each raises a `ValueError` that names the field, the value and the fix.
"""

import reprlib
from numbers import Integral, Real
from typing import Any

import numpy as np

_MAX_WEIGHT = 1e6
"""A bound on the inflation factor, which keeps the search's keys finite and their ties resolved."""


def _is_number(value: object, kind: type = Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def number(field: str, value: Any, above: float = -np.inf, fix: str = "give a finite number") -> float:
    """The value as a float, which must be finite and greater than `above`."""
    if not (_is_number(value) and above < float(value) < np.inf):
        bound = f" above {above:g}" if above > -np.inf else ""
        raise ValueError(f"{field}: {reprlib.repr(value)} is not a finite number{bound}; {fix}")
    return float(value)


def array(field: str, value: Any, shape: tuple[int | None, ...], fix: str) -> np.ndarray:
    """The value as an array of finite floats. In `shape`, None stands for any length but 0."""
    try:
        found = np.array(value, float)
    except (TypeError, ValueError):
        found = np.array(np.nan)
    fits = found.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, found.shape, strict=True))
    if not (fits and found.size and np.isfinite(found).all()):
        raise ValueError(f"{field}: {reprlib.repr(value)} does not fit; {fix}")
    return found


def check_count(field: str, value: Any, least: int) -> None:
    """It must be a whole number, no less than `least`."""
    if not (_is_number(value, Integral) and value >= least):
        raise ValueError(f"{field}: {value!r} is not a whole number from {least} up; try {least}")


def check_weight(weight: Any) -> None:
    """It must be an inflation factor of at least 1."""
    if not (_is_number(weight) and 1 <= float(weight) < _MAX_WEIGHT):
        raise ValueError(f"weight: {weight!r} is not a factor of at least 1; try 1.5")


def check_time_limit(seconds: Any) -> None:
    """It must be positive, and may be infinite."""
    if not (_is_number(seconds) and seconds > 0):
        raise ValueError(f"time_limit: {seconds!r} is not a positive number; give seconds, such as 60")


def check_switch(field: str, value: object) -> None:
    """It must be True or False."""
    if not isinstance(value, bool):
        raise ValueError(f"{field}: {value!r} is not a switch; use True or False")
