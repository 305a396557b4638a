"""Random formulas and traces, and robustness computed directly from its definition, slowly."""

import math
from bisect import bisect_right
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np

from stl import formula as f

X, Y = f.Signal("x"), f.Signal("y")


def random_formula(rng, depth, bounded=False):
    """Its numbers are multiples of a quarter, so that edges of windows often meet samples exactly."""
    if depth == 0:
        if rng.random() < 0.06:
            return f.Constant(rng.random() < 0.5)
        left = [X, Y, X, Y, X - Y, abs(X), f.Arithmetic("min", (X, -Y)) + 2 * X][rng.integers(7)]
        return f.Comparison(left, ["<", "<=", ">", ">="][rng.integers(4)], rng.integers(-4, 5) / 4)
    one, other = random_formula(rng, depth - 1, bounded), random_formula(rng, rng.integers(depth), bounded)
    if rng.random() < 0.5:
        one, other = other, one
    start = rng.choice([0, 0, 0.25, 1, 1.75])
    window = start, start + rng.choice([0, 0.25, 1, 2.5, 4 if bounded else math.inf])
    temporal = [f.Always(one, *window), f.Eventually(one, *window)]
    temporal += [f.Until(one, other, *window), f.Release(one, other, *window)]
    return [~one, one & other, one | other, f.Implies(one, other), *temporal, *temporal][rng.integers(12)]


def random_trace(rng, most=9):
    """Half of them are full of ties and plateaus."""
    count = rng.integers(1, most + 1)
    if rng.random() < 0.5:
        steps, values = rng.choice([0.25, 0.5, 1], count), rng.integers(-2, 3, (2, count)).astype(float)
    else:
        steps, values = rng.integers(1, 90, count) / 64, rng.normal(size=(2, count))
    return rng.choice([0, -3, 100]) + np.cumsum(steps), {"x": values[0], "y": values[1]}


def _number(expression, row):
    if isinstance(expression, f.Number):
        return Fraction(expression.value)
    if isinstance(expression, f.Signal):
        return row[expression.column]
    a, b = (_number(expression.operands[end], row) for end in (0, -1))
    return {"+": a + b, "-": a - b, "*": a * b, "neg": -a, "abs": abs(a), "min": min(a, b)}[
        expression.operator
    ]


def _margin(comparison, row):
    difference = _number(comparison.left, row) - _number(comparison.right, row)
    return difference if comparison.operator[0] == ">" else -difference


def discrete_robustness(formula, times, signals):
    if isinstance(formula, f.Comparison):
        return [float(_margin(formula, {"x": x, "y": y})) for x, y in zip(*signals.values(), strict=True)]
    parts = [discrete_robustness(part, times, signals) for part in formula.children]
    values = []
    for now, time in enumerate(times):
        start, end = getattr(formula, "start", 0), getattr(formula, "end", 0)
        window = [k for k in range(now, len(times)) if time + start <= times[k] <= time + end]
        values.append(_meaning(formula, [part[now:] for part in parts], [k - now for k in window]))
    return values


def _meaning(formula, parts, window):
    """`parts` hold the values from now on, and `window` indexes them."""
    match formula:
        case f.Constant(value):
            return math.inf if value else -math.inf
        case f.Not():
            return -parts[0][0]
        case f.And():
            return min(part[0] for part in parts)
        case f.Or():
            return max(part[0] for part in parts)
        case f.Implies():
            return max(-parts[0][0], parts[1][0])
        case f.Always():
            return min((parts[0][k] for k in window), default=math.inf)
        case f.Eventually():
            return max((parts[0][k] for k in window), default=-math.inf)
        case f.Until():
            return max((min(parts[1][k], *parts[0][: k + 1]) for k in window), default=-math.inf)
        case f.Release():
            return min((max(parts[1][k], *parts[0][: k + 1]) for k in window), default=math.inf)


class _Exact:
    """A signal in rational numbers, linear between its knots."""

    def __init__(self, times, value):
        self.times = sorted(set(times))
        self.values = [value(time) for time in self.times]

    def __call__(self, time):
        index = bisect_right(self.times, time) - 1
        if index == len(self.times) - 1 or self.values[index] == self.values[index + 1]:
            return self.values[index]
        share = (time - self.times[index]) / (self.times[index + 1] - self.times[index])
        return self.values[index] + share * (self.values[index + 1] - self.values[index])

    def corners(self):
        inner = zip(self.times, self.times[1:], self.times[2:], strict=False)
        bent = [b for a, b, c in inner if _bends(self, a, b, c)]
        return _Exact([self.times[0], *bent, self.times[-1]], self)


def _bends(signal, a, b, c):
    if signal(a) == signal(b) == signal(c):
        return False
    return (signal(b) - signal(a)) * (c - b) != (signal(c) - signal(b)) * (b - a)


def _with_crossings(times, lines, levels=()):
    """`times`, and all between them at which a line meets another or a level."""
    found = set(times)
    for begin, end in pairwise(sorted(found)):
        ends = {(line(begin), line(end)) for line in lines}
        ends = [pair for pair in ends if abs(pair[0]) != math.inf]
        flats = [(pair, (level, level)) for pair in ends for level in levels if min(pair) < level < max(pair)]
        for (a0, a1), (b0, b1) in [*combinations(ends, 2), *flats]:
            if (a0 - b0) * (a1 - b1) < 0:
                found.add(begin + (end - begin) * (a0 - b0) / (a0 - b0 - a1 + b1))
    return found


def dense_robustness(formula, times, signals):
    """A function of time. Each node is read off the definition at every time at which it could bend."""
    times = [Fraction(time) for time in times]
    if isinstance(formula, f.Comparison):
        x, y = (
            _Exact(times, dict(zip(times, map(Fraction, row), strict=True)).get) for row in signals.values()
        )
        kinks = _with_crossings(times, [x, lambda time: -y(time)], [0])
        return _Exact(kinks, lambda time: _margin(formula, {"x": x(time), "y": y(time)}))
    parts = [dense_robustness(part, times, signals) for part in formula.children]
    lines = [*parts, lambda time: -parts[0](time)] if isinstance(formula, f.Implies) else parts
    knots = _with_crossings([times[0], *(time for part in parts for time in part.times)], lines)
    if not hasattr(formula, "start"):
        return _Exact(knots, lambda time: _meaning(formula, [[part(time)] for part in parts], [])).corners()
    start, end = Fraction(formula.start), Fraction(min(formula.end, 1000))

    def at(now):
        instants = sorted({now, now + start, now + end, *(time for time in knots if now < time < now + end)})
        window = [k for k, time in enumerate(instants) if time >= now + start]
        return _meaning(formula, [[part(time) for time in instants] for part in parts], window)

    events = [max(time - lead, times[0]) for time in knots for lead in (0, start, end)]
    edges = [
        lambda time, part=part, lead=lead: part(time + lead) for part in parts for lead in (0, start, end)
    ]
    levels = {part(time) for part in parts for time in knots}
    return _Exact(_with_crossings(events, edges, levels), at).corners()
