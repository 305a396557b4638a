"""The table in a log's text: its delimiter, its header of one or several rows, and its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, product
from operator import itemgetter

from mrmp.importers.logs.cells import ColumnCells, is_number, is_truth
from mrmp.importers.logs.clock import time_column, unit_in
from mrmp.importers.logs.dates import is_date
from mrmp.model.errors import InputError, shown, suggestion
from mrmp.model.spelling import folded, plain_text

Row = tuple[int, list[str]]  # a line's number, and its cells

_DELIMITERS = "\t;,|"  # and spaces, in a header that has no such mark
_HEADER_LINES = 200
"""Lines that are searched for the header. More would only delay the error for a file that has none."""
_MAX_EXTRA_ROWS = 6
"""Rows of a header above its names, and below them. Motive writes up to five above."""
_MAX_LISTED = 12
"""Names in a message. More would hide the advice."""
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#+$)")  # but not a spreadsheet's error, such as #REF!
_MOTIVE_LABELS = {"type": True, "name": True, "id": False, "parent": False}  # whether the row names a column
_VICON_HEADER = re.compile(r'"?Frame"?([,;\t])"?Sub ?Frame', re.I)


@dataclass(frozen=True)
class Heading:
    """A column's `name`, and the words `above` and `below` it in a header of several rows."""

    name: str
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()

    def __str__(self) -> str:
        return ".".join(filter(None, (*self.above, self.name, *self.below)))

    def answers_to(self, wanted: str) -> bool:
        """Whether `wanted` is its name with any of its other words, in order and joined by dots.

        `subject:marker` may be shortened to `marker`.
        """
        wanted = folded(wanted)
        if folded(self.name) not in wanted:
            return False
        above, below = (
            [
                {""} | {form for form in (word, word.split(":")[-1]) if form in wanted}
                for word in map(folded, side)
            ]
            for side in (self.above, self.below)
        )
        return any(
            ".".join(filter(None, words)) == wanted for words in product(*above, [folded(self.name)], *below)
        )


class LogTable:
    """The header on line `line`, and the rows after it, up to line `last`.

    `time` is the name of the time column. In a Vicon table that is the frame, and `rate` is in hertz.
    """

    def __init__(
        self, lines: list[str], delimiter: str, line: int, time: str, last: int, rate: Decimal | None = None
    ) -> None:
        self._lines, self._delimiter, self._line, self._last = lines, delimiter, line, last
        self.time, self.rate = time, rate
        names = _names(lines[line - 1], delimiter)
        self.time_place = names.index(time)
        above = self._rows_above()
        below, self._first = self._rows_below()
        self.headings = [
            Heading(
                _cell(names, place),
                _words(above, place),
                tuple(filter(None, (_cell(r, place) for r in below))),
            )
            for place in range(max(map(len, [names, *above])))
        ]
        units = map(unit_in, (*self.headings[self.time_place].below, time))
        self.declared_unit = next(filter(None, units), None)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(self.places(name))

    def places(self, name: str) -> list[int]:
        """The columns of that name, or else those in another letter case, but for the time: T is not t."""
        columns = list(enumerate(self.headings))
        exact = [place for place, heading in columns if heading.name == plain_text(name)]
        others = [(place, heading) for place, heading in columns if heading.name != self.time]
        found = exact or [place for place, heading in others if folded(heading.name) == folded(name)]
        found = found or [place for place, heading in others if heading.answers_to(name)]
        if not found and (numbered := re.fullmatch(r"(.*[^#])#([1-9]\d{0,5})", name)):
            return self.places(numbered[1])[int(numbered[2]) - 1 :][:1]
        return found

    def cells(self, names: Sequence[str]) -> list[ColumnCells]:
        """Every row's cell in each named column. A repeated name is refused, unless its columns are equal."""
        places = [self.places(name) for name in names]
        for name in (name for name, found in zip(names, places, strict=True) if not found):
            known = suggestion(name, dict.fromkeys(filter(None, map(self._full_name, self.headings))))
            raise InputError(f"there is no column {shown(name)}; {known[:600]}")
        wanted = sorted({place for found in places for place in found})
        lines, texts = self._columns(wanted)
        columns = dict(zip(wanted, texts, strict=True))
        for name, found in zip(names, places, strict=True):
            if any(columns[place] != columns[found[0]] for place in found[1:]):
                raise self._repeated(name, found)
        return [
            ColumnCells(name, lines, columns[found[0]]) for name, found in zip(names, places, strict=True)
        ]

    def _full_name(self, heading: Heading) -> str:
        return str(heading) if heading.above else heading.name

    def _repeated(self, name: str, places: list[int]) -> InputError:
        choices = [str(self.headings[place]) for place in places]
        if name == self.time:
            fix = "put each time column, with its signals, in a file of its own"
        elif len(set(choices)) == len(choices):
            listed = ", ".join(f'"{choice}"' for choice in choices[:_MAX_LISTED])
            fix = f"name one of {listed}, with as many of its words as tell it apart"
        else:
            fix = f'name one by its number, from "{name}#1" to "{name}#{len(places)}"'
        return InputError(f"line {self._line}: the column {shown(name)} is repeated; {fix}")

    def _columns(self, places: list[int]) -> tuple[list[int], list[list[str]]]:
        lines: list[int] = []
        cells: list[str] = []
        width = len(self.headings)
        least = max(
            place + 1 for place, heading in enumerate(self.headings) if heading.name or place in places
        )
        pick = itemgetter(*places) if len(places) > 1 else lambda row: [row[places[0]]]
        for line, row in _rows(self._lines, self._delimiter, self._first - 1, self._last):
            if len(row) != width and (len(row) < least or "".join(row[width:]).strip()):
                fix = "give one for each column, and quote any that holds the delimiter"
                raise InputError(f"line {line}: the header has {width} cells, but this row {len(row)}; {fix}")
            lines.append(line)
            cells += pick(row)
        if not lines:
            raise InputError("there are no rows under the header; give one for each sample")
        return lines, [cells[index :: len(places)] for index in range(len(places))]

    def _rows_above(self) -> list[list[str]]:
        """The rows directly above the names that have nothing, or only Motive's label, over the time."""
        rows: list[list[str]] = []
        for text in self._lines[: self._line - 1][::-1][:_MAX_EXTRA_ROWS]:
            row = _names(text, self._delimiter)
            label = folded("".join(row[: self.time_place + 1]))
            if self._delimiter == " " or not row or (label and label not in _MOTIVE_LABELS):
                break
            if _MOTIVE_LABELS.get(label, True):
                rows.insert(0, [""] * (self.time_place + 1) + row[self.time_place + 1 :])
        return rows

    def _rows_below(self) -> tuple[list[list[str]], int]:
        """The rows of units or further names under the names, and the line after them."""
        rows: list[list[str]] = []
        after = self._line + 1
        for line, row in islice(_rows(self._lines, self._delimiter, self._line, self._last), _MAX_EXTRA_ROWS):
            time = _cell(row, self.time_place).strip()
            has_data = any(is_number(cell) or is_truth(cell) for cell in row)
            if has_data or not (time.strip("[]()-") == "" or unit_in(time)):
                break
            rows.append([plain_text(cell.strip()) for cell in row])
            after = line + 1
        return rows, after


