"""Checks of the values that an experiment and a run are given. Each raises `OptionError`."""

from collections.abc import Iterable
from numbers import Integral, Real

from mrmp.model import OptionError, values
from mrmp.model.errors import InputError, shown

_MOST = 10_000


def check_positive(name: str, value: object, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= values.LARGEST:
        problem = f"is not a positive number up to {values.LARGEST:g}"
        raise OptionError(f"{name}: {shown(value)} {problem}; give {wanted}")


def check_text(name: str, words: Iterable[object]) -> None:
    """As a result's reader will."""
    for word in words:
        try:
            values.text(word)
        except InputError as error:
            raise OptionError(f"{name}: {error}") from None


def check_whole(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= _MOST:
        raise OptionError(f"{name}: {shown(value)} is not a whole number from 1 to {_MOST}; try 2")
