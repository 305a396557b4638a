"""A piecewise-linear comparison of one robot's coordinates, as a union of polyhedra.

Every piecewise-linear function is a maximum of minima of affine functions. It is at least some level in the
union, over the minima, of the polyhedron in which all their terms are.
"""

from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from mrmp.model.tasks import AXES
from mrmp.world.formulas import UnsupportedFormula
from stl.formula import Arithmetic, Comparison, Expression, Number, Signal

_MAX_TERMS = 1000
"""Affine terms in one expression. They multiply with each sum of `abs`, so a longer one is refused."""
MaxMin = list[list[np.ndarray]]
"""A maximum of minima of affine functions. Each is an array (dim + 1,): its slopes and then its constant."""


class Halfspace(NamedTuple):
    """The points p with normal · p <= offset."""

    normal: np.ndarray
    offset: float


class _NotLinear(Exception):
    pass


def linear_forms(comparison: Comparison, level: float, dim: int) -> list[list[Halfspace]]:
    """The polyhedra, in `dim` dimensions, in which the comparison's robustness is at least `level`.

    Raises `UnsupportedFormula` if it is not piecewise linear in the coordinates.
    """
    sides = comparison.left, comparison.right
    difference = Arithmetic("-", sides if comparison.operator in (">", ">=") else sides[::-1])
    try:
        minima = _scaled(difference, 1.0, dim)
    except _NotLinear:
        why = "it plans for sums of a robot's coordinates times numbers, with abs, min and max"
        raise UnsupportedFormula(comparison, why) from None
    return [[Halfspace(-term[:-1], term[-1] - level) for term in terms] for terms in minima]


@lru_cache(maxsize=1024)
def _scaled(expression: Expression, factor: float, dim: int) -> MaxMin:
    """`factor` times the expression."""
    match expression:
        case Number(value):
            return [[np.eye(dim + 1)[dim] * value * factor]]
        case Signal(_, str(axis)):
            return [[np.eye(dim + 1)[AXES.index(axis)] * factor]]
        case Arithmetic("neg", (operand,)):
            return _scaled(operand, -factor, dim)
        case Arithmetic("+" | "-" as sign, (first, second)):
            return _sum(_scaled(first, factor, dim), _scaled(second, factor if sign == "+" else -factor, dim))
        case Arithmetic("*", (first, second)):
            try:
                return _scaled(second, factor * _constant(first, dim), dim)
            except _NotLinear:
                return _scaled(first, factor * _constant(second, dim), dim)
        case Arithmetic("/", (first, second)) if divisor := _constant(second, dim):
            return _scaled(first, factor / divisor, dim)
        case Arithmetic("sqrt", (operand,)) if (square := _constant(operand, dim)) >= 0:
            return _scaled(Number(square**0.5), factor, dim)
        case Arithmetic("abs", (operand,)):
            return _extreme([_scaled(operand, sign * factor, dim) for sign in (1, -1)], greatest=factor > 0)
        case Arithmetic("min" | "max" as name, operands):
            parts = [_scaled(operand, factor, dim) for operand in operands]
            return _extreme(parts, greatest=(name == "max") == (factor > 0))
    raise _NotLinear


def _constant(expression: Expression, dim: int) -> float:
    minima = _scaled(expression, 1.0, dim)
    if any(term[:-1].any() for terms in minima for term in terms):
        raise _NotLinear
    return max(min(term[-1] for term in terms) for terms in minima)


def _sum(first: MaxMin, second: MaxMin) -> MaxMin:
    return [[a + b for a, b in product(ours, theirs)] for ours, theirs in _pairs(first, second)]


def _extreme(parts: list[MaxMin], greatest: bool) -> MaxMin:
    """Their maximum, or else their minimum, which distributes over the maxima."""
    if greatest:
        return [terms for part in parts for terms in part]
    return reduce(lambda first, second: [ours + theirs for ours, theirs in _pairs(first, second)], parts)


def _pairs(first: MaxMin, second: MaxMin) -> list[tuple[list[np.ndarray], list[np.ndarray]]]:
    if sum(map(len, first)) * sum(map(len, second)) > _MAX_TERMS:
        raise _NotLinear
    return list(product(first, second))
