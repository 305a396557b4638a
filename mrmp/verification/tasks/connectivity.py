"""The least range that connects a team: the longest edge of its minimum spanning tree."""

import numpy as np
from numpy.typing import NDArray

from mrmp.verification.numerics import Floats, Indices, dot, length
from mrmp.verification.tasks.enclosures import Enclosure


def least_range(points: Floats) -> Enclosure:
    """Enclose that range, for robots that go straight between `points`, (dim, robots, ..., knots).

    On a step, it is at most the longest edge of the spanning tree of either end, which is convex in time. It
    is at least the shortest edge across the cut that this longest edge spans. Each such edge is convex too,
    and so lies above its tangent.
    """
    shape = points.shape[2:]
    flat = points.reshape(*points.shape[:2], -1).transpose(0, 2, 1).copy()  # (dim, knots, robots)
    squares = np.zeros((*flat.shape[1:], flat.shape[2]))
    for axis in flat:
        difference = axis[:, :, None] - axis[:, None]
        squares += np.square(difference, out=difference)
    values, parents, near_side = _prim(squares)
    under, over = np.zeros((2, 2, *shape[:-1], shape[-1] - 1))
    if under.size:
        steps = np.diff(flat, axis=1)
        drift = 2 * length(steps - steps.mean(axis=2, keepdims=True)).max(axis=1)  # bounds a pair's change
        for end, (here, there) in enumerate([np.s_[:-1, 1:], np.s_[1:, :-1]]):
            tree = flat[:, there] - np.take_along_axis(flat[:, there], parents[None, here], axis=2)
            over[end] = length(tree).max(axis=1) - values[there]
            cut_edges = squares[here] < ((values[there] + drift) ** 2)[:, None, None]
            cut_edges &= near_side[here, :, None] & ~near_side[here, None]
            under[end] = values[there] - _least_tangent(cut_edges, flat[:, here], flat[:, there])
    under, over = np.maximum(under, 0.0), np.maximum(over, 0.0)
    return Enclosure(values.reshape(shape), under, over, np.zeros(over.shape[1:]))


def _prim(squares: Floats) -> tuple[Floats, Indices, NDArray[np.bool_]]:
    """Run Prim's algorithm at each knot, on squared distances, (knots, robots, robots).

    Return the length of the longest edge, each robot's parent, and which robots joined before that edge.
    """
    knots, count, _ = squares.shape
    each, newest = np.arange(knots), np.zeros(knots, np.intp)
    ranks, parents = np.zeros((2, knots, count), np.intp)
    in_tree, edges = np.zeros((knots, count)), np.zeros((count, knots))
    nearest = np.full((knots, count), np.inf)
    for rank in range(1, count):
        in_tree[each, newest] = nearest[each, newest] = np.inf
        distances = squares[each, newest] + in_tree
        np.copyto(parents, newest[:, None], where=distances < nearest)
        newest = np.minimum(nearest, distances, out=nearest).argmin(axis=1)
        edges[rank], ranks[each, newest] = nearest[each, newest], rank
    return np.sqrt(edges.max(axis=0)), parents, ranks < edges.argmax(axis=0)[:, None]


def _least_tangent(pairs: NDArray[np.bool_], here: Floats, there: Floats) -> Floats:
    """Return for each step the least value, at its far end, of the tangents to the distances of `pairs`."""
    step, a, b = np.unravel_index(np.flatnonzero(pairs), pairs.shape)
    now, then = here[:, step, a] - here[:, step, b], there[:, step, a] - there[:, step, b]
    size = length(now)
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, step, dot(now, then) / np.where(size > 0, size, 1.0))
    return least
