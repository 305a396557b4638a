"""The earliest state of a polytope at which a robot can stay for ever.

It must be outside the shadow of every prism: the states whose place the prism covers then or later.
"""

import numpy as np

from stgcs.kernels.arena import NONE, Arena
from stgcs.kernels.jit import inline, step
from stgcs.kernels.polytope import Pool, cut, earliest, extent
from stgcs.kernels.prisms import Prisms, covers_until, facets
from stgcs.kernels.reach import put_off, take_up
from stgcs.kernels.vectors import EPS, Vector, plus, read, scaled

MOST_SPLITS = 10_000  # each split leaves a shadow behind for good, so only rounding could need more


@inline
def _shading(prisms: Prisms, state: Vector) -> int:
    for index in range(prisms.all.fill.count):
        if covers_until(prisms, index, state, 0.0) > state.t + 2 * EPS:
            return index
    return NONE


@step
def _put_off_beyond(polytope: np.ndarray, row: Vector, stack: Arena, scratch: Pool) -> np.ndarray:
    """Stack the part of the polytope that is beyond the row, and return the rest."""
    if extent(polytope, row)[1] <= EPS:
        return polytope
    put_off(cut(polytope, scaled(row, -1.0), scratch), NONE, stack, scratch)
    return cut(polytope, row, scratch)


@inline
def _put_off_unshaded(polytope: np.ndarray, rows: np.ndarray, stack: Arena, scratch: Pool) -> None:
    """A shadow has the prism's rows that face the future, and the means of two in which time cancels."""
    for i in range(len(rows)):
        late = read(rows[i])
        if late.t >= 0.0:
            polytope = _put_off_beyond(polytope, late, stack, scratch)
        for j in range(len(rows) if late.t > 0.0 else 0):
            early = read(rows[j])
            if early.t < 0.0:
                mean = scaled(plus(scaled(early, late.t), -early.t, late), 1.0 / (late.t - early.t))
                polytope = _put_off_beyond(polytope, mean, stack, scratch)


@step
def earliest_stop(polytope: np.ndarray, best: Vector, prisms: Prisms, stack: Arena, scratch: Pool) -> Vector:
    """By branch and bound. Returns `best` if there is none before it."""
    stack.fill.count = 0
    put_off(polytope, NONE, stack, scratch)
    for _ in range(MOST_SPLITS):
        if stack.fill.count == 0:
            break
        polytope = take_up(stack, scratch)[0]
        first = earliest(polytope) if len(polytope) > 0 else best
        if first.t < best.t:
            index = _shading(prisms, first)
            if index == NONE:
                best = first
            else:
                _put_off_unshaded(polytope, facets(prisms, index), stack, scratch)
    return best
