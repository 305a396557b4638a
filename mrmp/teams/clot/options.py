"""CLOT's options, and their checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mrmp.model.options import check_choice, check_count, check_number, check_switch

_LEAST_COUNTS = {"batch": 1, "steps": 2, "iterations": 1, "probes": 1, "plans": 1, "restarts": 0}
_MOST_COUNT = 10_000
"""The limit on each count. It is far above any useful value, and catches one that would exhaust memory."""
_LOWER_LIMITS = {"step": 0, "entropy": 0.002, "spread": 0, "cost_weight": 0, "similarity": 0}
"""Exclusive. With much less entropy, exp(−cost / entropy) underflows in Sinkhorn's scaling."""


@dataclass(frozen=True, kw_only=True)
class CLOTOptions:
    """The fields of `CLOT`. docs/clot.md gives their meanings and units."""

    order: Literal["search", "fixed", "joint"] | Sequence[str] = "search"
    prior: Literal["routes", "straight"] = "routes"
    rehearse: bool = True
    plans: int = 1
    restarts: int = 12
    batch: int = 6
    steps: int = 48
    iterations: int = 120
    probes: int = 2
    step: float = 1.0
    entropy: float = 0.2
    spread: float = 1.0
    cost_weight: float = 0.5
    decay: float = 0.5
    similarity: float = 0.5

    def __post_init__(self) -> None:
        if isinstance(self.order, list | tuple) and all(isinstance(name, str) for name in self.order):
            object.__setattr__(self, "order", tuple(self.order))
        else:
            check_choice("order", self.order, ("search", "fixed", "joint"), "an order or a list of names")
        check_choice("prior", self.prior, ("routes", "straight"), "a prior")
        check_switch("rehearse", self.rehearse)
        for key, least in _LEAST_COUNTS.items():
            fix = f"try {getattr(CLOTOptions, key)}"
            check_count(key, getattr(self, key), fix, least=least, most=_MOST_COUNT)
        for key, limit in _LOWER_LIMITS.items():
            check_number(key, getattr(self, key), f"try {getattr(CLOTOptions, key)}", above=limit)
        check_number("decay", self.decay, "try 0.5", above=0, below=1)
