"""The whole language, with held columns and the past, computed from its definitions in rational numbers.

An instant is (time, side), where the side is -1 for the limit from the left, 0, or 1 for that from the right.
With `boolean`, an atom is 1 where it is true and -1 where it is false.
"""

import math
import operator
from bisect import bisect_right
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np

from stl import formula as f
from stl.trees import Transition

X, Y, MODE, OK = map(f.Signal, ("x", "y", "mode", "ok"))
PAST = (f.Once, f.Historically, f.Since)
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"==": operator.eq, "!=": operator.ne}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "abs": abs, "min": min}
_FOR_EVER = 1000


def random_formula(rng, depth, bounded=False):
    """Its windows are tenths, which floats round, and often end exactly on a sample."""
    if depth == 0:
        lefts = [X, Y, X, X - Y, abs(X), X + MODE, abs(X - MODE), OK * Y, f.Arithmetic("min", (X, Y)), OK]
        leaves = [f.Comparison(left, list(_COMPARE)[rng.integers(4)], rng.integers(-1, 2)) for left in lefts]
        leaves += [f.Comparison(MODE, sign, rng.integers(3)) for sign in ("==", "!=")]
        leaves += [f.Flag(OK), f.Flag(OK), f.Constant(rng.random() < 0.5)]
        leaf = leaves[rng.integers(len(leaves))]
        # The tautology changes no value, but makes `ok` a flag, and so a held column.
        return leaf & (f.Flag(OK) | ~f.Flag(OK)) if OK in f.walk(leaf) else leaf
    one, other = random_formula(rng, depth - 1, bounded), random_formula(rng, rng.integers(depth), bounded)
    if rng.random() < 0.5:
        one, other = other, one
    start, width = rng.choice([0, 0, 1, 3, 7]), rng.choice([0, 1, 3, 11, math.inf])
    past, ahead = (start / 10, (start + width) / 10), (start / 10, (start + min(width, 20)) / 10)
    ahead = ahead if bounded else past
    choices = [~one, one & other, one | other, f.Implies(one, other), f.Iff(one, other), f.Xor(one, other)]
    choices += [f.Always(one, *ahead), f.Eventually(one, *ahead), f.Until(one, other, *ahead)]
    choices += [f.Release(one, other, *ahead), f.Rise(one), f.Fall(one)]
    choices += [f.Once(one, *past), f.Historically(one, *past), f.Since(one, other, *past)] * 2
    return choices[rng.integers(len(choices))]


def random_trace(rng, most):
    """Small whole values, so that robustness is often exactly 0."""
    count = rng.integers(1, most + 1)
    times = (rng.choice([0, -13, 1001]) + np.cumsum(rng.choice([1, 2, 3, 7], count))) / 10
    x, y = rng.integers(-2, 3, (2, count)).astype(float)
    return times, {"x": x, "y": y, "mode": rng.integers(3, size=count), "ok": rng.random(count) < 0.5}


def _exact(number):
    return Fraction(str(min(float(number), _FOR_EVER * 10)))


def _number(expression, row):
    if isinstance(expression, f.Number):
        return Fraction(expression.value)
    if isinstance(expression, f.Signal):
        return row[expression.column]
    return _ARITHMETIC[expression.operator](*(_number(part, row) for part in expression.operands))


def _leaf(leaf, row, boolean):
    if isinstance(leaf, f.Flag):
        return math.inf if row["ok"] else -math.inf
    left, right = _number(leaf.left, row), _number(leaf.right, row)
    size = 1 if boolean else abs(left - right)
    return size if _COMPARE[leaf.operator](left, right) else -size


def _pointwise(formula, values):
    a, b = (values[0], values[-1]) if values else (None, None)
    match formula:
        case f.Constant(value):
            return math.inf if value else -math.inf
        case f.Not():
            return -a
        case f.And() | f.Or():
            return min(values) if isinstance(formula, f.And) else max(values)
        case f.Implies():
            return max(-a, b)
    return min(max(-a, b), max(a, -b)) * (1 if isinstance(formula, f.Iff) else -1)


def _temporal(formula, rows):
    """`rows` lead away from now. Each says whether it is in the window, and has the operands' values."""
    sign = -1 if isinstance(formula, f.Always | f.Historically | f.Release) else 1
    best, least = -math.inf, math.inf
    for inside, values in rows:
        if len(values) == 2:
            least = min(least, sign * values[0])
        if inside:
            best = max(best, min(least, sign * values[-1]))
    return sign * best


def _turn(formula, before, after):
    return min(-before, after) if isinstance(formula, f.Rise) else min(before, -after)


def _rows(signals):
    return [
        dict(zip(signals, map(Fraction, map(float, row)), strict=True))
        for row in zip(*signals.values(), strict=True)
    ]


