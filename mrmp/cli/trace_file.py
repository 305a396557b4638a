"""Recorded traces, as loggers and spreadsheets save them. Faults are InputErrors that name the line."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from mrmp.model.errors import InputError, shown, suggestion
from mrmp.model.reading import read_text
from mrmp.model.spelling import folded, plain_text

Row = tuple[int, list[str]]  # a line's number, and its cells

_DELIMITERS = "\t;,|"  # and spaces, in a header that has no such mark
_HEADER_LINES = 200
"""Lines that are searched for the header. More would only delay the error for a file that has none."""
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#+$)")  # but not a spreadsheet's error, such as #REF!
_TIME = re.compile(r"(times?|t|time_?stamp|stamp|seconds|secs?)([ _/]*[(\[]?(s|secs?|seconds)[)\]]?)?", re.I)
_SECONDS = re.compile(r"[(\[]?(s|secs?|seconds|-)[)\]]?", re.I)  # under the time's name, in a row of units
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


class TraceFile:
    """A table with a header. Only the columns that are asked for need to hold numbers."""

    def __init__(self, path: str, time: str | None = None) -> None:
        text = read_text(path, "a CSV file")
        if not text.strip():
            raise InputError("the file is empty; write a header, such as time,x, and a row for each sample")
        self._lines = text.split("\n")
        self._delimiter, self._line, self.names, self.time = self._header(time)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(self._places(name))

    def read(self, names: Iterable[str], decimal: str | None = None) -> dict[str, np.ndarray]:
        """The time column, which rises, and those of `names`."""
        places = {name: self._place(name) for name in (self.time, *names)}
        lines, cells = self._cells(list(places.values()))
        numbers = _Numbers(cells, lines, list(places)).values(decimal).reshape(len(lines), -1)
        _check_times(numbers[:, 0], lines)
        return dict(zip(places, numbers.T, strict=True))

    def _rows(self, delimiter: str, after: int = 0) -> Iterator[Row]:
        """The rows that hold something, after a line."""
        lines: Iterator[str] = islice(self._lines, after, None)
        if delimiter == " ":
            lines = (line.strip().replace("\t", " ") for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        line = after + 1
        try:
            for cells in reader:
                if "".join(cells).strip() and not _COMMENT.match(cells[0]):
                    yield line, cells
                line = after + reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"line {line}: a quoted cell does not end at a delimiter; check the quotes"
            ) from None

    def _header(self, time: str | None) -> tuple[str, int, list[str], str]:
        """The delimiter, line, names and time column of the first row with such a column of numbers."""
        found = []
        for line, text in enumerate(self._lines[:_HEADER_LINES], 1):
            for delimiter in _DELIMITERS + ("" if re.search("[;,|]", text) else " "):
                names = _names(text, delimiter)
                if (column := _time_column(names, time)) is None:
                    continue
                found.append((delimiter, line, names, column))
                with suppress(InputError):
                    _, below = next(self._rows(delimiter, line), (0, []))
                    if len(below) >= len(names) and _is_number(below[names.index(column)]):
                        return found[-1]
        if found:  # its rows will say what is wrong
            return max(found, key=lambda header: (header[0] != " ", len(header[2])))
        first = shown(next(filter(str.strip, self._lines)))
        wanted = "a time column" if time is None else f"the column {shown(time)}"
        fix = "head the column of seconds `time`, or give its name with --time"
        raise InputError(f"no header names {wanted} (the file begins {first}); {fix}")

    def _places(self, name: str) -> list[int]:
        """The columns of that name, or else those in another letter case, but for the time: T is not t."""
        columns = list(enumerate(self.names))
        exact = [place for place, column in columns if column == plain_text(name)]
        return exact or [place for place, one in columns if folded(one) == folded(name) and one != self.time]

    def _place(self, name: str) -> int:
        if not (places := self._places(name)):
            fix = suggestion(name, filter(None, self.names))
            raise InputError(f"there is no column {shown(name)}; {fix}")
        if len(places) > 1:
            raise InputError(f"line {self._line}: the column {shown(name)} is repeated; rename one")
        return places[0]

    def _cells(self, places: list[int]) -> tuple[list[int], list[str]]:
        """Each row's line, and its cells at `places`, one row after another."""
        lines: list[int] = []
        cells: list[str] = []
        width = len(self.names)
        for line, row in self._rows(self._delimiter, self._line):
            if len(row) != width and (len(row) < width or "".join(row[width:]).strip()):
                fix = "give one for each column, and quote any that holds the delimiter"
                raise InputError(f"line {line}: the header has {width} cells, but this row {len(row)}; {fix}")
            if not lines and _SECONDS.fullmatch(row[places[0]].strip()) and not any(map(_is_number, row)):
                continue
            lines.append(line)
            cells += [row[place] for place in places]
        if not lines:
            raise InputError("there are no rows under the header; give one for each sample")
        return lines, cells


