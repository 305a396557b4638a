"""The earliest state of a polytope at which a robot can stay for ever.

The shadow of a prism is the set of states whose position the prism covers at that time or later. The state
must be outside every shadow. Branch and bound takes a polytope's earliest vertex and, if that is in a shadow,
splits the rest of the polytope along the shadow's facets.
"""

import numpy as np

from stgcs.kernels.arena import NONE, Arena
from stgcs.kernels.jit import inline, step
from stgcs.kernels.polytope import Pool, cut, earliest, extent
from stgcs.kernels.prisms import Prisms, covers_until, facets
from stgcs.kernels.reach import pop_polytope, push_polytope
from stgcs.kernels.vectors import EPS, Vector, plus, read, scaled

MAX_BRANCHES = 10_000
"""Ends a loop that rounding could make endless. In exact arithmetic each branch removes a shadow for good."""


@inline
def _shadowing_prism(prisms: Prisms, state: Vector) -> int:
    """The first prism whose shadow holds the state, or NONE."""
    for index in range(prisms.all.fill.count):
        if covers_until(prisms, index, state, 0.0) > state.t + 2 * EPS:
            return index
    return NONE


@step
def _push_beyond(polytope: np.ndarray, row: Vector, stack: Arena, scratch: Pool) -> np.ndarray:
    """Stack the part of the polytope that is beyond the row, and return the rest."""
    if extent(polytope, row)[1] <= EPS:
        return polytope
    push_polytope(cut(polytope, scaled(row, -1.0), scratch), NONE, stack, scratch)
    return cut(polytope, row, scratch)


@inline
def _push_outside_shadow(polytope: np.ndarray, rows: np.ndarray, stack: Arena, scratch: Pool) -> None:
    """Push convex parts that make up the polytope less the shadow of the prism with these rows.

    The shadow's facets are the rows that bound time from above or not at all, and each combination of an
    upper and a lower bound in which time cancels (Fourier-Motzkin elimination).
    """
    for i in range(len(rows)):
        late = read(rows[i])
        if late.t >= 0.0:
            polytope = _push_beyond(polytope, late, stack, scratch)
        for j in range(len(rows)):
            early = read(rows[j])
            if early.t < 0.0 < late.t:
                mean = scaled(plus(scaled(early, late.t), -early.t, late), 1.0 / (late.t - early.t))
                polytope = _push_beyond(polytope, mean, stack, scratch)


@step
def earliest_stop(polytope: np.ndarray, best: Vector, prisms: Prisms, stack: Arena, scratch: Pool) -> Vector:
    """The earliest state of the polytope that is in no shadow, or `best` if none is earlier than that."""
    stack.fill.count = 0
    push_polytope(polytope, NONE, stack, scratch)
    for _ in range(MAX_BRANCHES):
        if stack.fill.count == 0:
            break
        polytope = pop_polytope(stack, scratch)[0]
        first = earliest(polytope) if len(polytope) > 0 else best
        if first.t < best.t:
            index = _shadowing_prism(prisms, first)
            if index == NONE:
                best = first
            else:
                _push_outside_shadow(polytope, facets(prisms, index), stack, scratch)
    return best
