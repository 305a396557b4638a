"""The `monitor` command. Errors are raised as in `actions`."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrmp.cli.console import counted, say, warn
from mrmp.cli.trace_file import TraceFile
from mrmp.model.errors import InputError, OptionError, shown
from stl.arithmetic import columns_of, margin
from stl.errors import ParseError, ShortTraceWarning, StlError, brief
from stl.formula import Always, And, Formula, atoms
from stl.monitor import robustness, violations
from stl.parser import parse

_MAX_LISTED = 5
"""Failing conjuncts in a report, and intervals for each. More would push the verdict off the screen."""


def monitor(
    text: str, source: str, time: str | None, decimal: str | None, discrete: bool, tolerance: float | None
) -> bool:
    """Print the robustness of a trace file at its first time. True if the formula holds."""
    if decimal not in (None, ".", ","):
        raise OptionError(f"decimal: {shown(decimal)} is not a decimal mark; give . or ,")
    try:
        formula = parse(text)
        run = _MonitoredTrace(
            *_read(formula, source, time, decimal), {"discrete": discrete, "tolerance": tolerance}
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ShortTraceWarning)
            value = run.robustness(formula)
            notices = [notice.message for notice in caught]
            failures = list(run.failures(formula)) if value < 0 else []
    except ParseError as error:
        for line in error.pointer():
            warn(line)
        raise OptionError(f"formula: {error}") from None
    except StlError as error:
        raise OptionError(str(error)) from None
    for notice in notices:
        warn(f"Warning: {notice}; {'only its samples count' if discrete else 'its last values are held'}")
    span = f"{counted(len(run.times), 'sample')}, {_interval(run.times[0], run.times[-1])}"
    say(f"{'violated' if value < 0 else 'satisfied'}: robustness {value + 0.0:.6g} ({span})")
    for line in failures:
        say(f"  {line}")
    return value >= 0


def _read(
    formula: Formula, source: str, time: str | None, decimal: str | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    try:
        file = TraceFile(source, time)
        names = [name for atom in atoms(formula) for name in columns_of(margin(atom, file))]
        columns = file.read(names, decimal)
    except InputError as error:
        error.file = source
        raise
    return columns[file.time], columns


@dataclass
class _MonitoredTrace:
    times: np.ndarray
    signals: dict[str, np.ndarray]
    options: dict[str, Any]

    def robustness(self, formula: Formula) -> float:
        return float(robustness(formula, self.times, self.signals, **self.options)[0])

    def failures(self, formula: Formula) -> Iterator[str]:
        """Which conjuncts fail, worst first, and when."""
        parts = formula.parts if isinstance(formula, And) else (formula,)
        failing = [(value, part) for part in parts if (value := self.robustness(part)) < 0]
        for value, part in sorted(failing, key=lambda pair: pair[0])[:_MAX_LISTED]:
            yield f"{brief(part)} fails by {-value:.6g}{self._when(part) if isinstance(part, Always) else ''}"
        if len(failing) > _MAX_LISTED:
            yield f"and {counted(len(failing) - _MAX_LISTED, 'more part')}"

    def _when(self, formula: Always) -> str:
        opens, closes = self.times[0] + formula.start, self.times[0] + formula.end
        found = violations(formula.part, self.times, self.signals, **self.options)
        inside = [
            (max(start, opens), min(end, closes)) for start, end in found if start <= closes and end >= opens
        ]
        listed = "".join(f", {_interval(*interval)}" for interval in inside[:_MAX_LISTED])
        more = len(inside) - _MAX_LISTED
        return f"{listed}, and in {counted(more, 'more interval')}" if more > 0 else listed


def _interval(start: float, end: float) -> str:
    first, last = (f"{round(float(time), 6) + 0.0:.16g}" for time in (start, end))
    return f"at {first} s" if first == last else f"from {first} to {last} s"
