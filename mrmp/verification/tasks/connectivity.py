"""The least range that connects a team: the longest edge of its minimum spanning tree."""

import numpy as np
from numpy.typing import NDArray

from mrmp.verification.numerics import Floats, Indices, dot, length
from mrmp.verification.tasks.bands import Band


def least_range(points: Floats) -> Band:
    """Return it for robots that go straight between points, (dim, robots, ..., knots).

    Along a step it is no more than the longest edge of the tree at either end, which is convex. It is no less
    than the shortest edge across the cut that this longest edge spans, and each of those is convex too.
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
        drift = 2 * length(steps - steps.mean(axis=2, keepdims=True)).max(axis=1)  # of any pair's distance
        for end, (here, there) in enumerate([np.s_[:-1, 1:], np.s_[1:, :-1]]):
            tree = flat[:, there] - np.take_along_axis(flat[:, there], parents[None, here], axis=2)
            over[end] = length(tree).max(axis=1) - values[there]
            rivals = squares[here] < ((values[there] + drift) ** 2)[:, None, None]
            rivals &= near_side[here, :, None] & ~near_side[here, None]
            under[end] = values[there] - _least_tangent(rivals, flat[:, here], flat[:, there])
    return Band(
        values.reshape(shape), np.maximum(under, 0.0), np.maximum(over, 0.0), np.zeros(over.shape[1:])
    )


def _prim(squares: Floats) -> tuple[Floats, Indices, NDArray[np.bool_]]:
    """Return each knot's longest edge, each robot's parent, and the robots that joined before that edge."""
    knots, count, _ = squares.shape
    each, newest = np.arange(knots), np.zeros(knots, np.intp)
    turns, barred, edges = (
        np.zeros((knots, count), np.intp),
        np.zeros((knots, count)),
        np.zeros((count, knots)),
    )
    nearest, parents = np.full((knots, count), np.inf), np.zeros((knots, count), np.intp)
    for turn in range(1, count):
        barred[each, newest] = nearest[each, newest] = np.inf
        offers = squares[each, newest] + barred
        np.copyto(parents, newest[:, None], where=offers < nearest)
        newest = np.minimum(nearest, offers, out=nearest).argmin(axis=1)
        edges[turn], turns[each, newest] = nearest[each, newest], turn
    return np.sqrt(edges.max(axis=0)), parents, turns < edges.argmax(axis=0)[:, None]


def _least_tangent(pairs: NDArray[np.bool_], here: Floats, there: Floats) -> Floats:
    """Return for each step the least that the tangents to some pairs' distances come to at its far end."""
    step, a, b = np.unravel_index(np.flatnonzero(pairs), pairs.shape)
    now, then = here[:, step, a] - here[:, step, b], there[:, step, a] - there[:, step, b]
    size = length(now)
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, step, dot(now, then) / np.where(size > 0, size, 1.0))
    return least
