"""The `monitor` command. Errors are raised as in `actions`."""

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np

from mrmp.cli.console import counted, say, warn
from mrmp.importers.logs.log import RecordedLog, read_log
from mrmp.model.errors import OptionError, shown
from stl import binding, offline
from stl.errors import ParseError, StlError, brief
from stl.formula import Always, And, Formula, walk
from stl.parser import parse
from stl.trace import Trace
from stl.trees import Leaf, Temporal
from stl.units import UNIT_NAMES

_MAX_LISTED = 5
"""Failing conjuncts in a report, and intervals for each. More would push the verdict off the screen."""
_START_SECONDS = 1.0
"""How long before its first value a column is trusted to have had it. Robots log at 1 Hz or faster."""


def monitor(
    text: str, source: str, *, discrete: bool, tolerance: float | None, **reading: str | None
) -> bool:
    """Print the verdict and the robustness of a log at its first time. True if the formula holds.

    `reading` has the options of `read_log`.
    """
    try:
        formula = binding.resolved(parse(text))
        log = read_log(source, lambda header: binding.columns_in(formula, header), **reading)
        run = _MonitoredLog(formula, log, discrete, tolerance)
        holds, notices = run.verdict(), list(run.notices())
        report = list(run.report(holds))
    except ParseError as error:
        for line in error.pointer():
            warn(line)
        raise OptionError(f"formula: {error}") from None
    except StlError as error:
        raise OptionError(str(error)) from None
    for notice in notices:
        warn(f"Warning: {notice}")
    for line in report:
        say(line)
    return holds


