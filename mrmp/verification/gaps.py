"""Signed distances between robots and other things, and the queries that find the least of them."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mrmp.verification.numerics import Floats, Indices


class Gaps(NamedTuple):
    """Signed distances, negative for an overlap, each between one robot and one other thing at one time."""

    robot: Indices
    other: Indices
    time: Floats
    distance: Floats


class Gap(NamedTuple):
    """One row of `Gaps`."""

    robot: int
    other: int
    time: float
    distance: float


GapSearch = Callable[[float], Iterable[Gaps]]
"""Given a cutoff in metres, yields the closest approach of every pair that comes nearer than that.

It may yield other approaches too. Faults are found with a negative cutoff, and clearances with a positive
one.
"""


def worst_of_each_pair(gaps: Gaps | None) -> Iterator[Gap]:
    """Yield the closest approach of each pair, from gaps that are sorted as `closest_first` sorts them."""
    if gaps is not None:
        _, firsts = np.unique(gaps.robot * (gaps.other.max() + 1) + gaps.other, return_index=True)
        yield from map(Gap._make, zip(*(column[firsts].tolist() for column in gaps), strict=True))


def closest(search: GapSearch, scale: float) -> Gap | None:
    """Return the closest approach of all, or None if there are no pairs.

    The cutoff grows from a small part of `scale`, the scene's size in metres, so that far pairs are measured
    only if none is near.
    """
    for cutoff in (*(scale * 4.0 ** np.arange(-7, 2)), np.inf):
        gaps = closest_first(search, cutoff)
        if gaps is not None:
            return Gap._make(column[0].item() for column in gaps)
    return None


def closest_first(search: GapSearch, cutoff: float) -> Gaps | None:
    """Return the approaches that are nearer than `cutoff`, or None if there are none."""
    found = [
        [column[near] for column in gaps] for gaps in search(cutoff) if (near := gaps.distance < cutoff).any()
    ]
    if not found:
        return None
    gaps = Gaps._make(map(np.concatenate, zip(*found, strict=True)))
    order = np.lexsort((gaps.time, gaps.distance.round(12)))  # of ties up to rounding, the earliest
    return Gaps._make(column[order] for column in gaps)
