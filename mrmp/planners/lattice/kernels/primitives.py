"""Motion primitives: short runs of constant controls, which the search builds, checks and concatenates.

They are not precomputed. Each is built from the exact state of its node, so that it keeps to the robot's
limits.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.motion import DOUBLE_INTEGRATOR, STATE, State, load, propagate, store
from mrmp.world.kernels.triples import TRIPLE, Triple, norm, read, write
from stgcs.kernels.arena import Arena, Record, take
from stgcs.kernels.jit import inline, step

KNOT = np.dtype([("control", *TRIPLE), *STATE.descr])  # a control, and the state that it leads to

RESOLUTION = np.dtype(
    [
        ("seconds", np.float64),  # that a primitive lasts, unless its turn takes longer
        ("tick", np.float64),  # the shortest step of a ramp, and the shortest wait
        ("speed_step", np.float64),  # what a primitive gains from rest, and the width of a bin of speeds
        ("bin_side", np.float64),  # of a bin of positions, for each `speed_step` of speed
        ("turn_step", np.float64),  # the smallest turn, and the width of a bin of headings
        ("chord_error", np.float64),  # the most that is allowed in checks against traffic
    ]
)
"""The resolution of one search."""

EPSILON = 1e-9
"""A speed, angle or duration below this is rounding error, and counts as zero."""


class PrimitiveBuilder(NamedTuple):
    """A robot's MODEL, the search's RESOLUTION, and the KNOT records of the primitive that is being built."""

    model: Record
    resolution: Record
    primitive: Arena


class Target(NamedTuple):
    """A place to come to rest at, within `precision` metres and within `heading_tolerance` of `heading`."""

    place: Triple
    precision: float
    heading: float
    heading_tolerance: float


@inline
def start_at(builder: PrimitiveBuilder, state: State) -> None:
    """Clear the primitive, and start it at a state."""
    builder.primitive.fill.count = 1
    store(builder.primitive.items[0], state)
    write(builder.primitive.items[0].control, Triple(np.nan, np.nan, np.nan))


@inline
def end_state(builder: PrimitiveBuilder) -> State:
    return load(builder.primitive.items[builder.primitive.fill.count - 1])


@step
def hold(builder: PrimitiveBuilder, control: Triple, seconds: float) -> None:
    """Append a step to the primitive. If the last step has the same control, lengthen that instead."""
    knots, last = builder.primitive.items, builder.primitive.fill.count - 1
    if seconds > EPSILON:
        if read(knots[last].control) == control:
            seconds += knots[last].held
        else:
            last = take(builder.primitive, 1)
        store(knots[last], propagate(builder.model, load(knots[last - 1]), control, seconds))
        write(knots[last].control, control)


@inline
def binding_rate(model: Record, rate: Triple) -> Triple:
    """The part of a rate that constrains the next control: zero on each axis with no acceleration limit."""
    if model.kind == DOUBLE_INTEGRATOR:
        return rate
    x, y = model.axis_accel[0] < np.inf, model.axis_accel[1] < np.inf
    return Triple(rate.x if x else 0.0, rate.y if y else 0.0, 0.0)


@inline
def can_wait(model: Record, rate: Triple) -> bool:
    """Whether the robot can wait in a state with this rate, and then follow any primitive unchanged."""
    return model.low[0] <= 0.0 and norm(binding_rate(model, rate)) <= EPSILON


@step
def time_along(distance: float, overshoot: float, speed: float, top: float, accel: float) -> float:
    """The least seconds to come to rest on a line, between `distance` and `distance + overshoot` ahead.

    The motion is bang-bang: it starts at `speed`, which may be negative, and is limited by `top` and `accel`.
    """
    if accel == np.inf:
        return distance / top
    braking, before = speed**2 / (2 * accel), -speed / accel
    if speed > 0.0 and braking > distance:
        distance, before = max(braking - distance - overshoot, 0.0), speed / accel
    else:
        distance += braking
    if distance * accel < top**2:
        return before + 2 * np.sqrt(distance / accel)
    return before + distance / top + top / accel
