"""Polytopes in space-time, by the double-description method.

A polytope is a table with one line for each vertex or ray: its homogeneous coordinates, then a bit mask of
the facets that it lies on, in as many 64-bit words as the table has columns left. Cutting by a half-space
drops the vertices beyond its plane, and adds one on each edge that crosses the plane.

By duality, the same table with a line for each facet and a bit for each vertex describes a convex hull, and
the same step adds a point to that hull. `sweep` uses this form.

Functions that take a `Pool` write their result there, and raise `Full` or `TooManyFacets` if it does not fit.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from stgcs.kernels.arena import Arena, Record, take
from stgcs.kernels.jit import inline, step
from stgcs.kernels.vectors import EPS, WIDTH, T, Vector, W, axis, dot, plus, read, scaled, through, write


class TooManyFacets(Exception):
    """Every bit of the masks is taken. The pool's owner widens them."""


class Pool(NamedTuple):
    """Where new polytopes are written."""

    lines: Arena
    dim: int  # of space, without time


@intrinsic
def _popcount(context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _signature, args: builder.ctpop(args[0])


@inline
def _mask(polytope: np.ndarray, line: int, word: int) -> Any:
    return np.float64(polytope[line, word]).view(np.int64)


@inline
def _set_mask(polytope: np.ndarray, line: int, word: int, bits: Any) -> None:
    polytope[line, word] = np.int64(bits).view(np.float64)


@inline
def _copy_line(source: np.ndarray, line: int, target: np.ndarray, to: int) -> None:
    write(target[to], read(source[line]))
    target[to, WIDTH] = source[line, WIDTH]  # outside the loop, which seldom has to run
    for word in range(WIDTH + 1, target.shape[1]):
        target[to, word] = source[line, word]


@step
def keep(polytope: np.ndarray, pool: Pool, span: Record) -> None:
    """Copy a polytope, whose masks may be narrower, into the pool, and write where it is to `span`."""
    lines = pool.lines.items
    if polytope.shape[1] > lines.shape[1]:
        raise TooManyFacets
    first = take(pool.lines, len(polytope))
    for i in range(len(polytope)):
        write(lines[first + i], read(polytope[i]))
        for word in range(WIDTH, lines.shape[1]):
            lines[first + i, word] = polytope[i, word] if word < polytope.shape[1] else 0.0
    span.start, span.stop = first, first + len(polytope)


@inline
def extent(polytope: np.ndarray, row: Vector) -> tuple[float, float]:
    """The least and the greatest value of the row over the vertices."""
    low, high = np.inf, -np.inf
    for i in range(len(polytope)):
        value = dot(row, read(polytope[i]))
        low, high = min(low, value), max(high, value)
    return low, high


@inline
def count_within(polytope: np.ndarray, row: Vector) -> int:
    """How many vertices are in the half-space, its plane included."""
    count = 0
    for i in range(len(polytope)):
        count += dot(row, read(polytope[i])) <= EPS
    return count


@inline
def _free_bit(polytope: np.ndarray) -> tuple[int, int]:
    """The word and the bit of a facet number that no vertex holds."""
    for word in range(WIDTH, polytope.shape[1]):
        held = 0
        for i in range(len(polytope)):
            held |= _mask(polytope, i, word)
        if held != -1:
            return word, ~held & (held + 1)
    raise TooManyFacets


@inline
def _shared_facets(polytope: np.ndarray, i: int, j: int) -> int:
    count = _popcount(_mask(polytope, i, WIDTH) & _mask(polytope, j, WIDTH))
    for word in range(WIDTH + 1, polytope.shape[1]):
        count += _popcount(_mask(polytope, i, word) & _mask(polytope, j, word))
    return count


@inline
def _edge_candidates(polytope: np.ndarray, i: int, first: int, dim: int) -> int:
    """A bit for each of the 64 lines from `first` on: whether it shares `dim` or more facets with line i."""
    bits, last = 0, min(first + 64, len(polytope)) - 1
    if polytope.shape[1] == WIDTH + 1:
        for j in range(last, first - 1, -1):
            bits = 2 * bits + (_popcount(_mask(polytope, i, WIDTH) & _mask(polytope, j, WIDTH)) >= dim)
        return bits
    for j in range(last, first - 1, -1):
        bits = 2 * bits + (_shared_facets(polytope, i, j) >= dim)
    return bits


@inline
def _adjacent(polytope: np.ndarray, i: int, j: int) -> bool:
    """Two vertices span an edge when no third lies on all the facets that they share."""
    shared, holders = _mask(polytope, i, WIDTH) & _mask(polytope, j, WIDTH), 0
    for k in range(len(polytope)):  # counted with no branch to mispredict
        holders += shared & ~_mask(polytope, k, WIDTH) == 0
    if holders == 2 or polytope.shape[1] == WIDTH + 1:
        return holders == 2
    for k in range(len(polytope)):
        if shared & ~_mask(polytope, k, WIDTH) == 0 and k != i and k != j:
            missing = 0
            for word in range(WIDTH + 1, polytope.shape[1]):
                missing |= _mask(polytope, i, word) & _mask(polytope, j, word) & ~_mask(polytope, k, word)
            if missing == 0:
                return False
    return True


@step
def _double_description(old: np.ndarray, plane: Vector, unit: Vector, pool: Pool) -> np.ndarray:
    """Drop the lines beyond `plane`, and add one on each edge that crosses it, scaled to ±1 along `unit`."""
    new, first = pool.lines.items, pool.lines.fill.count
    word, bit = _free_bit(old)
    for i in range(len(old)):
        height = dot(plane, read(old[i]))
        if height <= EPS:
            line = take(pool.lines, 1)
            _copy_line(old, i, new, line)
            _set_mask(new, line, word, _mask(new, line, word) | bit * (height >= -EPS))
            continue
        for block in range(0, len(old), 64):
            candidates = _edge_candidates(old, i, block, pool.dim)
            while candidates != 0:
                j, candidates = (
                    block + _popcount(~candidates & (candidates - 1)),
                    candidates & (candidates - 1),
                )
                depth = -dot(plane, read(old[j]))
                if depth > EPS and _adjacent(old, i, j):
                    line = take(pool.lines, 1)
                    crossing = plus(scaled(read(old[i]), depth), height, read(old[j]))
                    write(new[line], scaled(crossing, 1.0 / abs(dot(unit, crossing))))
                    _set_mask(new, line, WIDTH, _mask(old, i, WIDTH) & _mask(old, j, WIDTH))
                    for k in range(WIDTH + 1, old.shape[1]):
                        _set_mask(new, line, k, _mask(old, i, k) & _mask(old, j, k))
                    _set_mask(new, line, word, _mask(new, line, word) | bit)
    return new[first : pool.lines.fill.count]


@step
def cut(polytope: np.ndarray, row: Vector, pool: Pool) -> np.ndarray:
    """The part of the polytope in the half-space: all of it, a smaller one, a face, or an empty table."""
    within = count_within(polytope, row)
    if within == 0 or within == len(polytope):
        return polytope[:within]
    return _finite(_double_description(polytope, row, axis(W), pool))


@inline
def _finite(polytope: np.ndarray) -> np.ndarray:
    """The polytope, or an empty table if its only line is a ray."""
    return polytope[:0] if len(polytope) == 1 and polytope[0, W] == 0.0 else polytope


@step
def intersect(polytope: np.ndarray, rows: np.ndarray, pool: Pool) -> np.ndarray:
    """The part of the polytope in all the half-spaces. The cut that drops most vertices goes first."""
    deepest, fewest = 0, len(polytope)
    for k in range(len(rows)):
        within = count_within(polytope, read(rows[k]))
        if within == 0:
            return polytope[:0]
        if within < fewest:
            deepest, fewest = k, within
    if fewest < len(polytope):
        polytope = cut(polytope, read(rows[deepest]), pool)
        for k in range(len(rows)):
            if k != deepest:
                polytope = cut(polytope, read(rows[k]), pool)
    return polytope


@step
def earliest(polytope: np.ndarray) -> Vector:
    """The vertex with the least time. The polytope must not be empty."""
    best = 0
    for i in range(len(polytope)):
        if polytope[i, W] > 0.0 and (polytope[best, W] == 0.0 or polytope[i, T] < polytope[best, T]):
            best = i
    return read(polytope[best])


@step
def sweep(polytope: np.ndarray, cone: np.ndarray, resolution: float, pool: Pool) -> np.ndarray:
    """The facets of polytope ⊕ cone, which is the set of all states reachable from the polytope.

    `cone` has the facets of the velocity cone, with the facet at infinity last. All other rows, of the cone
    and of the result, have -1 for time, so each says t >= an affine function of position. A vertex is left
    out if it would make no arrival earlier by more than `resolution`.
    """
    first = take(pool.lines, len(cone))
    hull = pool.lines.items[first : first + len(cone)]
    apex = earliest(polytope)
    word, bit = _free_bit(cone)
    for k in range(len(cone)):
        _copy_line(cone, k, hull, k)
        if k < len(cone) - 1:
            write(hull[k], through(read(cone[k]), apex))
            _set_mask(hull, k, word, _mask(hull, k, word) | bit)
    for _ in range(len(polytope)):
        furthest, most = apex, resolution
        for vertex in polytope:
            gain = extent(hull, read(vertex))[1]
            if gain > most:
                furthest, most = read(vertex), gain
        if most == resolution:
            break
        hull = _double_description(hull, furthest, axis(T), pool)
    return hull


@step
def clip(rows: np.ndarray, start: Vector, end: Vector, slack: float) -> tuple[float, float]:
    """The fractions of a segment at which it enters and leaves the half-spaces `rows`, grown by `slack`.

    If the first is the greater, the segment misses their intersection.
    """
    enter, leave = 0.0, 1.0
    for k in range(len(rows)):
        before, after = dot(read(rows[k]), start) - slack, dot(read(rows[k]), end) - slack
        if before > 0.0 and after > 0.0:
            return 1.0, 0.0
        if before > 0.0:
            enter = max(enter, before / (before - after))
        elif after > 0.0:
            leave = min(leave, before / (before - after))
    return enter, leave
