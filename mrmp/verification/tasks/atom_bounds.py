"""Piecewise-linear bounds on one atom's robustness over time, tightened on demand by subdividing steps."""

from collections.abc import Mapping

import numpy as np

from mrmp.model import MrmpError, Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.verification.numerics import LARGEST_NUMBER, Floats
from mrmp.verification.tasks.atoms import Atom, SampledMotion, enclose
from mrmp.verification.tasks.enclosures import Enclosure, apex
from stl.errors import brief
from stl.formula import Comparison
from stl.signals import PiecewiseLinear

_MOST_ADDED = 400_000
"""Positions (knots times robots) that subdivision may add for one atom. It limits time and memory.

A verdict that is still open then counts against the plan, so a lower value refuses more valid plans.
"""
_BATCH = 16_384
"""Positions that are measured at once. More take more memory, and fewer take more calls to numpy."""
_SMALL_BATCH = 256
"""Positions that cost numpy about as little as one does, so that a round may as well measure so many."""
_FEWEST_PARTS, _MOST_PARTS = 4, 64
"""Into which a round subdivides a step. More parts mean fewer rounds, but spend the budget sooner."""
_FLAT = 1e-13
"""The height of a tent that is only rounding error, so that the bound needs no knot at its apex."""


class UndefinedError(MrmpError):
    """An atom's arithmetic has no value at some time."""

    def __init__(self, atom: Atom, time: float) -> None:
        super().__init__(atom, time)
        self.atom, self.time = atom, time

    def __str__(self) -> str:
        return f"`{brief(self.atom)}` is not a number at t = {self.time:.6g} s"


