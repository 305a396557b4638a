"""Dates and times of day, as exact seconds."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from mrmp.importers.logs.cells import ColumnCells

_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
_STAMP = re.compile(
    rf"(?:(?P<day>{_DAY})(?:[T/_-]|,? +|$))?"
    r"(?:(?P<first>\d{1,4}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d|60))?(?:[.,](?P<fraction>\d+))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?",
    re.I | re.A,
)
_FIX = "write it as 2024-05-31T14:03:09.25"


def is_date(cell: str) -> bool:
    return bool(cell.strip() and _STAMP.fullmatch(cell.strip()))


def is_time_of_day(cell: str) -> bool:
    return is_date(cell) and not re.match(_DAY, cell.strip())


def with_days(times: ColumnCells, days: ColumnCells) -> ColumnCells:
    """Times of day, joined to the dates in another column if that holds any."""
    if not re.fullmatch(_DAY, days.texts[0].strip()):
        return times
    texts = [f"{day.strip()} {time.strip()}" for day, time in zip(days.texts, times.texts, strict=True)]
    for index in (index for index, time in enumerate(times.texts) if not time.strip()):
        raise times.fault(index, "is not a time of day; write one, or drop the row")
    return replace(times, texts=texts)


def date_seconds(cells: ColumnCells) -> list[Decimal]:
    """Unix times, or with no dates the seconds since midnight. A time with no zone is taken as UTC."""
    days: list[str] = []
    times: list[Decimal] = []
    for index, text in enumerate(cells.texts):
        found = _STAMP.fullmatch(text.strip()) if text.strip() else None
        if found is None or (days and bool(found["day"]) != bool(days[0])):
            raise cells.fault(index, f"is not a date or a time like that of the first row; {_FIX}")
        if found["first"] and not (found["third"] or found["fraction"] or found["day"] or found["half"]):
            raise cells.fault(index, "may be hours and minutes, or minutes and seconds; write all three")
        days.append(found["day"])
        times.append(_time_of_day(found))
    if not days[0]:
        return times
    return [86_400 * day + time for day, time in zip(_day_numbers(cells, days), times, strict=True)]


def _time_of_day(found: re.Match[str]) -> Decimal:
    first, second, third = (int(found[part] or 0) for part in ("first", "second", "third"))
    if found["half"]:
        first = first % 12 + (12 if found["half"].upper() == "PM" else 0)
    # A spreadsheet shows a time with a fraction as minutes and seconds: 03:09.2.
    whole = (
        60 * first + second
        if found["fraction"] and not found["third"]
        else 3600 * first + 60 * second + third
    )
    zone = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    return whole + (zone if found["sign"] == "-" else -zone) + Decimal(f"0.{found['fraction'] or 0}")


def _day_numbers(cells: ColumnCells, days: list[str]) -> list[int]:
    """Days since 1970. Where day and month may come in either order, the valid, rising reading is taken."""
    both = [[_day_number(day, month_first) for day in days] for month_first in (False, True)]
    valid = [[day for day in reading if day is not None] for reading in both if None not in reading]
    if not valid:
        raise cells.fault(max(reading.index(None) for reading in both), f"is not in the calendar; {_FIX}")
    rising = [reading for reading in valid if all(a <= b for a, b in pairwise(reading))] or valid[:1]
    for index, (one, other) in enumerate(zip(rising[0], rising[-1], strict=True)):
        if one - rising[0][0] != other - rising[-1][0]:
            raise cells.fault(index, f"may have the day or the month first; {_FIX}")
    return rising[0]


@lru_cache(maxsize=16)
def _day_number(text: str, month_first: bool) -> int | None:
    parts = re.split("[-/.]", text)
    year, month, day = map(int, parts if len(parts[0]) == 4 else parts[::-1])
    if month_first and len(parts[0]) < 4 and "." not in text:
        month, day = day, month
    try:
        return (date(year if year > 99 else 2000 + year, month, day) - date(1970, 1, 1)).days
    except ValueError:
        return None