def find_tables(text: str, time: str | None) -> list[LogTable]:
    """The table of a log whose time column is `time`, if that is given. A Vicon export may have several."""
    if not text.strip():
        raise InputError("the file is empty; write a header, such as time,x, and a row for each sample")
    lines = text.split("\n")
    if time is None and (tables := _vicon_tables(lines)):
        return tables
    delimiter, line, column = _header(lines, time)
    return [LogTable(lines, delimiter, line, column, len(lines))]


def _vicon_tables(lines: list[str]) -> list[LogTable]:
    """Each begins with lines for its title, its rate, its objects, and `Frame,Sub Frame,...`."""
    if not any(map(_VICON_HEADER.match, lines[:_HEADER_LINES])):
        return []
    headers = [(line, found[1]) for line, text in enumerate(lines, 1) if (found := _VICON_HEADER.match(text))]
    tables = []
    for (line, delimiter), last in zip(
        headers, [line - 4 for line, _ in headers[1:]] + [len(lines)], strict=True
    ):
        rate = lines[line - 3].strip(f'{delimiter}" ').replace(",", ".") if line > 2 else ""
        if not re.fullmatch(r"[1-9]\d{0,8}(\.\d+)?", rate):
            return []
        tables.append(
            LogTable(lines, delimiter, line, _names(lines[line - 1], delimiter)[0], last, Decimal(rate))
        )
    return tables


def _header(lines: list[str], time: str | None) -> tuple[str, int, str]:
    """The delimiter, line and time column of the first row that has such a column with a stamp under it."""
    found = []
    for line, text in enumerate(lines[:_HEADER_LINES], 1):
        for delimiter in _DELIMITERS + ("" if re.search("[;,|]", text) else " "):
            names = _names(text, delimiter)
            if (column := time_column(names, time)) is None:
                continue
            found.append((delimiter, line, column, len(names)))
            with suppress(InputError):
                _, below = next(_rows(lines, delimiter, line, len(lines)), (0, []))
                stamp = _cell(below, names.index(column))
                if len(below) >= len(names) and (is_number(stamp) or is_date(stamp)):
                    return found[-1][:3]
    if found:  # it has a row of units, or its rows will say what is wrong
        return max(found, key=lambda header: (header[0] != " ", header[3]))[:3]
    first = shown(next(filter(str.strip, lines)))
    wanted = "a time column" if time is None else f"the column {shown(time)}"
    fix = "head the column of times `time`, or give its name with --time"
    raise InputError(f"no header names {wanted} (the file begins {first}); {fix}")


def _rows(lines: list[str], delimiter: str, after: int, last: int) -> Iterator[Row]:
    """The rows that hold something, after one line and up to another."""
    texts: Iterator[str] = islice(lines, after, max(after, last))
    if delimiter == " ":
        texts = (text.strip().replace("\t", " ") for text in texts)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = after + 1
    try:
        for cells in reader:
            # Most rows begin with a digit, which spares the slower tests.
            if cells and (
                cells[0][:1].isdigit() or ("".join(cells).strip() and not _COMMENT.match(cells[0]))
            ):
                yield line, cells
            line = after + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line}: a quoted cell does not end at a delimiter; check the quotes"
        ) from None


def _names(text: str, delimiter: str) -> list[str]:
    text = text[:100_000].lstrip("# ")  # as NumPy marks a header
    names: list[str] = []
    for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), []):
        # PlotJuggler does not quote the comma in `covariance[4,4]`.
        if names and re.search(r"\[\d+$", names[-1]) and re.match(r"\d+\]", cell):
            names[-1] += delimiter + cell.strip()
        else:
            names.append(plain_text(cell.strip()))
    while names and not names[-1]:
        names.pop()
    return names


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _words(rows: list[list[str]], place: int) -> tuple[str, ...]:
    """What stands above a column. A word covers the empty cells to its right, as Vicon writes one."""
    words = (next(filter(None, reversed(row[: place + 1])), "") for row in rows)
    return tuple(filter(None, words))
