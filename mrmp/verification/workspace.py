"""Whether robots stay in the bounds, or in the union of the free sets."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mrmp.model import Ball, Box, Halfspaces, Scenario
from mrmp.verification.broad_phase import intersecting_boxes
from mrmp.verification.envelope import farthest
from mrmp.verification.gaps import Gaps
from mrmp.verification.numerics import ALLOWANCE, Floats, Indices, dot, length
from mrmp.verification.polytopes import PolytopeFeatures, by_size, convex, planes, stacked, support
from mrmp.verification.segments import span_below
from mrmp.verification.sweeps import Sweeps

Spans = tuple[Indices, Floats, Floats]  # segments, and the fractions at which each enters and leaves a set
_POINTS_PER_BATCH = 1024
"""Points measured against all the free sets at once. It bounds memory."""
_CORNER_PADDING = 1e3 * ALLOWANCE
"""Metres added to a set's bounding box, since its faces' tolerances extend far beyond a sharp corner."""


def gaps_to_bounds(bounds: Box, robots: Sweeps, cutoff: float) -> Iterator[Gaps]:
    """The `GapSearch` of the robots against the bounds. A segment is nearest to them at one of its ends."""
    size = robots.half + robots.radius
    low, high = np.array(bounds.min)[:, None] + size, np.array(bounds.max)[:, None] - size
    for place, time in ((robots.start, robots.begin), (robots.start + robots.step, robots.end)):
        distance = np.minimum(place - low, high - place).min(axis=0)
        yield Gaps(robots.owner, np.zeros_like(robots.owner), time, distance)


def outside(robots: Sweeps, chord_error: Floats, scenario: Scenario) -> tuple[Indices, Floats]:
    """Return the segments that may leave the free sets, and how many metres outside the middle of each is.

    `chord_error`, (n,), is how far the true centre may be from each segment.
    """
    groups = _free_sets(scenario)
    spans = [spans for group in groups for spans in group.spans(robots, ALLOWANCE - chord_error)]
    uncovered = _uncovered(len(robots.owner), spans)
    if not len(uncovered):
        return uncovered, np.empty(0)
    middles = robots.start[:, uncovered] + robots.step[:, uncovered] / 2
    batches = np.array_split(middles, len(uncovered) // _POINTS_PER_BATCH + 1, axis=1)
    return uncovered, np.concatenate([_excess(groups, batch).min(axis=0) for batch in batches])


def excursions(robots: Sweeps, uncovered: Indices, scenario: Scenario) -> Iterator[tuple[int, float, float]]:
    """Yield the robots of segments that leave the free sets, with when and how far each is farthest out."""
    for robot in sorted(set(robots.owner[uncovered].tolist())):
        own = uncovered[robots.owner[uncovered] == robot]
        first, last = robots.event(own, np.zeros(len(own))), robots.event(own, np.ones(len(own)))
        yield robot, *farthest(partial(_excess, _free_sets(scenario)), first, last, threshold=0.0)


def _excess(groups: "list[_FlatSets | _RoundSets]", points: Floats) -> Floats:
    return np.vstack([group.excess(points) for group in groups])


def _uncovered(count: int, spans: list[Spans]) -> Indices:
    """Return the segments that their spans do not cover, by extending each one's covered beginning."""
    covered = np.zeros(count)
    if spans:
        sweeps, enter, leave = map(np.concatenate, zip(*spans, strict=True))
        while (extends := (enter <= covered[sweeps]) & (covered[sweeps] < leave)).any():
            np.maximum.at(covered, sweeps[extends], leave[extends])
    return np.flatnonzero(covered < 1)


class _FlatSets:
    """Stacked polytopes: normals (dim, faces, n), offsets (faces, n), and boxes around them (dim, n)."""

    def __init__(self, normals: Floats, offsets: Floats, low: Floats, high: Floats) -> None:
        self.normals, self.offsets = normals, offsets
        self.low, self.high = low - _CORNER_PADDING, high + _CORNER_PADDING

    @classmethod
    def of_hulls(cls, hulls: list[PolytopeFeatures]) -> "_FlatSets":
        normals, vertices = stacked([h.normals for h in hulls]), stacked([h.vertices for h in hulls])
        return cls(normals, support(normals, vertices), vertices.min(axis=1), vertices.max(axis=1))

    @classmethod
    def of_halfspaces(cls, shapes: list[Halfspaces]) -> "_FlatSets":
        rows = stacked([np.column_stack(planes(shape)).tolist() for shape in shapes])
        everywhere = np.full((len(rows) - 1, len(shapes)), np.inf)  # their corners would cost an LP each
        return cls(rows[:-1], rows[-1], -everywhere, everywhere)

    def spans(self, robots: Sweeps, allowance: Floats) -> Iterator[Spans]:
        for sweeps, which in intersecting_boxes(robots.low, robots.high, self.low, self.high):
            normals = self.normals.take(which, axis=2)
            heights = dot(normals, robots.start.take(sweeps, axis=1)[:, None]) - self.offsets[:, which]
            slopes = dot(normals, robots.step.take(sweeps, axis=1)[:, None])
            enter, leave = span_below(heights, slopes, allowance[sweeps])
            met = enter < leave
            yield sweeps[met], enter[met], leave[met]

    def excess(self, points: Floats) -> Floats:
        return (self.normals.T @ points - self.offsets.T[:, :, None]).max(axis=1)


class _RoundSets:
    """Stacked balls."""

    def __init__(self, balls: list[Ball]) -> None:
        self.centres = np.array([ball.center for ball in balls], float).T
        self.radii = np.array([ball.radius for ball in balls], float)

    def spans(self, robots: Sweeps, allowance: Floats) -> Iterator[Spans]:
        outer = self.radii + ALLOWANCE
        low, high = self.centres - outer, self.centres + outer
        for sweeps, which in intersecting_boxes(robots.low, robots.high, low, high):
            radii = self.radii[which] + allowance[sweeps]
            start, step = robots.start[:, sweeps] - self.centres[:, which], robots.step[:, sweeps]
            size = np.maximum(length(step), 1e-100)  # at rest, the span is then all or nothing
            middle = -dot(start, step) / size / size
            miss = length(start + middle * step)
            met = miss < radii
            half = np.sqrt(abs((radii - miss) * (radii + miss))) / size
            yield sweeps[met], (middle - half)[met], (middle + half)[met]

    def excess(self, points: Floats) -> Floats:
        return length(points[:, None] - self.centres[:, :, None]) - self.radii[:, None]


def _free_sets(scenario: Scenario) -> list[_FlatSets | _RoundSets]:
    shapes = scenario.free_sets
    hulls = [convex(shape) for shape in shapes if not isinstance(shape, Ball | Halfspaces)]
    halfspaces = [shape for shape in shapes if isinstance(shape, Halfspaces)]
    balls = [shape for shape in shapes if isinstance(shape, Ball)]
    flat = [*map(_FlatSets.of_hulls, by_size(hulls, (len(hull.normals) for hull in hulls)))]
    flat += map(_FlatSets.of_halfspaces, by_size(halfspaces, (len(shape.b) for shape in halfspaces)))
    return [*flat, _RoundSets(balls)] if balls else [*flat]