def _names(text: str, delimiter: str) -> list[str]:
    text = text[:100_000].lstrip("# ")  # as NumPy marks a header
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    names = [plain_text(cell.strip()) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names


def _time_column(names: list[str], chosen: str | None) -> str | None:
    if chosen is not None:
        alike = (name for name in names if folded(name) == folded(chosen))
        return chosen if chosen in names else next(alike, None)
    # `T` may as well be a temperature, so any other name goes first.
    return min(filter(_TIME.fullmatch, names), key=lambda name: (len(name) == 1, name == "T"), default=None)


def _tidy(cell: str) -> str:
    return cell.strip().replace("−", "-")


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _NUMBERS.values())


class _Numbers:
    """The cells of some columns, one row after another. All of them have the same decimal mark."""

    def __init__(self, cells: list[str], lines: list[int], names: list[str]) -> None:
        self.cells, self.lines, self.names = cells, lines, names

    def values(self, decimal: str | None) -> np.ndarray:
        if decimal != ",":
            with suppress(ValueError):
                return np.fromiter(map(float, self.cells), float, len(self.cells))
        self.cells = [_tidy(cell) for cell in self.cells]
        mark = decimal or self._mark()
        if (index := self._first_invalid(mark)) < len(self.cells):
            raise self._invalid_cell(index, mark)
        plain = str.maketrans(dict.fromkeys(".," + _SPACES) | {mark: "."})
        return np.array([float(cell.translate(plain)) for cell in self.cells])

    def _mark(self) -> str:
        """The decimal mark with which the most cells, from the first on, are numbers."""
        point, comma = self._first_invalid("."), self._first_invalid(",")
        doubtful = next((index for index, cell in enumerate(self.cells) if "," in cell), None)
        if point == comma == len(self.cells) and doubtful is not None:
            problem = "may have a decimal comma, or one that sets thousands apart"
            raise self._fault(doubtful, f"{problem}; say which with --decimal , or --decimal .")
        return "," if comma > point else "."

    def _first_invalid(self, mark: str) -> int:
        fits = _NUMBERS[mark].fullmatch
        return next((index for index, cell in enumerate(self.cells) if not fits(cell)), len(self.cells))

    def _invalid_cell(self, index: int, mark: str) -> InputError:
        if _is_number(self.cells[index]):
            return self._fault(index, f"does not have the decimal mark {mark!r}; use one mark throughout")
        wanted = "seconds" if index % len(self.names) == 0 else "a plain number"
        return self._fault(index, f"is not a number; write {wanted}, or drop the row")

    def _fault(self, index: int, problem: str) -> InputError:
        row, column = divmod(index, len(self.names))
        cell = shown(self.cells[index]) if self.cells[index] else "an empty cell"
        return InputError(f"line {self.lines[row]}, column {shown(self.names[column])}: {cell} {problem}")


def _check_times(times: np.ndarray, lines: list[int]) -> None:
    if len(faulty := np.flatnonzero(~np.isfinite(times))):
        raise InputError(f"line {lines[faulty[0]]}: the time is {times[faulty[0]]}; give finite seconds")
    if len(faulty := np.flatnonzero(times[1:] <= times[:-1]) + 1):
        order = f"{times[faulty[0]]:.15g} follows {times[faulty[0] - 1]:.15g}"
        fix = "sort the rows, and drop repeated times"
        raise InputError(f"line {lines[faulty[0]]}: the times must rise, but {order}; {fix}")
