"""What every node of a tree shares: its operators, its depth, and the checks on its fields."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from numbers import Real
from typing import Any, ClassVar

from stl.errors import StlError, brief

# Every pass over a tree may recurse, since no tree is ever deeper than this.
MAX_DEPTH = 100


class Node:
    """A formula or an expression. Its text parses back to an equal tree."""

    depth = 1
    __match_args__: ClassVar[tuple[str, ...]]  # its fields, which `dataclass` lists

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    def __str__(self) -> str:
        from stl.printing import text

        return text(self)

    def __init_subclass__(cls) -> None:
        cls.__hash__ = Node.__hash__  # type: ignore[method-assign]  # or `dataclass` would write its own

    def __hash__(self) -> int:
        """Worked out once, since planners key many caches on formulas."""
        state = vars(self)
        if "_hash" not in state:
            state["_hash"] = hash((type(self).__name__, *(state[name] for name in self.__match_args__)))
        return state["_hash"]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_hash"}  # it differs by process

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    def _nest(self, depth_below: int) -> None:
        if depth_below >= MAX_DEPTH:
            raise StlError(f"the formula is nested more than {MAX_DEPTH} levels deep; flatten it")
        self._set(depth=depth_below + 1)


def finite(value: Any, role: str) -> float:
    with suppress(OverflowError):
        if isinstance(value, float | Real) and math.isfinite(value):
            return float(value)
    raise StlError(f"{role} is {_described(value)}; give a finite number")


def name(value: Any, role: str) -> str:
    if not isinstance(value, str):
        raise StlError(f"{role} is {_described(value)}; give it as text")
    return value


def several(values: Any, role: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise StlError(f"{role} are {_described(values)}; give them as a tuple")
    return tuple(values)


def arguments(values: Any) -> tuple[str | float, ...]:
    values = several(values, "the arguments")
    return tuple(value if isinstance(value, str) else finite(value, "an argument") for value in values)


def window(start: Any, end: Any) -> dict[str, float]:
    start = finite(start, "the window's start")
    end = math.inf if isinstance(end, Real) and end == math.inf else finite(end, "the window's end")
    if not 0 <= start <= end:
        raise StlError(f"the window [{start:g},{end:g}] is out of order; write [a,b] with 0 <= a <= b")
    return {"start": start, "end": end}


def _described(value: object) -> str:
    return "too large" if isinstance(value, int) and value.bit_length() > 1024 else brief(repr(value))
