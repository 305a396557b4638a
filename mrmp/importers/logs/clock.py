"""A log's clock: which column it is, and in what unit.

The unit is the one that the caller gives, or else the one in the header, or else the one that makes the
stamps Unix times. Other numbers are seconds, but if they are far apart, the finer units stay possible.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from mrmp.importers.logs.cells import ColumnCells
from mrmp.model.errors import OptionError, shown
from mrmp.model.spelling import folded
from stl.units import SECONDS, UNIT_NAMES

SECOND = Decimal(1)
_SI_UNITS = {symbol: SECONDS[symbol] for symbol in ("s", "ms", "us", "ns")}

_UNITS = "|".join(sorted(SECONDS, key=len, reverse=True))
_TIME_NAME = re.compile(
    rf"[%_ ]*(times?|time[ _]?stamps?|stamp|date[ _]?time|date|elapsed([ _]time)?|time_(boot|unix))"
    rf"([ _/]*(in )?[(\[]?({_UNITS})[)\]]?)?"
    rf"|t([ _/]*(s|secs?|seconds)|[ _/]+[mun]s(ec)?| *[(\[]({_UNITS})[)\]])?"
    r"|(seconds|secs?|milliseconds|millis|microseconds|micros|nanoseconds)( *[(\[]s[)\]])?",
    re.I,
)
_UNIT_PLACES = (
    r"[(\[] *(\w+)(?: since [^)\]]*| *)[)\]]$",  # t (ms), t (ms since boot)
    r"(?:^|[ _/.])([^\W_]+)(?:\(\))?$",  # time_us, millis()
    r"[a-z]([MUN](?:[Ss]|illi|icro|ano)[A-Za-z]*)$",  # TimeUS, uptimeMillis
    r"(?i)^time(?:stamp)?(\w\w+)$",  # timeus
)
_TOOL_UNITS = {"%time": "ns", "__time": "s", "timeus": "us", "timems": "ms"}
"""The clocks of rostopic, PlotJuggler and ArduPilot."""

_UNIX_TIMES = (946_684_800, 4_102_444_800)
"""Seconds, from the year 2000 to 2100. That is under a factor of 1,000, so at most one unit fits a stamp."""
_SLOW_STEP, _VERY_SLOW_STEP = 2, 100
"""Typical steps between rows, in seconds, from which a log is more likely to be in a finer unit.

Robots log at 1 Hz or faster, so a slow step casts doubt on a recorded log. A table that was typed in often
has such steps, so there only a very slow one does.
"""
_TYPED_ROWS, _TYPED_SECONDS = 20, 1000
"""A table with at most so many rows, and stamps under this, may have been typed in."""
_BOOT_STAMP = 1000
"""A first stamp from which steps of 1 are in doubt too: a count of milliseconds since boot, at 1 kHz."""
_SERIAL_DATES, _SERIAL_STEP = (36_526, 73_051), 9e-4
"""The years 2000 to 2100 in a spreadsheet's days, and a step between a minute in days and 1 ms in seconds."""
_FASTEST_STEP = 1e-6
"""Seconds. A unit that puts the typical step below this, which is 1 MHz, is not considered."""


@dataclass(frozen=True)
class LogClock:
    """How a log's stamps were read. Units are in seconds.

    `start` is the first stamp in seconds, exactly. `reason` says why `unit` was taken, and is empty for plain
    seconds. `doubts` are the other units that the stamps may be in. `rounded` says that they
    were printed from floats of seconds, and so have those floats' rounding errors.
    """

    column: str
    start: Decimal
    unit: Decimal = SECOND
    reason: str = ""
    doubts: tuple[Decimal, ...] = ()
    dated: bool = False
    rounded: bool = False

    def describe(self) -> str:
        if self.dated:
            return f"{shown(self.column)} holds dates or times of day; times here count from its first row"
        return f"{shown(self.column)} is read as {UNIT_NAMES[self.unit]}, {self.reason}".rstrip(", ")


