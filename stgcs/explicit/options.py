"""The options of Algorithm 1. This module is quick to import."""

from numbers import Integral, Real
from typing import Literal, get_args

HeuristicName = Literal["zero", "mot", "tri", "tab", "max"]
DominanceName = Literal["none", "set", "state", "pos", "reach"]

ROUNDS = 200  # paths drawn from a relaxation


def check_weight(weight: object) -> None:
    if isinstance(weight, bool) or not isinstance(weight, Real) or not 1 <= float(weight) < 1e6:
        raise ValueError(f"weight: {weight!r} is not a factor of at least 1; try 1.5")


def check_search(weight: object, heuristic: object, dominance: object, incumbent: object) -> None:
    """Raises `ValueError`."""
    check_weight(weight)
    for field, value, names in (
        ("heuristic", heuristic, get_args(HeuristicName)),
        ("dominance", dominance, get_args(DominanceName)),
    ):
        if not isinstance(value, str) or value not in names:
            raise ValueError(f"{field}: {value!r} is not known; use one of {', '.join(map(repr, names))}")
    if not isinstance(incumbent, bool):
        raise ValueError(f"incumbent: {incumbent!r} is not a switch; use True or False")


def check_count(field: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{field}: {value!r} is not a whole number from {least} up; try {least}")
