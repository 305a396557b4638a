"""Where along a segment a point is closest to, or deepest in, a convex set.

Each function takes many segments start + s * step, for s in [0, 1], as arrays of shape (dim, ...). A
segment's signed distances above some planes are heights + s * slopes, both of shape (planes, ...).
"""

import numpy as np

from mrmp.verification.numerics import Floats, dot, length, ratio


def span_below(heights: Floats, slopes: Floats, level: Floats | float) -> tuple[Floats, Floats]:
    """Return the interval (enter, leave) of s in which no height is above `level`: none if enter > leave."""
    headroom = level - heights
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        crossing = headroom / slopes
    enter = np.where(slopes < 0, crossing, 0.0).max(axis=0, initial=0.0)
    leave = np.where(slopes > 0, crossing, 1.0).min(axis=0, initial=1.0)
    return enter, np.where(((slopes == 0) & (headroom < 0)).any(axis=0), -1.0, leave)


def deepest(heights: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Return the first s at which the greatest height is least, and that height.

    The greatest height is convex in s, so its slope tells each binary digit of s in turn.
    """
    segments = np.arange(heights.shape[1])
    fraction = np.zeros(len(segments))
    for digit in 0.5 ** np.arange(1, 54):  # the bits of a float's mantissa
        trial = fraction + digit
        falling = slopes[(heights + trial * slopes).argmax(axis=0), segments] < 0
        fraction = np.where(falling, trial, fraction)
    return fraction, (heights + fraction * slopes).max(axis=0)


def nearest_to_box(start: Floats, step: Floats, half: Floats) -> tuple[Floats, Floats]:
    """Return the s nearest to the box [-half, half], and the distance there (0 inside).

    The slope of the squared distance rises with s, and is straight except where the segment crosses the
    plane of a face. So its zero lies on the line between the two such kinks that bracket it.
    """
    ahead, size = np.where(step < 0, start, -start), abs(step)
    ends = np.zeros((2, start.shape[1]))
    ends[1] = 1.0
    kinks = np.concatenate([ends, ratio(ahead - half, size), ratio(ahead + half, size)])
    kinks.sort(axis=0)
    slopes = dot(step[:, None], _beyond(start[:, None] + kinks * step[:, None], half[:, None]))
    falling, segments = (slopes < 0).sum(axis=0), np.arange(start.shape[1])
    left, right = (np.maximum(falling - 1, 0), segments), (np.minimum(falling, len(kinks) - 1), segments)
    between = ratio(-slopes[left], abs(slopes[right] - slopes[left]))
    fraction = kinks[left] + between * (kinks[right] - kinks[left])
    return fraction, length(_beyond(start + fraction * step, half))


def nearest_to_edge(start: Floats, step: Floats, edge: Floats) -> tuple[Floats, Floats]:
    """Return the s nearest to the segment from the origin to `edge`, and the distance there."""
    edge_squared = dot(edge, edge)
    unit = edge / np.sqrt(np.where(edge_squared > 0, edge_squared, 1.0))
    # Seen along the edge, its line is a point. Unlike a determinant, this stays accurate near parallel.
    start_across, step_across = start - dot(start, unit) * unit, step - dot(step, unit) * unit
    fraction = ratio(-dot(start_across, step_across), dot(step_across, step_across))
    offset = start - ratio(dot(start + fraction * step, edge), edge_squared) * edge
    fraction = ratio(-dot(offset, step), dot(step, step))
    return fraction, length(offset + fraction * step)


def _beyond(points: Floats, half: Floats) -> Floats:
    return points - np.minimum(np.maximum(points, -half), half)