def discrete(formula, times, signals, boolean=False):
    """The value at each sample."""
    if isinstance(formula, f.Comparison | f.Flag):
        return [_leaf(formula, row, boolean) for row in _rows(signals)]
    parts = [discrete(part, times, signals, boolean) for part in formula.children]
    rows = [(_exact(time), [part[index] for part in parts]) for index, time in enumerate(times)]
    if isinstance(formula, Transition):
        return [_turn(formula, *pair) for pair in pairwise([-math.inf, *parts[0]])]
    if not hasattr(formula, "start"):
        return [_pointwise(formula, values) for _, values in rows]
    start, end, results = _exact(formula.start), _exact(formula.end), []
    for index, (now, _) in enumerate(rows):
        away = rows[index::-1] if isinstance(formula, PAST) else rows[index:]
        results.append(_temporal(formula, [(start <= abs(time - now) <= end, row) for time, row in away]))
    return results


class _Piecewise:
    """A function that is linear between `times`, and constant after the last. Two probes give each piece."""

    def __init__(self, times, function):
        times = sorted(set(times))
        self.times, self.points, self.lines = [], [], []
        for begin, end in pairwise([*times, times[-1] + 1]):
            third = (end - begin) / 3
            one, two = function(begin + third), function(end - third)
            slope = 0 if one == two else (two - one) / third
            line, point = (slope, one - slope * (begin + third)), function(begin)
            if not (self.lines and self.lines[-1] == line and point == line[1] + slope * begin):
                self.times.append(begin)
                self.points.append(point)
                self.lines.append(line)

    def __call__(self, time, side=0):
        index = bisect_right(self.times, time) - 1
        if self.times[index] == time and side <= 0:
            if side == 0:
                return self.points[index]
            index -= 1
        return self.lines[index][1] + self.lines[index][0] * time if index >= 0 else -math.inf


def _with_crossings(times, lines, levels=(0,)):
    """`times`, and all between them at which a line meets another, its negative, or a level."""
    found = set(times)
    for begin, end in pairwise(sorted(found)):
        ends = {(line(begin, 1), line(end, -1)) for line in lines}
        ends = {(sign * a, sign * b) for a, b in ends if abs(a) != math.inf for sign in (1, -1)}
        flats = [(pair, (level, level)) for pair in ends for level in levels if min(pair) < level < max(pair)]
        for (a0, a1), (b0, b1) in [*combinations(ends, 2), *flats]:
            if (a0 - b0) * (a1 - b1) < 0:
                found.add(begin + (end - begin) * (a0 - b0) / (a0 - b0 - a1 + b1))
    return found


def _dense_leaf(leaf, times, rows, held, boolean):
    def row(time):
        index = bisect_right(times, time) - 1
        if index == len(times) - 1:
            return rows[-1]
        share = (time - times[index]) / (times[index + 1] - times[index])
        now, then = rows[index], rows[index + 1]
        return {name: now[name] + (0 if name in held else share * (then[name] - now[name])) for name in now}

    columns = [_Piecewise(times, lambda time, name=name: row(time)[name]) for name in ("x", "y", "mode")]
    margin = _Piecewise(_with_crossings(times, columns), lambda time: _leaf(leaf, row(time), False))
    knots = _with_crossings([*times, *margin.times], [margin])
    return _Piecewise(knots, lambda time: _leaf(leaf, row(time), boolean))


def dense(formula, times, signals, boolean=False):
    """The value at each sample."""
    times = [_exact(time) for time in times]
    equalities = [one for one in f.atoms(formula) if one.operator in ("==", "!=")]
    held = {"ok", "mode"} if equalities else {"ok"}
    return list(map(_dense(formula, times, _rows(signals), held, boolean), times))


def _dense(formula, times, rows, held, boolean):
    if isinstance(formula, f.Comparison | f.Flag):
        return _dense_leaf(formula, times, rows, held, boolean)
    parts = [_dense(part, times, rows, held, boolean) for part in formula.children]
    knots = _with_crossings([times[0], *(time for part in parts for time in part.times)], parts)
    if isinstance(formula, Transition):
        p = parts[0]
        return _Piecewise(knots, lambda t: max(_turn(formula, p(t, -1), p(t)), _turn(formula, p(t), p(t, 1))))
    if not hasattr(formula, "start"):
        return _Piecewise(knots, lambda time: _pointwise(formula, [part(time) for part in parts]))
    way, start, end = -1 if isinstance(formula, PAST) else 1, _exact(formula.start), _exact(formula.end)

    def at(now):
        reach = end if way > 0 else min(end, now - times[0])
        distances = {0, start, reach, *(way * (time - now) for time in knots)}
        instants = sorted((far, side) for far in distances for side in (-1, 0, 1))
        instants = [instant for instant in instants if (0, 0) <= instant <= (reach, 0)]
        values = [[part(now + way * far, way * side) for part in parts] for far, side in instants]
        return _temporal(formula, zip([instant >= (start, 0) for instant in instants], values, strict=True))

    leads = [way * lead for lead in (0, start, end) if lead < _FOR_EVER]
    events = [max(time - lead, times[0]) for time in knots for lead in leads]
    edges = [lambda t, side, part=part, lead=lead: part(t + lead, side) for part in parts for lead in leads]
    levels = {part(time, side) for part in parts for time in knots for side in (-1, 0, 1)}
    return _Piecewise(_with_crossings(events, edges, levels), at)
