"""A course: a short run of constant controls, which the lattice builds, checks and strings together."""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.motion import DOUBLE_INTEGRATOR, STATE, State, load, moved, store
from mrmp.world.kernels.triples import TRIPLE, Triple, norm, read, write
from stgcs.kernels.arena import Arena, Record, take
from stgcs.kernels.jit import inline, step

KNOT = np.dtype([("control", *TRIPLE), *STATE.descr])  # a control, and the state that it leads to

# How coarse one search is.
SCALE = np.dtype(
    [
        ("seconds", np.float64),  # that a move lasts, unless its turn takes longer
        ("tick", np.float64),  # the shortest step of a ramp, and the shortest wait
        ("gain", np.float64),  # the speed that a move from rest gains, and the width of a bin of speeds
        ("side", np.float64),  # of a bin of places, for each `gain` of speed
        ("turn", np.float64),  # the smallest, and the width of a bin of headings
        ("stray", np.float64),  # how far a curve may be from the chords that are checked against traffic
    ]
)

STILL = 1e-9  # a smaller speed, angle or span of time is rounding


class Pilot(NamedTuple):
    model: Record
    scale: Record
    course: Arena


class Target(NamedTuple):
    """A place to come to rest at, within `precision`, and within `leeway` of a heading."""

    place: Triple
    precision: float
    heading: float
    leeway: float


@inline
def begin(course: Arena, state: State) -> None:
    course.fill.count = 1
    store(course.items[0], state)
    write(course.items[0].control, Triple(np.nan, np.nan, np.nan))


@inline
def tip(course: Arena) -> State:
    return load(course.items[course.fill.count - 1])


@step
def hold(pilot: Pilot, control: Triple, seconds: float) -> None:
    """Add a step to the course. The same control as before makes that step longer, and adds no knot."""
    knots, last = pilot.course.items, pilot.course.fill.count - 1
    if seconds > STILL:
        if read(knots[last].control) == control:
            seconds += knots[last].held
        else:
            last = take(pilot.course, 1)
        store(knots[last], moved(pilot.model, load(knots[last - 1]), control, seconds))
        write(knots[last].control, control)


@inline
def binding_rate(model: Record, rate: Triple) -> Triple:
    """The part of a rate that bears on what comes next: none on an axis where it may jump."""
    if model.kind == DOUBLE_INTEGRATOR:
        return rate
    x, y = model.axis_accel[0] < np.inf, model.axis_accel[1] < np.inf
    return Triple(rate.x if x else 0.0, rate.y if y else 0.0, 0.0)


@inline
def can_wait(model: Record, rate: Triple) -> bool:
    """Whether a pause here leaves every course that follows as it is."""
    return model.low[0] <= 0.0 and norm(binding_rate(model, rate)) <= STILL


@step
def time_along(distance: float, leeway: float, speed: float, top: float, accel: float) -> float:
    """The least time to come to rest on a line, from `distance` to `distance + leeway` ahead."""
    if accel == np.inf:
        return distance / top
    braking, before = speed**2 / (2 * accel), -speed / accel
    if speed > 0.0 and braking > distance:
        distance, before = max(braking - distance - leeway, 0.0), speed / accel
    else:
        distance += braking
    if distance * accel < top**2:
        return before + 2 * np.sqrt(distance / accel)
    return before + distance / top + top / accel