def time_column(names: Sequence[str], chosen: str | None) -> str | None:
    """The name of the time column among those of a header: `chosen`, in any letter case, if that is given."""
    if chosen is not None:
        alike = (name for name in names if folded(name) == folded(chosen).lstrip("# "))
        return chosen if chosen in names else next(alike, None)

    def rank(name: str) -> tuple[bool, ...]:
        """`T` may as well be a temperature, and a date may have a time beside it."""
        other_unit = unit_in(name) not in (None, SECOND) and folded(name) not in _TOOL_UNITS
        return name == "T", bool(re.match("date|elapsed", name, re.I)), other_unit, len(name) == 1

    return min(filter(_TIME_NAME.fullmatch, names), key=rank, default=None)


def unit_in(text: str) -> Decimal | None:
    """The unit of time that a column's name, or a cell in a row of units, ends with."""
    text = text.strip()
    if folded(text) in _TOOL_UNITS:
        return SECONDS[_TOOL_UNITS[folded(text)]]
    words = [found[1].lower() for place in _UNIT_PLACES if (found := re.search(place, text[-80:]))]
    return next((SECONDS[word] for word in words if word in SECONDS), None)


def checked_unit(word: str | None) -> Decimal | None:
    if word is not None and folded(word) not in SECONDS:
        raise OptionError(f"time-unit: {shown(word)} is not a unit of time; use one of ns, us, ms, s, min, h")
    return None if word is None else SECONDS[folded(word)]


def exact_stamps(cells: ColumnCells, mark: str) -> list[Decimal]:
    """The numbers of a time column, with all their digits. A float has too few for Unix nanoseconds."""
    if len(faulty := np.flatnonzero(np.abs(cells.numbers(mark)) > 1e30)):
        raise cells.fault(faulty[0], "is too large for a time; give a finite number, under 1e30")
    return list(map(Decimal, cells.plain(mark)))


def were_floats(stamps: list[Decimal]) -> bool:
    """Whether each stamp is a float's value, as far as it is printed. A hundred or so are enough to tell."""
    some = stamps[:: len(stamps) // 100 + 1]
    return all(
        abs(Decimal(float(one)) - one) <= Decimal(1).scaleb(int(one.as_tuple().exponent)) for one in some
    )


def in_seconds(offsets: np.ndarray, unit: Decimal) -> np.ndarray:
    """Division by 1,000 rounds correctly, where multiplication by 0.001 does not."""
    return offsets / float(1 / unit) if unit < 1 else offsets * float(unit)


def infer_clock(
    column: str, first: Decimal, offsets: np.ndarray, given: Decimal | None, declared: Decimal | None
) -> LogClock:
    """The clock of stamps that begin at `first`, and are `offsets` (n,) after it.

    `given` is the caller's unit, and `declared` the header's.
    """
    steps = np.diff(offsets)
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    unix = next(
        (unit for unit in _SI_UNITS.values() if _UNIX_TIMES[0] <= first * unit < _UNIX_TIMES[1]), None
    )
    if column == "%time" and 0 < step * 1e-9 < _FASTEST_STEP:  # a MATLAB comment, and not rostopic's header
        declared = None

    def finer_than(unit: Decimal) -> tuple[Decimal, ...]:
        return tuple(one for one in _SI_UNITS.values() if one < unit and step * float(one) >= _FASTEST_STEP)

    doubts: tuple[Decimal, ...] = ()
    if given is not None:
        unit, reason = given, "as --time-unit says"
    elif declared is not None:
        unit, reason = declared, "" if declared == SECOND else "as the header says"
        if unix is not None and unix < declared and first * declared > _UNIX_TIMES[1]:
            doubts = (unix,)
    elif unix is not None:
        # A clock that counts from boot in a finer unit passes through the same numbers.
        unit, reason = unix, "since that makes its stamps Unix times"
        if step * float(unit) >= (_VERY_SLOW_STEP if unit == SECOND else _SLOW_STEP):
            doubts = finer_than(unit)
    else:
        unit, reason = SECOND, ""
        typed = len(offsets) <= _TYPED_ROWS and abs(float(first)) + offsets[-1] < _TYPED_SECONDS
        if step >= (_VERY_SLOW_STEP if typed else _SLOW_STEP) or (step >= 1 and first >= _BOOT_STAMP):
            doubts = finer_than(unit)
        elif _SERIAL_DATES[0] <= first < _SERIAL_DATES[1] and 0 < step < _SERIAL_STEP:
            doubts = (SECONDS["days"],)
    return LogClock(column, first * unit, unit, reason, doubts)
