"""The lattice's moves for a double integrator, its flight to a target, and its time to go.

A point robot is one whose velocity changes in no time.
"""

import numpy as np

from mrmp.planners.lattice.kernels.primitives import STILL, Pilot, hold, time_along, tip
from mrmp.world.kernels.motion import POINT, State, seconds_to_change
from mrmp.world.kernels.triples import Triple, dot, magnitudes, minus, norm, plus, read, scaled, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

COAST, AIMED, HALT, DIRECTED = range(4)  # the moves: from the last on, there is one for each direction

_BRIEFEST = 1e-4  # of a move's seconds: a briefer burn would lose its acceleration to rounding
_HALVINGS = 40


@inline
def seconds_to_cover(model: Record, way: Triple) -> float:
    """At top speed."""
    size, top = magnitudes(way), read(model.high)
    y, z = size.y / top.y if top.y > 0.0 else 0.0, size.z / top.z if top.z > 0.0 else 0.0
    return max(size.x / top.x, y, z, norm(way) / model.max_speed)


@step
def _burn(pilot: Pilot, velocity: Triple, ramp: float, seconds: float) -> None:
    """For `seconds`, accelerate so as to reach a velocity in `ramp` seconds, and then keep it."""
    if pilot.model.kind == POINT:
        hold(pilot, velocity, seconds - ramp)
    else:
        change = minus(velocity, tip(pilot.course).rate)
        hold(pilot, scaled(change, 1.0 / ramp) if norm(change) > STILL / 2 else zero(), min(ramp, seconds))
        hold(pilot, zero(), seconds - ramp)


@inline
def _ramp(pilot: Pilot, before: Triple, after: Triple) -> float:
    if pilot.model.kind == POINT or norm(minus(after, before)) <= STILL / 2:
        return 0.0
    return max(seconds_to_change(pilot.model, minus(after, before)), _BRIEFEST * pilot.scale.seconds)


@step
def brake(pilot: Pilot) -> None:
    ramp = _ramp(pilot, tip(pilot.course).rate, zero())
    _burn(pilot, zero(), ramp, ramp)


@step
def thrust(pilot: Pilot, choice: int, way: Triple, directions: np.ndarray) -> bool:
    """Add a move, unless it does nothing: coast, halt, or make for top speed along `way` or a direction."""
    velocity = now = tip(pilot.course).rate
    if choice != COAST:
        way = zero() if choice == HALT else way if choice == AIMED else read(directions[choice - DIRECTED])
        velocity = way if way == zero() else scaled(way, 1.0 / seconds_to_cover(pilot.model, way))
    if norm(velocity if choice == COAST else minus(velocity, now)) <= STILL:
        return False
    ramp, seconds = _ramp(pilot, now, velocity), pilot.scale.seconds
    _burn(pilot, velocity, ramp, min(ramp, seconds) if choice == HALT else seconds)
    return pilot.course.fill.count > 1


@inline
def _cruise(model: Record, state: State, place: Triple, ramp: float) -> tuple[Triple, float]:
    """The fastest velocity that leaves room to brake if reached in `ramp` seconds, and how long to coast."""
    way = plus(minus(place, state.position), -ramp / 2, state.rate)
    at_top = seconds_to_cover(model, way)
    if at_top == 0.0:
        return zero(), 0.0
    braking = seconds_to_change(model, way) / at_top
    share = min(4 * at_top / (ramp + np.sqrt(ramp**2 + 8 * braking * at_top)), 1.0)
    return scaled(way, share / at_top), max(at_top / share - ramp / 2 - share * braking / 2, 0.0)


@step
def fly(pilot: Pilot, place: Triple) -> None:
    """Burn, coast and brake to rest at a place. Bisection finds the shortest burn within the limits."""
    model, state = pilot.model, tip(pilot.course)
    short, ramp = 0.0, 0.0 if model.kind == POINT else _BRIEFEST * pilot.scale.seconds
    while seconds_to_change(model, minus(_cruise(model, state, place, ramp)[0], state.rate)) > ramp:
        short, ramp = ramp, 2 * ramp
    for _ in range(_HALVINGS if short > 0.0 else 0):
        middle = (short + ramp) / 2
        if seconds_to_change(model, minus(_cruise(model, state, place, middle)[0], state.rate)) > middle:
            short = middle
        else:
            ramp = middle
    velocity, coasting = _cruise(model, state, place, ramp)
    _burn(pilot, velocity, ramp, ramp + coasting)
    brake(pilot)


@inline
def _axis_time(model: Record, axis: int, offset: float, speed: float, tolerance: float) -> float:
    if model.high[axis] == 0.0:
        return 0.0
    ahead = np.sign(offset) if abs(offset) > tolerance else np.sign(speed)
    near = max(ahead * offset - tolerance, 0.0)
    accel = min(model.axis_accel[axis], model.max_accel)
    return time_along(near, ahead * offset + tolerance - near, ahead * speed, model.high[axis], accel)


@step
def flying_time(
    model: Record, state: State, seconds: float, slope: Triple, way: Triple, tolerance: float
) -> float:
    """An estimate from the time at top speed and its gradient, and from each axis's `way` to the goal."""
    if model.kind == POINT:
        return seconds
    size, limit, best = magnitudes(slope), read(model.axis_accel), 0.0
    accel = model.max_accel * norm(slope)
    if model.max_accel == np.inf:
        accel = (
            size.x * limit.x + (size.y * limit.y if size.y else 0.0) + (size.z * limit.z if size.z else 0.0)
        )
    if seconds > 0.0:
        best = time_along(seconds, tolerance * norm(slope), min(-dot(slope, state.rate), 1.0), 1.0, accel)
    for axis in range(3):
        best = max(best, _axis_time(model, axis, way[axis], state.rate[axis], tolerance))
    return best
