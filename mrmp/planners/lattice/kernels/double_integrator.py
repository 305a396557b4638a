"""A double integrator's motion primitives, analytic expansion and heuristic.

A point robot is treated as one whose velocity changes instantly.
"""

import numpy as np

from mrmp.planners.lattice.kernels.primitives import EPSILON, PrimitiveBuilder, end_state, hold, time_along
from mrmp.world.kernels.motion import POINT, State, seconds_to_change
from mrmp.world.kernels.triples import Triple, dot, magnitudes, minus, norm, plus, read, scaled, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

COAST, DOWN_GRADIENT, HALT, DIRECTED = range(4)
"""The choices of primitive. From `DIRECTED` on, there is one for each of the search's fixed directions."""

_MIN_RAMP = 1e-4
"""The shortest acceleration, in primitive durations. In a shorter one, rounding would corrupt its size."""
_BISECTIONS = 40
"""The steps of the search for the shortest ramp, which find it to 2⁻⁴⁰ of its length."""


@inline
def seconds_to_cover(model: Record, offset: Triple) -> float:
    """The time to move by `offset` at top speed."""
    size, top = magnitudes(offset), read(model.high)
    y, z = size.y / top.y if top.y > 0.0 else 0.0, size.z / top.z if top.z > 0.0 else 0.0
    return max(size.x / top.x, y, z, norm(offset) / model.max_speed)


@step
def _accelerate(builder: PrimitiveBuilder, velocity: Triple, ramp: float, seconds: float) -> None:
    """For `seconds`, accelerate so as to reach a velocity in `ramp` seconds, and then keep it."""
    if builder.model.kind == POINT:
        hold(builder, velocity, seconds - ramp)
    else:
        change = minus(velocity, end_state(builder).rate)
        acceleration = scaled(change, 1.0 / ramp) if norm(change) > EPSILON / 2 else zero()
        hold(builder, acceleration, min(ramp, seconds))
        hold(builder, zero(), seconds - ramp)


@inline
def _ramp_time(builder: PrimitiveBuilder, before: Triple, after: Triple) -> float:
    """The seconds in which the velocity can change from `before` to `after`."""
    if builder.model.kind == POINT or norm(minus(after, before)) <= EPSILON / 2:
        return 0.0
    return max(seconds_to_change(builder.model, minus(after, before)), _MIN_RAMP * builder.resolution.seconds)


@step
def brake(builder: PrimitiveBuilder) -> None:
    ramp = _ramp_time(builder, end_state(builder).rate, zero())
    _accelerate(builder, zero(), ramp, ramp)


@step
def thrust(builder: PrimitiveBuilder, choice: int, direction: Triple, directions: np.ndarray) -> bool:
    """Build a primitive: coast, halt, or accelerate to top speed along `direction` or one of `directions`.

    Returns False if the choice would do nothing, or repeat another.
    """
    velocity = now = end_state(builder).rate
    if choice >= DIRECTED:
        direction = read(directions[choice - DIRECTED])
    if choice != COAST:
        velocity = zero() if choice == HALT else direction
        if velocity != zero():
            velocity = scaled(velocity, 1.0 / seconds_to_cover(builder.model, velocity))
    if norm(velocity if choice == COAST else minus(velocity, now)) <= EPSILON:
        return False
    ramp, seconds = _ramp_time(builder, now, velocity), builder.resolution.seconds
    _accelerate(builder, velocity, ramp, min(ramp, seconds) if choice == HALT else seconds)
    return builder.primitive.fill.count > 1


@inline
def _cruise(model: Record, state: State, place: Triple, ramp: float) -> tuple[Triple, float]:
    """The fastest velocity that leaves room to brake if reached in `ramp` seconds, and how long to coast."""
    offset = plus(minus(place, state.position), -ramp / 2, state.rate)
    at_top = seconds_to_cover(model, offset)
    if at_top == 0.0:
        return zero(), 0.0
    braking = seconds_to_change(model, offset) / at_top
    share = min(4 * at_top / (ramp + np.sqrt(ramp**2 + 8 * braking * at_top)), 1.0)
    return scaled(offset, share / at_top), max(at_top / share - ramp / 2 - share * braking / 2, 0.0)


@step
def fly(builder: PrimitiveBuilder, place: Triple) -> None:
    """The analytic expansion: accelerate, coast and brake to rest at a place.

    Bisection finds the shortest acceleration that keeps to the limits.
    """
    model, state = builder.model, end_state(builder)
    short, ramp = 0.0, 0.0 if model.kind == POINT else _MIN_RAMP * builder.resolution.seconds
    while seconds_to_change(model, minus(_cruise(model, state, place, ramp)[0], state.rate)) > ramp:
        short, ramp = ramp, 2 * ramp
    for _ in range(_BISECTIONS if short > 0.0 else 0):
        middle = (short + ramp) / 2
        if seconds_to_change(model, minus(_cruise(model, state, place, middle)[0], state.rate)) > middle:
            short = middle
        else:
            ramp = middle
    velocity, coasting = _cruise(model, state, place, ramp)
    _accelerate(builder, velocity, ramp, ramp + coasting)
    brake(builder)


@inline
def _axis_time(model: Record, axis: int, offset: float, speed: float, tolerance: float) -> float:
    """The least time to come to rest within `tolerance` of `offset`, on one axis alone."""
    if model.high[axis] == 0.0:
        return 0.0
    ahead = np.sign(offset) if abs(offset) > tolerance else np.sign(speed)
    near = max(ahead * offset - tolerance, 0.0)
    accel = min(model.axis_accel[axis], model.max_accel)
    return time_along(near, ahead * offset + tolerance - near, ahead * speed, model.high[axis], accel)


@step
def flying_time(
    model: Record, state: State, seconds: float, gradient: Triple, offset: Triple, tolerance: float
) -> float:
    """The heuristic: the longest of the bang-bang times along the route and along each axis.

    `seconds` and `gradient` are those of `time_to_go`, and `offset` is from the robot to the goal's centre.
    """
    if model.kind == POINT:
        return seconds
    size, limit, best = magnitudes(gradient), read(model.axis_accel), 0.0
    accel = model.max_accel * norm(gradient)
    if model.max_accel == np.inf:
        y, z = size.y * limit.y if size.y else 0.0, size.z * limit.z if size.z else 0.0
        accel = size.x * limit.x + y + z
    if seconds > 0.0:
        progress = min(-dot(gradient, state.rate), 1.0)
        best = time_along(seconds, tolerance * norm(gradient), progress, 1.0, accel)
    for axis in range(3):
        best = max(best, _axis_time(model, axis, offset[axis], state.rate[axis], tolerance))
    return best
