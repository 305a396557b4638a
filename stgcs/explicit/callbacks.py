"""A user's own heuristic and dominance check: what they are handed, and the checks of what they return."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from inspect import signature
from math import isnan
from numbers import Real
from typing import Any

import numpy as np

from stgcs.explicit.best_first import Heuristic
from stgcs.explicit.dominance import Dominance
from stgcs.explicit.node import PrefixNode
from stgcs.explicit.options import check_name
from stgcs.explicit.polytope import HVPolytope
from stgcs.explicit.query import Query
from stgcs.meter import Meter


@dataclass(frozen=True, eq=False)
class NodeView:
    """A search node as a user's function sees it. Nothing that is done to it changes the search.

    `path` runs from the query's source to `vertex`, a set of the graph. `state`, (dim + 1,), is one of the
    earliest states at which the path can enter that set, and `cost` is the seconds until then.
    """

    path: tuple[int, ...]
    vertex: int
    cost: float
    state: np.ndarray
    _interface: HVPolytope = field(repr=False)

    @cached_property
    def interface(self) -> Any:
        """The `HPolyhedron` of states that the last two vertices share (equation 6)."""
        return self._interface.to_drake()


UserHeuristic = Callable[[NodeView], float]
UserDominance = Callable[[NodeView, NodeView], bool]


def check_name_or_function(option: str, value: object, names: object, *arguments: str) -> None:
    """Raises `ValueError` unless the value is in `names`, a `Literal`, or takes these arguments."""
    wanted = f"a function of ({', '.join(arguments)})"
    if not callable(value):
        check_name(option, value, names, f", or {wanted}")
        return
    try:
        signature(value).bind(*arguments)
    except ValueError:  # a compiled function may have no signature
        return
    except TypeError as error:
        raise ValueError(f"{option}: {_name(value)} takes other arguments ({error}); give {wanted}") from None


class Callbacks:
    """Adapts a user's functions to one search. Each node has one view, so a function may cache by it."""

    def __init__(self, query: Query, meter: Meter) -> None:
        self._query, self._meter = query, meter
        self._views: dict[PrefixNode, NodeView] = {}

    def _view(self, node: PrefixNode) -> NodeView:
        if node not in self._views:
            interface = self._query.interface(*node.path[-2:])
            self._views[node] = NodeView(node.path, node.vertex, node.g, node.state.copy(), interface)
        return self._views[node]

    def heuristic(self, function: UserHeuristic) -> Heuristic:
        """A negative estimate counts as 0. The result raises `ValueError` for one that is not a number."""

        def estimate(node: PrefixNode) -> float:
            with self._meter.charging("heuristic"):
                seconds: object = function(self._view(node))
            if isinstance(seconds, bool) or not isinstance(seconds, Real) or isnan(seconds):
                raise ValueError(
                    f"heuristic: {_name(function)} returned {reprlib.repr(seconds)} for the path "
                    f"{node.path}; return a number of seconds, or inf to drop the node"
                )
            self._meter.tick()
            return max(float(seconds), 0.0)

        return estimate

    def dominance(self, function: UserDominance) -> Dominance:
        """At a target the costs decide (section 5.4). The result raises `ValueError` for a bad answer."""

        def dominates(better: PrefixNode, node: PrefixNode) -> bool:
            if node.vertex in self._query.targets:
                return better.g <= node.g
            answer: object = function(self._view(better), self._view(node))
            if not isinstance(answer, bool | np.bool_):
                raise ValueError(
                    f"dominance: {_name(function)} returned {reprlib.repr(answer)} for the paths "
                    f"{better.path} and {node.path}; return True to drop the second, or else False"
                )
            self._meter.tick()
            return bool(answer)

        return dominates


def _name(function: object) -> str:
    return getattr(function, "__name__", None) or reprlib.repr(function)
