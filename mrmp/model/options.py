"""Checks of the options that functions and methods take. Each raises `OptionError`.

A message names the option, its value, what it must be, and a `fix`, such as "give seconds, such as 60".
"""

from collections.abc import Collection, Iterable
from math import inf
from numbers import Integral, Real

from mrmp.model import values
from mrmp.model.errors import InputError, OptionError, shown, suggestion


def check_number(
    name: str,
    value: object,
    fix: str,
    *,
    above: float | None = None,
    least: float = 0.0,
    below: float = inf,
    most: float | None = None,
) -> None:
    """A real number from `least`, or else `above` a bound; and `below` a bound, or else up to `most`.

    By default it is finite and not negative. `most=inf` admits infinity.
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        high_enough = not value < least if above is None else not value <= above
        if high_enough and (value < below if most is None else value <= most):
            return
    wanted = f"from {least:g}" if above is None else f"above {above:g}"
    if (limit := below if most is None else most) < inf:
        wanted += f" to below {limit:g}" if most is None else f" to {limit:g}"
    elif above is None:
        wanted += " up"
    raise OptionError(f"{name}: {shown(value)} is not a number {wanted}; {fix}")


def check_count(name: str, value: object, fix: str, *, least: int = 0, most: float = inf) -> None:
    """A whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        wanted = f"from {least} up" if most == inf else f"from {least} to {most}"
        raise OptionError(f"{name}: {shown(value)} is not a whole number {wanted}; {fix}")


def check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise OptionError(f"{name}: {shown(value)} is not a switch; use True or False")


def check_choice(name: str, value: object, choices: Collection[str], what: str) -> None:
    """One of some words. `what` says what they are, as "a rule"."""
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{name}: {shown(value)} is not {what}; {suggestion(value, choices)}")


def check_text(name: str, words: Iterable[object]) -> None:
    """Text that a file can hold, and that will be read back."""
    for word in words:
        try:
            values.text(word)
        except InputError as error:
            raise OptionError(f"{name}: {error}") from None


def check_time_limit(time_limit: object) -> None:
    check_number("time_limit", time_limit, "give seconds, such as 60", above=0, most=inf)


def check_seed(seed: object) -> None:
    check_count("seed", seed, "try 0")
