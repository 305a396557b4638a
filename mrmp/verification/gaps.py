"""Measured approaches between robots and other things."""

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


# Given a reach, a search yields the closest approach of every pair that comes nearer than that. It may
# yield other approaches too. Faults are found with a negative reach, and clearances with a positive one.
Search = Callable[[float], Iterable[Gaps]]


def worst_of_each_pair(gaps: Gaps | None) -> Iterator[Gap]:
    """Yield the closest approach of each pair, given the closest first."""
    if gaps is not None:
        _, firsts = np.unique(gaps.robot * (gaps.other.max() + 1) + gaps.other, return_index=True)
        yield from map(Gap._make, zip(*(column[firsts].tolist() for column in gaps), strict=True))


def closest(search: Search, scale: float) -> Gap | None:
    """Return the closest approach of all, or None if there are no pairs.

    The reach widens from a small part of `scale`, so that far pairs are measured only if none is near.
    """
    for reach in (*(scale * 4.0 ** np.arange(-7, 2)), np.inf):
        gaps = closest_first(search, reach)
        if gaps is not None:
            return Gap._make(column[0].item() for column in gaps)
    return None


def closest_first(search: Search, reach: float) -> Gaps | None:
    """Return the approaches that are nearer than `reach`, or None if there are none."""
    found = [
        [column[near] for column in gaps] for gaps in search(reach) if (near := gaps.distance < reach).any()
    ]
    if not found:
        return None
    gaps = Gaps._make(map(np.concatenate, zip(*found, strict=True)))
    order = np.lexsort((gaps.time, gaps.distance.round(12)))  # of ties up to rounding, the earliest
    return Gaps._make(column[order] for column in gaps)
