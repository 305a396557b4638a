"""The plain values in documents. Each reader returns its value tidied, or raises InputError."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BeforeValidator

from mrmp.model.errors import InputError, shown

TOLERANCE = 1e-6
"""Metres by which bodies may overlap before it is a collision."""

VERSION = 1
"""The version of the scenario and plan formats."""

LARGEST = 1e15  # far past any real use, and small enough that products of coordinates cannot overflow

T = TypeVar("T")


def number(value: Any) -> float:
    """A finite real number. Booleans and text are not numbers."""
    if type(value) is not float and type(value) is not int:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            how = ", with no quotes, units or commas" if isinstance(value, str) else ""
            raise InputError(f"{shown(value)} is not a number; write one such as 2 or 0.5{how}")
    if -LARGEST <= value <= LARGEST:
        return float(value)
    if isinstance(value, int) or math.isfinite(value):
        raise InputError(f"{shown(value)} is too large; keep numbers within ±{LARGEST:g}")
    raise InputError(f"{shown(value)} is not finite; give a finite number")


def non_negative(value: Any) -> float:
    if (result := number(value)) < 0:
        raise InputError(f"{shown(value)} is negative; give 0 or more")
    return result


def positive(value: Any) -> float:
    if (result := number(value)) <= 0:
        raise InputError(f"{shown(value)} is not positive; give a number above 0")
    return result


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{shown(value)} is not text; put it in quotes")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{shown(value)} holds half of a Unicode surrogate pair; remove it")
    return str(value)


def name(value: Any) -> str:
    """Text that is not blank. A whole number stands for its digits."""
    result = str(value) if type(value) is int or isinstance(value, np.integer) else text(value)
    if not result.strip():
        raise InputError(f"{shown(value)} is blank; give a name such as r0")
    return result


def is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, range)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def each(read: Callable[[Any], T], value: Any, example: str) -> tuple[T, ...]:
    """Every item of a list, tuple or array through `read`. `example` shows a right value in the message."""
    if not is_list(value):
        raise InputError(f"{shown(value)} is not a list; write one such as {example}")
    items: list[T] = []
    try:
        for item in value.tolist() if isinstance(value, np.ndarray) else value:
            items.append(read(item))
    except InputError as error:
        error.keys = (len(items), *error.keys)
        raise
    return tuple(items)


def series(value: Any) -> tuple[float, ...]:
    """One or more numbers."""
    if not (result := each(number, value, "[0, 2.5]")):
        raise InputError("[] is empty; give at least one number")
    return result


def point(value: Any) -> tuple[float, ...]:
    """One, two or three coordinates."""
    if type(value) is list and 1 <= len(value) <= 3:  # most of a file is points, so they get a short cut
        for item in value:
            if type(item) is not float or not -LARGEST <= item <= LARGEST:
                break
        else:
            return tuple(value)
    if not 1 <= len(result := each(number, value, "[1, 2.5], with a number for each axis")) <= 3:
        raise InputError(f"{shown(value)} has {len(result)} coordinates; give 1, 2 or 3")
    return result


def points(value: Any) -> tuple[tuple[float, ...], ...]:
    """One or more points of the same dimension."""
    if not (result := each(point, value, "[[0, 0], [1, 2.5]]")):
        raise InputError("[] is empty; give at least one point")
    for index, item in enumerate(result):
        if len(item) != len(result[0]):
            check_dimension(item, len(result[0]), "the first", index)
    return result


def any_points(value: Any) -> tuple[tuple[float, ...], ...]:
    return () if is_list(value) and len(value) == 0 else points(value)


def rows(value: Any) -> tuple[tuple[float, ...], ...]:
    """Lists of numbers, perhaps none."""
    return each(series, value, "[[0, 0], [1, 2.5]]")


def mapping(value: Any) -> Mapping[str, Any]:
    """Values under keys that are text."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} has no keys; write it as {{key: value, ...}}")
    for key in value:
        if not isinstance(key, str):
            raise InputError(f"the key {shown(key)} is not text; name it")
    return value


def check_dimension(item: Sequence[float], dim: int, source: str, *keys: str | int) -> None:
    """Refuse an `item`, found under `keys`, that does not have the `dim` coordinates of `source`."""
    if len(item) != dim:
        problem = f"{shown(item)} is {len(item)}-D but {source} is {dim}-D"
        raise InputError(f"{problem}; give one number per axis", *keys)


def check_distinct(names: Sequence[str]) -> None:
    """Refuse a list of robots in which a name is repeated."""
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            problem = f"{shown(name)} is also the name of robots[{first[name]}]"
            raise InputError(f"{problem}; give each robot its own", "robots", index, "name")


def check_version(value: Any) -> None:
    """Refuse a format version that this release cannot read."""
    if value is None or (type(value) in (int, float) and value == VERSION):
        return
    if type(value) in (int, float) and value > VERSION:
        problem = f"{shown(value)} is newer than the {VERSION} that this mrmp reads"
        raise InputError(f"{problem}; upgrade mrmp", "version")
    problem = f"{shown(value)} is not a format version"
    raise InputError(f"{problem}; write {VERSION} with no quotes, or leave it out", "version")


Number = Annotated[float, BeforeValidator(number)]
NonNegative = Annotated[float, BeforeValidator(non_negative)]
Positive = Annotated[float, BeforeValidator(positive)]
Text = Annotated[str, BeforeValidator(text)]
Name = Annotated[str, BeforeValidator(name)]
Series = Annotated[tuple[float, ...], BeforeValidator(series)]
Point = Annotated[tuple[float, ...], BeforeValidator(point)]
Points = Annotated[tuple[tuple[float, ...], ...], BeforeValidator(points)]
Rows = Annotated[tuple[tuple[float, ...], ...], BeforeValidator(rows)]
AnyPoints = Annotated[tuple[tuple[float, ...], ...], BeforeValidator(any_points)]  # perhaps none