class _MonitoredLog:
    def __init__(self, formula: Formula, log: RecordedLog, discrete: bool, tolerance: float | None) -> None:
        self.formula, self.log, self.times = formula, log, log.times()
        booleans = {name for name, column in log.columns.items() if column.values.dtype == bool}
        held = binding.held_columns(formula, log.columns) | booleans
        # In discrete time nothing lies between the samples, so an empty cell has the last value.
        self.signals = log.signals(log.columns if discrete else held)
        self.origin = Decimal(0) if log.clock.dated else log.clock.start
        # The monitor allows for the rounding of stamps that were floats, if it sees how large they were.
        if log.clock.rounded and (np.diff(absolute := self.times + float(self.origin)) > 0).all():
            self.times, self.origin = absolute, Decimal(0)
        self._trace_of = partial(Trace, formula, discrete=discrete, tolerance=tolerance, held=held)
        self.trace = self._trace_of(self.times, self.signals, origin=float(self.origin))
        self.value = float(offline.robustness(self.trace, formula)[0])

    def verdict(self) -> bool:
        """Whether the formula holds. Raises OptionError if the log does not decide that."""
        clock, holds = self.log.clock, _holds(self.trace, self.formula)
        self._check_coverage(self.formula, self.times[0])
        for unit in clock.doubts if _has_bounds(self.formula) else ():
            if _holds(self._trace_of(self.log.times(unit), self.signals), self.formula) != holds:
                verdicts = f"{_word(holds)} in {UNIT_NAMES[clock.unit]}, but not in {UNIT_NAMES[unit]}"
                problem = f"the unit of {shown(clock.column)} is in doubt, and the formula is {verdicts}"
                raise OptionError(
                    f"{problem}; say which with --time-unit, such as --time-unit {UNIT_NAMES[unit]}"
                )
        self._check_late_columns(holds)
        return holds

    def _check_late_columns(self, holds: bool) -> None:
        """Refuse a verdict that changes if a column began at its least or its greatest value."""
        for name, (_, values) in self.log.columns.items():
            unknown = self.times < self._first_time(name) - _START_SECONDS
            for guess in {values.min(), values.max()} - {values[0]} if unknown.any() else ():
                signals = self.signals | {name: np.where(unknown, guess, self.signals[name])}
                if _holds(self._trace_of(self.times, signals), self.formula) != holds:
                    raise self._too_late(
                        name, "the verdict depends on it before that", "start its window later"
                    )

    def _check_coverage(self, formula: Formula, reach: float) -> None:
        """Refuse a column whose first value comes after all the times at which the formula reads it."""
        if isinstance(formula, Leaf):
            for name in binding.columns_in(formula, self.signals):
                if self._first_time(name) > reach + self.trace.slack:
                    problem = f"{brief(formula)} is asked for only before that"
                    raise self._too_late(name, problem, "widen its window")
        ahead = formula.end if isinstance(formula, Temporal) and not formula.past else 0.0
        for child in formula.children:
            self._check_coverage(child, reach + ahead)

    def _first_time(self, name: str) -> float:
        return self.times[self.log.columns[name].indices[0]]

    def _too_late(self, name: str, problem: str, fix: str) -> OptionError:
        late = f"{shown(name)} has no value until {self._time(self._first_time(name))} s"
        if self.log.clock.doubts:
            fix = f"give --time-unit if the times are not {UNIT_NAMES[self.log.clock.unit]}, {fix}"
        return OptionError(f"{late}, and {problem}; {fix}, or drop the log's first rows")

    def notices(self) -> Iterator[str]:
        """What the verdict assumes beyond the log."""
        trace = self.trace
        if message := offline.shortfall(trace):
            yield f"{message}; {'only its samples count' if trace.discrete else 'its last values are held'}"
        for name, (indices, _) in self.log.columns.items():
            if indices[0] > 0 or indices[-1] < len(self.times) - 1:
                span = self._interval(*self.times[indices[[0, -1]]])
                yield f"{shown(name)} has values only {span}; the nearest one is taken at other times"
        errors = [
            trace.tolerance_of(leaf) for leaf in binding.leaves(self.formula) if trace.is_approximate(leaf)
        ]
        if (
            errors
            and abs(self.value) <= max(errors)
            and any(isinstance(one, Temporal) for one in walk(self.formula))
        ):
            yield f"the robustness is within the tolerance of {max(errors):g}, so the verdict may be wrong"

    def report(self, holds: bool) -> Iterator[str]:
        span = f"{counted(len(self.times), 'sample')}, {self._interval(self.times[0], self.times[-1])}"
        # The robustness can have the wrong sign only by rounding.
        value = max(self.value, 0.0) if holds else min(self.value, 0.0)
        yield f"{_word(holds)}: robustness {value + 0.0:.6g} ({span})"
        if not holds:
            yield from (f"  {line}" for line in self._failures())
        clock = self.log.clock
        if clock.doubts:
            others = " or ".join(UNIT_NAMES[unit] for unit in clock.doubts)
            yield f"{clock.describe()}, but may be {others}, with the same verdict; give --time-unit"
        elif clock.dated or clock.reason:
            yield clock.describe()

    def _failures(self) -> Iterator[str]:
        """Which conjuncts fail, worst first, and when."""
        parts = self.formula.parts if isinstance(self.formula, And) else (self.formula,)
        failing = [
            (offline.robustness(self.trace, part)[0], part) for part in parts if not _holds(self.trace, part)
        ]
        for value, part in sorted(failing, key=lambda pair: pair[0])[:_MAX_LISTED]:
            amount = f" by {-value:.6g}" if -math.inf < value < 0 else ""
            yield f"{brief(part)} fails{amount}{self._when(part) if isinstance(part, Always) else ''}"
        if len(failing) > _MAX_LISTED:
            yield f"and {counted(len(failing) - _MAX_LISTED, 'more part')}"

    def _when(self, formula: Always) -> str:
        opens, closes = self.times[0] + formula.start, self.times[0] + formula.end
        found = offline.false(self.trace, formula.part)
        inside = [
            (max(start, opens), min(end, closes)) for start, end in found if start <= closes and end >= opens
        ]
        listed = "".join(f", {self._interval(*interval)}" for interval in inside[:_MAX_LISTED])
        more = len(inside) - _MAX_LISTED
        return f"{listed}, and in {counted(more, 'more interval')}" if more > 0 else listed

    def _interval(self, start: float, end: float) -> str:
        first, last = self._time(start), self._time(end)
        return f"at {first} s" if first == last else f"from {first} to {last} s"

    def _time(self, offset: float) -> str:
        """A time on the log's own clock, to its resolution or to a microsecond."""
        digits = 9 if self.log.clock.unit < Decimal("1e-6") else 6
        return f"{self.origin + Decimal(float(offset)):z.{digits}f}".rstrip("0").rstrip(".")


def _holds(trace: Trace, formula: Formula) -> bool:
    return bool(offline.truth(trace, formula)[0])


def _has_bounds(formula: Formula) -> bool:
    return any(isinstance(one, Temporal) and (one.start > 0 or one.end < math.inf) for one in walk(formula))


def _word(holds: bool) -> str:
    return "satisfied" if holds else "violated"
