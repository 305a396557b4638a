"""Users' own predicates: Python functions that a formula calls by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from stl import checks
from stl.errors import StlError, brief
from stl.printing import FUNCTIONS, KEYWORDS

__all__ = ["register", "unregister"]

BUILT_IN = frozenset({"in", "all_in", "any_in", "connected", "formation", "dist", *FUNCTIONS, *KEYWORDS})


class Registered(NamedTuple):
    """A user's function, and its Lipschitz constant."""

    function: Callable[..., Any]
    lipschitz: float


_registry: dict[str, Registered] = {}


def register(name: str, function: Callable[..., Any], *, lipschitz: float) -> None:
    """Let formulas call `function` as `name(...)`, replacing any function that had the name.

    It gets an array for each name among its arguments, with a row for each of n times, and a float for each
    number. It returns the robustness, of shape (n,). That must change by no more than `lipschitz` times the
    sum of the Euclidean changes of the arguments: the monitor uses this bound between samples.
    Raises StlError if the name is built in, or the bound is negative or not finite.
    """
    if checks.name(name, "a predicate's name") in BUILT_IN:
        raise StlError(f"the name {name!r} is part of the language; choose another")
    if not callable(function):
        raise StlError(f"the function of {brief(name)!r} is {brief(repr(function))}; give a callable")
    if checks.finite(lipschitz, "lipschitz") < 0:
        raise StlError(f"lipschitz is {lipschitz}; give a bound that is not negative")
    _registry[name] = Registered(function, float(lipschitz))


def unregister(name: str) -> None:
    """Forget a predicate, if there is one of that name."""
    _registry.pop(name, None)


def registered(name: str) -> Registered | None:
    """What is registered under a name, or None."""
    return _registry.get(name)


def names() -> list[str]:
    """The registered names, in order."""
    return sorted(_registry)
