"""Checks of the numbers that an experiment and a run are given. Each raises `OptionError`."""

from math import inf
from numbers import Integral, Real

from mrmp.model import OptionError
from mrmp.model.errors import shown

_MOST = 10_000


def check_positive(name: str, value: object, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < inf:
        raise OptionError(f"{name}: {shown(value)} is not a positive number; give {wanted}")


def check_whole(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= _MOST:
        raise OptionError(f"{name}: {shown(value)} is not a whole number from 1 to {_MOST}; try 2")
