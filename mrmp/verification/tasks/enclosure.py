"""An atom's robustness over time, between a lower and an upper wave that close in where they are asked to."""

from collections.abc import Mapping

import numpy as np

from mrmp.model import MrmpError, Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.verification.numerics import LARGEST_NUMBER, Floats
from mrmp.verification.tasks.atoms import Atom, Motion, band_of
from mrmp.verification.tasks.bands import Band, apex
from stl.errors import brief
from stl.formula import Comparison
from stl.signals import PiecewiseLinear

_MOST_ADDED = 400_000  # knots times robots. Past this, a doubt counts against the plan
_BATCH = 16_384  # knots times robots measured at once, to bound memory
_FLAT = 1e-13  # a tent that is no higher needs no apex


class UndefinedError(MrmpError):
    """An atom's arithmetic has no value at some time."""

    def __init__(self, atom: Atom, time: float) -> None:
        super().__init__(atom, time)
        self.atom, self.time = atom, time

    def __str__(self) -> str:
        return f"`{brief(self.atom)}` is not a number at t = {self.time:.6g} s"


class Enclosure:
    """The robustness of `atom` from `start` to `end`. Raises UndefinedError if it lacks a value there."""

    def __init__(
        self, atom: Atom, scenario: Scenario, paths: Mapping[str, Trajectory], start: float, end: float
    ) -> None:
        self._atom, self._scenario = atom, scenario
        self._rows = {name: row for row, name in enumerate(robots_in(atom, scenario))}
        self._paths = [paths[name] for name in self._rows]
        knots = np.concatenate([[start], *(path.times for path in self._paths)])
        self._times = np.unique(np.maximum(np.minimum(knots, end), start))
        self._room = _MOST_ADDED // max(len(self._paths), 1)
        self._band = self._measure(self._times)
        if isinstance(atom, Comparison):
            self._clear_doubts()

    def wave(self, side: int) -> PiecewiseLinear:
        """Return the lower bound for side −1, and the upper for 1. Both begin at time 0."""
        times, (values, under, over, blur) = self._times, self._band
        share, height = apex(over if side > 0 else under)
        peaks = times[:-1] + share * (times[1:] - times[:-1])
        every, levels = np.empty((2, 2 * len(times) - 1))
        every[::2], every[1::2] = times, peaks
        levels[::2] = values + side * _at_knots(blur)
        levels[1::2] = values[:-1] + share * (values[1:] - values[:-1]) + side * (height + blur)
        kept = np.ones(len(every), bool)
        kept[1::2] = (height > _FLAT) & (times[:-1] < peaks) & (peaks < times[1:])
        if times[0] > 0:
            return PiecewiseLinear(np.r_[0.0, every[kept]], np.r_[levels[0], levels[kept]])
        return PiecewiseLinear(every[kept], levels[kept])

    def refine(self, low: float, high: float, precision: float) -> bool:
        """Cut the steps that are not known to `precision` and may reach from `low` to `high`, if any."""
        blur = _at_knots(self._band.blur)
        band = self._band._replace(blur=np.maximum(blur[:-1], blur[1:]))
        (least, most), gap = band.extent(), apex(band.under)[1] + apex(band.over)[1] + 2 * band.blur
        return self._cut(np.where((gap > precision) & (least <= high) & (most >= low), gap, 0.0))

    def _clear_doubts(self) -> None:
        """Cut the steps in which a root or a quotient may be undefined, until it is or is not."""
        while True:
            _, under, over, blur = self._band
            doubtful = ~(under.sum(axis=0) + over.sum(axis=0) + blur < LARGEST_NUMBER)
            if not doubtful.any():
                return
            if not self._cut(doubtful.astype(float)):
                raise UndefinedError(self._atom, float(self._times[doubtful.argmax()]))

    def _cut(self, urgency: Floats) -> bool:
        """Cut the steps that have any urgency: evenly, and at their apexes, where a kink would be."""
        times, old = self._times, self._band
        spans = np.diff(times)
        steps = np.flatnonzero((urgency > 0) & (spans > 16 * np.spacing(np.maximum(times[1:], 1.0))))
        if not len(steps) or self._room <= 0:
            return False
        parts = min(max(256 // (len(steps) * max(len(self._paths), 1)), 4), 64)  # a few cost as little as one
        if len(steps) * parts > self._room // 2:
            steps = steps[np.argsort(-urgency[steps], kind="stable")[: max(self._room // (2 * parts), 256)]]
        with np.errstate(all="ignore"):
            kinks = np.nan_to_num([apex(tent[:, steps])[0] for tent in (old.under, old.over)])
        shares = np.vstack([np.arange(1, parts)[:, None] / np.full(len(steps), parts), kinks])
        inner = np.minimum(times[steps] + shares * spans[steps], times[steps + 1])
        fresh = np.unique(np.concatenate([times[steps], inner.ravel(), times[steps + 1]]))
        self._room -= len(fresh)
        self._times, new = np.union1d(times, fresh), self._measure(fresh)
        # Between two cut steps, `fresh` also has one that spans those that were not. That one is dropped.
        within = np.searchsorted(times, self._times, "right") - 1
        anew = len(times) + np.searchsorted(fresh, self._times)
        knot_source = np.where(times[within] == self._times, within, anew)
        step_source = np.where(np.isin(within, steps), anew - 1, within)[:-1]
        sources = (knot_source, step_source, step_source, step_source)
        self._band = Band(
            *(np.concatenate([a, b], -1)[..., k] for a, b, k in zip(old, new, sources, strict=True))
        )
        return True

    def _measure(self, times: Floats) -> Band:
        size = max(_BATCH // max(len(self._paths), 1), 16)
        if len(times) > size + 1:
            first, second = (
                self._measure(times[: len(times) // 2 + 1]),
                self._measure(times[len(times) // 2 :]),
            )
            second = second._replace(values=second.values[1:])
            return Band(*(np.concatenate(pair, axis=-1) for pair in zip(first, second, strict=True)))
        band = band_of(self._atom, self._scenario, self._motion(times))
        if not (defined := abs(band.values) < LARGEST_NUMBER).all():
            raise UndefinedError(self._atom, float(times[defined.argmin()]))
        return band

    def _motion(self, times: Floats) -> Motion:
        points = np.empty((self._scenario.dim, len(self._paths), len(times)))
        stray = np.zeros((len(self._paths), len(times) - 1))
        for row, path in enumerate(self._paths):
            points[:, row] = path.at(times).T
            if path.bends.any():
                bends = np.concatenate([[0.0], path.bends, [0.0]])
                stray[row] = bends[np.searchsorted(path.times, times[:-1], "right")] * np.diff(times) ** 2 / 2
        return Motion(self._rows, points, stray)


def _at_knots(blur: Floats) -> Floats:
    """Return at each knot the greater blur of the two steps beside it, since a wave cannot jump."""
    padded = np.concatenate([[0.0], blur, [0.0]])
    return np.maximum(padded[:-1], padded[1:])
