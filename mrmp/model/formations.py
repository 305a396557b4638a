"""Shapes that robots make together."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.errors import InputError, shown
from mrmp.model.record import Record
from mrmp.model.values import NonNegative, Point


def as_group(value: Any) -> tuple[str, ...]:
    """The names of one or more robots, with none repeated."""
    names = values.each(values.name, value, "[ada, bob]")
    if not names:
        raise InputError("[] is empty; name at least one robot")
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f"{shown(name)} is repeated; name each robot once", index)
        seen.add(name)
    return names


def _pair(value: Any) -> tuple[str, ...]:
    if len(names := as_group(value)) != 2:
        raise InputError(f"{shown(value)} is not a pair; name two robots")
    return names


class Edge(Record):
    """Two `robots` that are `distance` apart, or of which the second is at `offset` from the first."""

    robots: Annotated[tuple[str, str], BeforeValidator(_pair)]
    distance: NonNegative | None = None
    offset: Point | None = None

    def _check(self) -> None:
        if (self.distance is None) == (self.offset is None):
            given = "neither distance nor" if self.distance is None else "both distance and"
            raise InputError(f"has {given} offset; give one of them")


def _edges(value: Any) -> tuple[Edge, ...]:
    if not (edges := values.each(Edge._read, value, "[{robots: [ada, bob], distance: 1}]")):
        raise InputError("[] is empty; give at least one edge")
    return edges


class Formation(Record):
    """It holds while the errors of its `edges` add up to no more than `tolerance`."""

    tolerance: NonNegative
    edges: Annotated[tuple[Edge, ...], BeforeValidator(_edges)]
