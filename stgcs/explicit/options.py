"""The options of Algorithm 1. This module is quick to import."""

from typing import Literal, get_args

from stgcs.checks import check_switch, check_weight

HeuristicName = Literal["zero", "mot", "tri", "tab", "max"]
DominanceName = Literal["none", "set", "state", "pos", "reach"]

ROUNDS = 200
"""The default number of paths drawn from a relaxation. More may find a better one, at two programs each."""


def check_search(weight: object, heuristic: object, dominance: object, incumbent: object) -> None:
    """Raises `ValueError` unless these are valid options of `stgcs.search`."""
    check_weight(weight)
    for field, value, names in (
        ("heuristic", heuristic, get_args(HeuristicName)),
        ("dominance", dominance, get_args(DominanceName)),
    ):
        if not isinstance(value, str) or value not in names:
            raise ValueError(f"{field}: {value!r} is not known; use one of {', '.join(map(repr, names))}")
    check_switch("incumbent", incumbent)