class AtomBounds:
    """Bounds on the robustness of `atom` from `start` to `end`, in seconds, on `paths` by robot name.

    Raises `UndefinedError` if the atom has no value at some time in that range.
    """

    def __init__(
        self, atom: Atom, scenario: Scenario, paths: Mapping[str, Trajectory], start: float, end: float
    ) -> None:
        self._atom, self._scenario = atom, scenario
        self._rows = {name: row for row, name in enumerate(robots_in(atom, scenario))}
        self._paths = [paths[name] for name in self._rows]
        knots = np.concatenate([[start], *(path.times for path in self._paths)])
        self._times = np.unique(np.maximum(np.minimum(knots, end), start))
        self._width = max(len(self._paths), 1)  # positions at each knot
        self._budget = _MOST_ADDED // self._width
        self._enclosure = self._measure(self._times)
        if isinstance(atom, Comparison):
            self._check_defined()

    def bound(self, side: int) -> PiecewiseLinear:
        """Return the lower bound for side −1, and the upper for 1. Both begin at time 0."""
        times, (values, under, over, remainder) = self._times, self._enclosure
        share, height = apex(over if side > 0 else under)
        peaks = times[:-1] + share * (times[1:] - times[:-1])
        every, levels = np.empty((2, 2 * len(times) - 1))
        every[::2], every[1::2] = times, peaks
        levels[::2] = values + side * _at_knots(remainder)
        levels[1::2] = values[:-1] + share * (values[1:] - values[:-1]) + side * (height + remainder)
        kept = np.ones(len(every), bool)
        kept[1::2] = (height > _FLAT) & (times[:-1] < peaks) & (peaks < times[1:])
        if times[0] > 0:
            return PiecewiseLinear(np.r_[0.0, every[kept]], np.r_[levels[0], levels[kept]])
        return PiecewiseLinear(every[kept], levels[kept])

    def refine(self, low: float, high: float, precision: float) -> bool:
        """Subdivide the steps whose bounds are over `precision` apart, and overlap the range `low` to `high`.

        Return whether any step was subdivided.
        """
        remainder = _at_knots(self._enclosure.remainder)
        enclosure = self._enclosure._replace(remainder=np.maximum(remainder[:-1], remainder[1:]))
        least, most = enclosure.extent()
        gap = apex(enclosure.under)[1] + apex(enclosure.over)[1] + 2 * enclosure.remainder
        return self._subdivide(np.where((gap > precision) & (least <= high) & (most >= low), gap, 0.0))

    def _check_defined(self) -> None:
        """Subdivide the steps on which a root or a quotient may be undefined, until that is decided."""
        while True:
            _, under, over, remainder = self._enclosure
            undecided = ~(under.sum(axis=0) + over.sum(axis=0) + remainder < LARGEST_NUMBER)
            if not undecided.any():
                return
            if not self._subdivide(undecided.astype(float)):
                raise UndefinedError(self._atom, float(self._times[undecided.argmax()]))

    def _subdivide(self, priority: Floats) -> bool:
        """Subdivide the steps of positive priority: evenly, and at the tents' apexes, where kinks are."""
        times, old = self._times, self._enclosure
        spans = np.diff(times)
        steps = np.flatnonzero((priority > 0) & (spans > 16 * np.spacing(np.maximum(times[1:], 1.0))))
        if not len(steps) or self._budget <= 0:
            return False
        parts = min(max(_SMALL_BATCH // (len(steps) * self._width), _FEWEST_PARTS), _MOST_PARTS)
        if len(steps) * parts > self._budget // 2:
            count = max(self._budget // (2 * parts), _SMALL_BATCH)
            steps = steps[np.argsort(-priority[steps], kind="stable")[:count]]
        with np.errstate(all="ignore"):
            kinks = np.nan_to_num([apex(tent[:, steps])[0] for tent in (old.under, old.over)])
        shares = np.vstack([np.arange(1, parts)[:, None] / np.full(len(steps), parts), kinks])
        inner = np.minimum(times[steps] + shares * spans[steps], times[steps + 1])
        fresh = np.unique(np.concatenate([times[steps], inner.ravel(), times[steps + 1]]))
        self._budget -= len(fresh)
        self._times, new = np.union1d(times, fresh), self._measure(fresh)
        # `fresh` also has a step across each run of steps that were not subdivided. It is dropped here.
        within = np.searchsorted(times, self._times, "right") - 1
        anew = len(times) + np.searchsorted(fresh, self._times)
        knot_source = np.where(times[within] == self._times, within, anew)
        step_source = np.where(np.isin(within, steps), anew - 1, within)[:-1]
        sources = (knot_source, step_source, step_source, step_source)
        merged = (np.concatenate([a, b], -1)[..., k] for a, b, k in zip(old, new, sources, strict=True))
        self._enclosure = Enclosure(*merged)
        return True

    def _measure(self, times: Floats) -> Enclosure:
        size = max(_BATCH // self._width, 16)
        if len(times) > size + 1:
            middle = len(times) // 2
            first, second = self._measure(times[: middle + 1]), self._measure(times[middle:])
            second = second._replace(values=second.values[1:])
            return Enclosure(*(np.concatenate(pair, axis=-1) for pair in zip(first, second, strict=True)))
        enclosure = enclose(self._atom, self._scenario, self._motion(times))
        if not (defined := abs(enclosure.values) < LARGEST_NUMBER).all():
            raise UndefinedError(self._atom, float(times[defined.argmin()]))
        return enclosure

    def _motion(self, times: Floats) -> SampledMotion:
        points = np.empty((self._scenario.dim, len(self._paths), len(times)))
        deviation = np.zeros((len(self._paths), len(times) - 1))
        for row, path in enumerate(self._paths):
            points[:, row] = path.at(times).T
            if path.bends.any():
                bends = np.concatenate([[0.0], path.bends, [0.0]])
                steps = np.searchsorted(path.times, times[:-1], "right")
                deviation[row] = bends[steps] * np.diff(times) ** 2 / 2
        return SampledMotion(self._rows, points, deviation)


def _at_knots(remainder: Floats) -> Floats:
    """Return at each knot the greater remainder of the two steps beside it, since a signal is continuous."""
    padded = np.concatenate([[0.0], remainder, [0.0]])
    return np.maximum(padded[:-1], padded[1:])
