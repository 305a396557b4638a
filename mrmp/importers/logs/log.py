"""A log's columns on one clock."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mrmp.importers.logs.cells import ColumnCells, decimal_mark, is_truth
from mrmp.importers.logs.clock import (
    SECOND,
    LogClock,
    checked_unit,
    exact_stamps,
    in_seconds,
    infer_clock,
    were_floats,
)
from mrmp.importers.logs.dates import date_seconds, is_date, is_time_of_day, with_days
from mrmp.importers.logs.table import LogTable, find_tables
from mrmp.model.errors import InputError, OptionError, shown
from mrmp.model.reading import read_text
from mrmp.model.spelling import folded
from mrmp.model.writing import FilePath

_MESSAGE_CLOCKS = ("__time", "%time", "timestamp", "timeus")
"""Those of PlotJuggler, rostopic, ulog2csv and ArduPilot, where two messages may get the same stamp."""
_REPEAT_SHARE = 1e-3
"""The fraction of the least step over which such messages are spread: well within the clock's resolution."""


class LogColumn(NamedTuple):
    """The filled cells of a column: floats or Booleans (m,), and the index of each in the log's times."""

    indices: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class RecordedLog:
    """`offsets` (n,) rise from 0, in the clock's unit. Inner rows with no wanted cell are left out."""

    clock: LogClock
    offsets: np.ndarray
    columns: dict[str, LogColumn]

    def times(self, unit: Decimal | None = None) -> np.ndarray:
        """Seconds (n,) after `clock.start`; or what they would be if the stamps were in another `unit`."""
        return in_seconds(self.offsets, unit or self.clock.unit)

    def signals(self, held: Container[str] = ()) -> dict[str, np.ndarray]:
        """Each column at every time, (n,).

        An empty cell is interpolated, or in a true/false or `held` column takes the last value. Before its
        first value a column has that one, and after its last that one.
        """
        signals = {}
        for name, (indices, values) in self.columns.items():
            if len(values) == len(self.offsets):
                signals[name] = values
            elif name in held or values.dtype == bool:
                latest = np.searchsorted(indices, np.arange(len(self.offsets)), side="right") - 1
                signals[name] = values[np.maximum(latest, 0)]
            else:
                signals[name] = np.interp(self.offsets, self.offsets[indices], values)
        return signals


def read_log(
    path: FilePath,
    names: Iterable[str] | Callable[[Container[str]], Iterable[str]],
    *,
    time: str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
) -> RecordedLog:
    """Read the clock and some columns of a CSV log. Only those need to hold numbers.

    `names` are the columns, or a function that picks them, given the names that the log answers to. `time` is
    the time column, `time_unit` its unit and `decimal` the decimal mark; each is found in the file if it is
    None. A caller whose result depends on the unit must look at `clock.doubts`.

    Raises OptionError for a bad option, and for a faulty file an InputError that names it and the line.
    """
    if decimal not in (None, ".", ","):
        raise OptionError(f"decimal: {shown(decimal)} is not a decimal mark; give . or ,")
    unit, pick = checked_unit(time_unit), names if callable(names) else lambda _, fixed=list(names): fixed
    try:
        tables = find_tables(read_text(path, "a CSV file"), time)
        table = max(tables, key=lambda table: sum(name in table for name in pick(table)))
        return _read(table, list(dict.fromkeys(pick(table))), unit, decimal)
    except InputError as error:
        error.file = str(path)
        raise


def _read(table: LogTable, names: list[str], unit: Decimal | None, decimal: str | None) -> RecordedLog:
    clock_names = [table.time, *_fraction_columns(table)]
    cells = table.cells(clock_names + names)
    stamps, rest = cells[: len(clock_names)], cells[len(clock_names) :]
    for part in stamps:
        part.fix = "write the time as a number, or as in 2024-05-31T14:03:09.25, or drop the row"
    rows, filled = zip(*map(_filled, rest), strict=True) if rest else ((), ())
    numeric = [column for column in filled if not is_truth(column.texts[0])]
    dated = is_date(stamps[0].texts[0])
    if is_time_of_day(stamps[0].texts[0]) and "date" in table:
        stamps[0] = with_days(stamps[0], *table.cells(["date"]))
    mark = decimal or decimal_mark(numeric if dated else stamps + numeric)
    if unit is not None and (dated or table.rate):
        raise OptionError(
            f"time-unit: {shown(table.time)} holds {'dates' if dated else 'frames'}; leave it out"
        )
    clock, offsets = _clock(table, stamps, dated, mark, unit)
    values = [column.truths() if is_truth(column.texts[0]) else column.numbers(mark) for column in filled]
    columns = dict(zip(names, map(LogColumn, rows, values), strict=True))
    return _merged(clock, offsets, columns, stamps[0])


