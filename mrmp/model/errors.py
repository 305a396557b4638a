"""The exceptions, and the wording that their messages share."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np


class MrmpError(Exception):
    """The base of every exception that mrmp raises on purpose."""


class OptionError(MrmpError, ValueError):
    """A bad argument to a function or a command."""


class InputError(MrmpError, ValueError):
    """A fault in a document, which gathers its location as it passes outwards.

    `keys` lead from the top of the document to the value; `robot` names the robot that it belongs to.
    """

    def __init__(self, problem: str, *keys: str | int, robot: object = None, file: str | None = None) -> None:
        super().__init__(problem)
        self.problem, self.keys, self.robot, self.file = problem, keys, robot, file

    def __str__(self) -> str:
        path = "".join(map(_step, self.keys)).removeprefix(".")
        if isinstance(self.robot, str):
            path = f"{path} (robot {shown(self.robot)})".lstrip()
        return ": ".join(part for part in (self.file, path, self.problem) if part)


class ScenarioError(InputError):
    """A malformed scenario. One that is well formed but cannot be solved is not an error."""


class PlanError(InputError):
    """A malformed plan. One that is well formed but unsafe is for the verifier to report."""


@contextmanager
def under(*keys: str | int, robot: str | None = None) -> Iterator[None]:
    """Place any InputError from the block beneath `keys`."""
    try:
        yield
    except InputError as error:
        error.keys, error.robot = (*keys, *error.keys), robot or error.robot
        raise


def _step(key: str | int) -> str:
    return f".{key}" if isinstance(key, str) and key.isidentifier() and len(key) < 40 else f"[{shown(key)}]"


class _Brief(reprlib.Repr):
    """Spells values as a file would, at a cost that does not grow with their size."""

    def repr1(self, x: object, level: int) -> str:
        if isinstance(x, np.ndarray | np.generic):
            x = x.tolist()
        if x is None or isinstance(x, bool):
            return {None: "null", True: "true", False: "false"}[x]
        if isinstance(x, int) and x.bit_length() > 1000:
            return "a number with hundreds of digits"
        return super().repr1(list(x) if isinstance(x, tuple) else x, level)


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and shortened."""
    brief = _Brief()
    brief.maxlevel, brief.maxstring, brief.maxother = 3, 60, 60
    text = brief.repr(value)
    return text if len(text) <= 100 else f"{text[:97]}..."


def suggestion(word: object, valid: Iterable[str]) -> str:
    """The fix for a word that is not among `valid`: the nearest one, or else the whole list."""
    by_spelling = {choice.lower(): choice for choice in valid}
    nearest = difflib.get_close_matches(str(word).strip().lower(), by_spelling, n=1)
    if nearest:
        return f"did you mean {by_spelling[nearest[0]]!r}?"
    return f"use one of {', '.join(by_spelling.values())}"
