"""The exceptions, and the wording that their messages share."""

import difflib
from collections.abc import Iterable

__all__ = ["ParseError", "ShortTraceWarning", "StlError", "TraceError"]

_ARITHMETIC_FIX = "keep divisors from zero, and what is under a root from falling below it"


class StlError(ValueError):
    """The base of every exception that `stl` raises on purpose."""


class ParseError(StlError):
    """Text that is not a formula. `line` and `column` count from 1."""

    def __init__(self, problem: str, text: str, position: int) -> None:
        super().__init__(problem, text, position)
        self.problem, self.text, self.position = problem, text, position
        self.line = text.count("\n", 0, position) + 1
        self.column = position - text.rfind("\n", 0, position)

    def __str__(self) -> str:
        line = f"line {self.line}, " if "\n" in self.text.rstrip() else ""
        return f"{line}column {self.column}: {self.problem}"

    def pointer(self) -> tuple[str, str]:
        """Two lines to print: the text near the error, and a caret under it."""
        line = self.text.split("\n")[self.line - 1]
        first = max(self.column - 50, 0)
        excerpt = "".join(letter if letter.isprintable() else " " for letter in line[first : first + 80])
        return excerpt, " " * (self.column - 1 - first) + "^"


class TraceError(StlError):
    """Samples that cannot be monitored, or that lack what the formula names."""


class ShortTraceWarning(UserWarning):
    """The formula's horizon, from the first sample, reaches past the end of the trace."""


def error_at(subject: object, problem: str, time: float, fix: str = _ARITHMETIC_FIX) -> TraceError:
    """The error for an atom or a column that has no usable value at `time`."""
    problem = {"is nan": "is NaN", "is inf": "is infinite", "is -inf": "is infinite"}.get(problem, problem)
    return TraceError(f"{brief(subject)} {problem} at time {time:.15g}; {fix}")


def brief(value: object) -> str:
    """Text or a formula, cut to a length that suits a message."""
    text = str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: str, valid: Iterable[str]) -> str:
    """The fix for a word that is not among `valid`: the nearest one, or else a list."""
    by_spelling = {str(choice).lower(): str(choice) for choice in valid}
    if nearest := difflib.get_close_matches(word[:200].lower(), by_spelling, n=1):
        return f"did you mean {brief(by_spelling[nearest[0]])!r}?"
    choices = [repr(brief(choice)) for choice in by_spelling.values()]
    if not choices:
        return "there are none"
    return f"use one of {', '.join(choices[:12])}{', ...' if len(choices) > 12 else ''}"
