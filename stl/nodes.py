"""The base class of a formula's syntax tree: its children, depth, hash and text."""

from __future__ import annotations

from typing import Any, ClassVar

from stl.errors import StlError
from stl.printing import Precedence, Printed

MAX_DEPTH = 100
"""Levels of nesting. A pass over a tree recurses a few frames a level, within Python's limit of 1,000."""


class Node:
    """A formula or an expression. Its text parses back to an equal tree."""

    depth = 1
    __match_args__: ClassVar[tuple[str, ...]]  # its fields, which `dataclass` lists

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    def __str__(self) -> str:
        return self.printed().text

    def printed(self) -> Printed:
        """The node's text, and the precedence of its outermost operator."""
        return Printed(repr(self), Precedence.ATOM)

    def __init_subclass__(cls) -> None:
        cls.__hash__ = Node.__hash__  # type: ignore[method-assign]  # or `dataclass` would write its own

    def __hash__(self) -> int:
        """Cached, since planners key many caches on formulas."""
        state = vars(self)
        if "_hash" not in state:
            state["_hash"] = hash((type(self).__name__, *(state[name] for name in self.__match_args__)))
        return state["_hash"]

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the cached hash, which differs from one process to the next."""
        return {key: value for key, value in vars(self).items() if key != "_hash"}

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    def _set_depth(self, depth_below: int) -> None:
        if depth_below >= MAX_DEPTH:
            raise StlError(f"the formula is nested more than {MAX_DEPTH} levels deep; flatten it")
        self._set(depth=depth_below + 1)
