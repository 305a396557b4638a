"""Segments of motion in metres and seconds, and the prisms in unit coordinates that they make.

A segment is a rounded box that moves at constant velocity for a while: one term of the union in the ST-GCS
paper's equation 8.
"""

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Record, take
from stgcs.kernels.jit import inline, kernel
from stgcs.kernels.prisms import Prisms, depth_in, enters
from stgcs.kernels.vectors import (
    EPS,
    FOREVER,
    VECTOR,
    Vector,
    X,
    at_time,
    axis,
    length,
    plus,
    read,
    scaled,
    through,
    write,
)

SEGMENT = np.dtype(
    [
        ("begin", *VECTOR),
        ("velocity", *VECTOR),  # with 1 for time
        ("duration", np.float64),
        ("half_width", np.float64),
        ("radius", np.float64),
    ]
)

_DEPTH_STEP = 29 * EPS
"""A start's penetration is rounded up to a multiple of this. 29 is prime, so round depths are no multiple."""
_MOMENT = 1e-6
"""A time too short to matter: in seconds between two segments, and in unit time after a start."""

# What turns segments into one robot's prisms: its unit coordinates, and its body, which is added to theirs.
VIEW = np.dtype(
    [
        ("origin", *VECTOR),
        ("length", np.float64),
        ("speed", np.float64),
        ("start", *VECTOR),
        ("half_width", np.float64),
        ("radius", np.float64),
        ("radius_scale", np.float64),
        ("penetration", np.float64),
        ("max_start_depth", np.float64),
        ("box_normals", SPAN),
        ("round_normals", SPAN),
    ]
)


@inline
def least_time(move: Vector, top_speed: np.ndarray) -> float:
    """The least time for a move. `top_speed` has the Euclidean limit in column T, then each axis's limit."""
    limit = read(top_speed)
    return max(length(move) / limit.t, abs(move.x) / limit.x, abs(move.y) / limit.y, abs(move.z) / limit.z)


@inline
def _follows(segment: Record, before: Record) -> bool:
    """Whether a segment begins as the one before it ends, and so probably belongs to the same body.

    A wrong guess lets the robot overlap the second body by `max_start_depth` at most.
    """
    return abs(read(before.begin).t + before.duration - read(segment.begin).t) < _MOMENT


@inline
def _make_prism(prism: Record, segment: Record, view: Record) -> None:
    offset = scaled(plus(read(segment.begin), -1.0, read(view.origin)), 1.0 / view.length)
    velocity = scaled(read(segment.velocity), 1.0 / view.speed)
    write(prism.begin, at_time(offset, offset.t * view.speed))
    write(prism.velocity, Vector(0.0, 1.0, velocity.x, velocity.y, velocity.z))
    prism.duration = FOREVER if segment.duration >= FOREVER else segment.duration * view.speed / view.length
    prism.half_width = (segment.half_width + view.half_width) / view.length
    prism.radius = (segment.radius + view.radius) * view.radius_scale / view.length
    # A body at rest gets half the penetration tolerance, so that it can leave between two that touch it.
    prism.penetration = view.penetration / view.length * (1.0 if length(velocity) > 0.0 else 0.5)
    size = prism.half_width + prism.radius
    write(prism.half_extents, Vector(0.0, 0.0, size, size, size))
    normals = view.round_normals if prism.radius > 0.0 else view.box_normals
    prism.normals.start, prism.normals.stop = normals.start, normals.stop
    prism.corners.start, prism.corners.stop, prism.rows.start = 0, 0, NONE


@inline
def _start_penetration(prism: Record, view: Record) -> float:
    """The penetration tolerance that lets a robot leave if it starts slightly inside the prism; otherwise 0.

    It is a multiple of `_DEPTH_STEP`, so that replanning from a contact makes it no deeper. If the prism is
    moving into the start, it is one step more, so that the robot can escape a body as fast as itself.
    """
    start, max_start_depth = read(view.start), view.max_start_depth / view.length
    depth = depth_in(prism, start)
    pushed = depth_in(prism, at_time(start, _MOMENT)) > depth + EPS
    steps = np.ceil((depth - EPS / 2) / _DEPTH_STEP) + pushed
    return min(steps * _DEPTH_STEP, max_start_depth) if depth < max_start_depth + EPS else 0.0


@inline
def _state_at(times: np.ndarray, positions: np.ndarray, after: int, time: float) -> Vector:
    """The state at a time between the knot `after` and the one before it. Beyond the ends, a body rests."""
    a, b = max(after - 1, 0), min(after, len(times) - 1)
    share = (time - times[a]) / (times[b] - times[a]) if a < b else 0.0
    state = Vector(1.0, time, 0.0, 0.0, 0.0)
    for k in range(positions.shape[1]):
        coordinate = positions[a, k] + share * (positions[b, k] - positions[a, k])
        state = plus(state, positions[b, k] if share == 1.0 else coordinate, axis(X + k))
    return state


@kernel
def write_segments(
    times: np.ndarray, positions: np.ndarray, appears: float, disappears: float, out: np.ndarray
) -> None:
    """Write to `out`, n + 1 `SEGMENT` records, the motion before each of n knots and after the last.

    `times` is (n,) and `positions` is (n, dim). The motion is clipped to the time from `appears` to
    `disappears`, and a segment with nothing left gets a duration of 0 or less. The body's size is not
    written.
    """
    for k in range(len(times) + 1):
        begin = max(times[k - 1], appears) if k > 0 else appears
        end = min(times[k], disappears) if k < len(times) else disappears
        out[k].duration = end - begin
        if end > begin:
            first = _state_at(times, positions, k, begin)
            move = plus(_state_at(times, positions, k, end), -1.0, first)
            write(out[k].begin, first)
            write(out[k].velocity, Vector(0.0, 1.0, move.x / move.t, move.y / move.t, move.z / move.t))


@kernel
def add_prisms(segments: np.ndarray, view: Record, cone: np.ndarray, prisms: Prisms) -> None:
    """Add a prism for each segment that the robot of the `VIEW` can reach from its start, within `cone`."""
    contact = 0.0
    for index in range(len(segments)):
        prism = prisms.all.items[take(prisms.all, 1)]
        _make_prism(prism, segments[index], view)
        same_body = index > 0 and _follows(segments[index], segments[index - 1])
        contact = max(contact if same_body else 0.0, _start_penetration(prism, view))
        prism.penetration = max(prism.penetration, contact)
        reachable = prism.half_width + prism.radius > prism.penetration
        for row in cone:
            reachable = reachable and enters(prism, prisms.shapes, through(read(row), read(view.start)))
        if not reachable:
            prisms.all.fill.count -= 1
