"""CLOT's options, and their checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Literal

from mrmp.model import OptionError
from mrmp.model.errors import shown, suggestion

_WORDS = {"order": ("search", "fixed", "joint"), "prior": ("routes", "straight")}
_COUNTS = {"batch": 1, "steps": 2, "iterations": 1, "probes": 1, "plans": 1, "restarts": 0}  # and their least
_MOST = 10_000
_RANGES = {"step": (0, inf), "entropy": (0.002, inf), "spread": (0, inf), "cost_weight": (0, inf)}
_RANGES |= {"decay": (0, 1), "similarity": (0, inf)}


@dataclass(frozen=True, kw_only=True)
class Options:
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
            self._check_word("order", ", or a list of the robots' names")
        self._check_word("prior")
        if not isinstance(self.rehearse, bool):
            raise OptionError(f"rehearse: {shown(self.rehearse)} is not a switch; use True or False")
        for key, least in _COUNTS.items():
            value = getattr(self, key)
            if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= _MOST:
                problem = f"{shown(value)} is not a whole number from {least} to {_MOST}"
                raise OptionError(f"{key}: {problem}; try {getattr(Options, key)}")
        for key, (low, high) in _RANGES.items():
            value = getattr(self, key)
            if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
                problem = f"{shown(value)} is not a number above {low}" + f" and below {high}" * (high < inf)
                raise OptionError(f"{key}: {problem}; try {getattr(Options, key)}")

    def _check_word(self, key: str, otherwise: str = "") -> None:
        value = getattr(self, key)
        if not isinstance(value, str) or value not in _WORDS[key]:
            fix = suggestion(value, _WORDS[key])
            raise OptionError(
                f"{key}: {shown(value)} is not one of its choices; {fix}{otherwise * (fix[-1] != '?')}"
            )