def _fraction_columns(table: LogTable) -> list[str]:
    """The column that refines the time, if there is one: Vicon's sub frame, or ROS's nanoseconds."""
    if table.rate:
        return [table.headings[1].name]
    whole = re.fullmatch(r"(.*?)secs?", table.time)
    names = [whole[1] + ending for ending in ("nanosec", "nsec", "nsecs")] if whole else []
    return [name for name in names if name in table][:1]


def _filled(column: ColumnCells) -> tuple[np.ndarray, ColumnCells]:
    """The rows in which a column is not empty, and its cells in them."""
    if column.floats is not None:
        return np.arange(len(column.texts)), column
    rows = [row for row, text in enumerate(column.texts) if text.strip()]
    if not rows:
        raise InputError(f"the column {shown(column.name)} is empty in every row; name one that has values")
    lines, texts = [column.lines[row] for row in rows], [column.texts[row] for row in rows]
    return np.array(rows), ColumnCells(column.name, lines, texts)


def _clock(
    table: LogTable, cells: list[ColumnCells], dated: bool, mark: str, unit: Decimal | None
) -> tuple[LogClock, np.ndarray]:
    """The clock, and each row's stamp less the first. That is exact, so only the difference is rounded."""
    stamps = date_seconds(cells[0]) if dated else exact_stamps(cells[0], mark)
    if len(cells) > 1 and not dated:
        parts = exact_stamps(cells[1], mark)
        if table.rate:
            count = max(parts) + 1  # of sub frames in a frame; frames count from 1
            stamps = [
                ((frame - 1) * count + part) / table.rate for frame, part in zip(stamps, parts, strict=True)
            ]
        else:
            stamps = [whole + part.scaleb(-9) for whole, part in zip(stamps, parts, strict=True)]
    first = stamps[0]
    offsets = np.array([float(stamp - first) for stamp in stamps])
    if len(faulty := np.flatnonzero(offsets[1:] < offsets[:-1]) + 1):
        raise _disorder(cells[0], faulty[0], faulty[0] - 1, "sort the rows")
    if dated:
        return LogClock(table.time, first, dated=True), offsets
    if table.rate:
        return LogClock(
            table.time, first, SECOND, f"by the rate of {table.rate} Hz above the header"
        ), offsets
    clock = infer_clock(table.time, first, offsets, unit, table.declared_unit)
    return replace(clock, rounded=clock.unit == SECOND and were_floats(stamps)), offsets


def _merged(
    clock: LogClock, offsets: np.ndarray, columns: dict[str, LogColumn], stamps: ColumnCells
) -> RecordedLog:
    """Join the rows that have the same time. The indices of `columns` are rows as yet."""
    ranks, steps = {}, np.diff(offsets)
    # Messages that share a stamp are set apart, by enough for their times to stay distinct as floats.
    least_step, least_spread = steps[steps > 0].min(initial=offsets[-1]), 4 * np.spacing(offsets[-1])
    for name, (rows, values) in columns.items():
        repeated = np.append(False, np.diff(offsets[rows]) == 0)
        conflicts = np.flatnonzero(repeated[1:] & (values[1:] != values[:-1])) + 1
        positions = np.arange(len(rows))
        rank = positions - np.maximum.accumulate(np.where(repeated, 0, positions))
        if not len(conflicts):
            columns[name], rank = LogColumn(rows[~repeated], values[~repeated]), rank[~repeated]
        elif (
            folded(clock.column) not in _MESSAGE_CLOCKS
            or 2 * len(conflicts) >= len(rows)  # the stamps have lost digits, as in a spreadsheet
            or rank.max() * least_spread >= least_step
        ):
            fix = "so drop one, or write the times with more digits"
            problem = f"{shown(name)} has two values at that time, {fix}"
            raise _disorder(stamps, rows[conflicts[0]], rows[conflicts[0] - 1], problem)
        ranks[name] = rank
    most = max([1, *(rank.max() for rank in ranks.values())])
    spread = max(_REPEAT_SHARE * least_step / most, least_spread)
    own = {name: offsets[column.indices] + spread * ranks[name] for name, column in columns.items()}
    times = np.unique(np.concatenate([offsets[[0, -1]], *own.values()]))
    merged = {name: LogColumn(np.searchsorted(times, own[name]), columns[name].values) for name in columns}
    return RecordedLog(clock, times, merged)


def _disorder(stamps: ColumnCells, row: int, before: int, fix: str) -> InputError:
    order = f"{stamps.texts[row].strip()[:40]} follows {stamps.texts[before].strip()[:40]}"
    return InputError(f"line {stamps.lines[row]}: the times must rise, but {order}; {fix}")
