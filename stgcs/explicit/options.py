"""The options of Algorithm 1. This module is quick to import."""

from typing import Literal, get_args

from stgcs.checks import check_switch, check_weight

HeuristicName = Literal["zero", "mot", "tri", "tab", "max"]
DominanceName = Literal["none", "set", "state", "pos", "reach"]

ROUNDS = 200
"""The default number of paths drawn from a relaxation. More may find a better one, at two programs each."""


def check_search(weight: object, heuristic: object, dominance: object, incumbent: object) -> None:
    """Raises `ValueError` unless these are valid options of `stgcs.search`, with no user's function."""
    check_weight(weight)
    check_name("heuristic", heuristic, HeuristicName)
    check_name("dominance", dominance, DominanceName)
    check_switch("incumbent", incumbent)


def check_name(field: str, value: object, names: object, or_else: str = "") -> None:
    """Raises `ValueError` unless the value is in `names`, a `Literal`. `or_else` ends the message."""
    if not isinstance(value, str) or value not in get_args(names):
        known = ", ".join(map(repr, get_args(names)))
        raise ValueError(f"{field}: {value!r} is not known; use one of {known}{or_else}")
