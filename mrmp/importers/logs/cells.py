"""The cells of a log's columns, as numbers or as true and false."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrmp.model.errors import InputError, shown

_SPACES = "' ’\u00a0\u202f"
# With each decimal mark: a number, whose thousands may be set apart by the other mark or by a space.
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{other}{_SPACES}]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?"
        r"|[-+]?(inf|infinity|nan)",
        re.I,
    )
    for mark, other in (".,", ",.")
}
_TRUTHS = {"true": True, "false": False}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _NUMBERS.values())


def is_truth(cell: str) -> bool:
    return cell.strip().lower() in _TRUTHS


def _tidy(cell: str) -> str:
    return cell.strip().replace("−", "-")


@dataclass
class ColumnCells:
    """Some cells of one column, as text, and the line of each. `fix` is the advice for one that is faulty."""

    name: str
    lines: Sequence[int]
    texts: Sequence[str]
    fix: str = "write a plain number, or leave the cell empty"

    def fault(self, index: int, problem: str) -> InputError:
        cell = shown(self.texts[index].strip()) if self.texts[index].strip() else "an empty cell"
        return InputError(f"line {self.lines[index]}, column {shown(self.name)}: {cell} {problem}")

    @cached_property
    def floats(self) -> np.ndarray | None:
        """The numbers, if Python reads every cell as it is written."""
        try:
            return np.fromiter(map(float, self.texts), float, len(self.texts))
        except ValueError:
            return None

    def plain(self, mark: str) -> Sequence[str]:
        """Each number with a decimal point, and nothing between its thousands."""
        if mark == "." and self.floats is not None:
            return self.texts
        if (index := self.first_invalid(mark)) is not None:
            if is_number(self.texts[index]):
                raise self.fault(index, f"does not have the decimal mark {mark!r}; use one mark throughout")
            raise self.fault(index, f"is not a number; {self.fix}")
        table = str.maketrans(dict.fromkeys(".," + _SPACES) | {mark: "."})
        return [_tidy(text).translate(table) for text in self.texts]

    def numbers(self, mark: str) -> np.ndarray:
        values = self.floats if mark == "." else None
        if values is None:
            values = np.array([float(text) for text in self.plain(mark)])
        if len(faulty := np.flatnonzero(np.isnan(values))):
            raise self.fault(faulty[0], f"is not a number; {self.fix}")
        return values

    def truths(self) -> np.ndarray:
        for index, text in enumerate(self.texts):
            if not is_truth(text):
                raise self.fault(index, "is among true/false cells; write true or false, or leave it empty")
        return np.array([_TRUTHS[text.strip().lower()] for text in self.texts])

    def first_invalid(self, mark: str) -> int | None:
        fits = _NUMBERS[mark].fullmatch
        return next((index for index, text in enumerate(self.texts) if not fits(_tidy(text))), None)


def decimal_mark(columns: Sequence[ColumnCells]) -> str:
    """The mark that all the columns share: the one with which they are numbers for the most lines."""
    if all(column.floats is not None for column in columns):
        return "."
    point, comma = (_first_invalid_cell(columns, mark) for mark in ".,")
    if point == comma == (np.inf, 0):
        for column in columns:
            for index in (index for index, text in enumerate(column.texts) if "," in text):
                problem = "may have a decimal comma, or one that sets thousands apart"
                raise column.fault(index, f"{problem}; say which with --decimal , or --decimal .")
    return "," if comma > point else "."


def _first_invalid_cell(columns: Sequence[ColumnCells], mark: str) -> tuple[float, int]:
    """Its line and its column, or an infinite line if there is none."""
    found = [(column, place, column.first_invalid(mark)) for place, column in enumerate(columns)]
    cells = [(column.lines[index], place) for column, place, index in found if index is not None]
    return min(cells, default=(np.inf, 0))
