"""A unicycle's motion primitives, analytic expansion and heuristic.

Each is made of manoeuvres: a turn at the greatest yaw rate, with a change of speed. Under acceleration limits
the controls ramp tick by tick.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.lattice.kernels import primitives
from mrmp.planners.lattice.kernels.primitives import EPSILON, PrimitiveBuilder, Target, hold
from mrmp.world.kernels.motion import State, wrap_angle
from mrmp.world.kernels.triples import Triple, minus, norm, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

STRAIGHT, DOWN_GRADIENT, SLIGHT, WIDE, QUARTER, TURNS = 0, 1, 2, 4, 6, 8
"""The choices of turn, and their number. From `SLIGHT` on, they come in pairs, left and right."""
KEEP, FORWARD, SLOWEST, BACKWARD, SPEEDS = range(5)
"""The choices of speed, and their number. A primitive is one choice of turn with one of speed."""
REVERSED, SHARP, APPROACHES = 1, 2, 4
"""The bits that describe an approach to a target, and the number of their combinations."""

_RIGHT_ANGLE = np.pi / 2
"""A robot that faces farther than this from its direction gains nothing by driving, so it turns first."""
_MAX_SHOTS = 24
"""The most iterations of the shooting method. With fewer, more analytic expansions fail."""
_MAX_CORRECTION = 0.7
"""Radians by which one iteration may change the first turn. The secant step overshoots when it is large."""
_SPEED_MARGIN, _SPEED_BACKOFF = 0.97, 0.6
"""Factors on the speed when a shot has no room for its straight, and when its secant step is unusable.

The first is a margin on the speed that should just fit. Nearer to 1, either takes more shots.
"""


class Manoeuvre(NamedTuple):
    """Turn by `turn` radians at full rate. Ramp to `initial_speed`, and after `switch` seconds to `speed`."""

    turn: float
    initial_speed: float
    switch: float
    speed: float


@inline
def _slowest(model: Record) -> float:
    return max(model.low[0], 0.0)


@inline
def _step_towards(now: float, wanted: float, change: float) -> float:
    return wanted if abs(wanted - now) <= change * (1 + EPSILON) else now + np.sign(wanted - now) * change


@inline
def _yaw_rate(model: Record, turn: float, tick: float) -> float:
    """The greatest yaw rate for this tick from which slowing tick by tick completes the turn exactly."""
    change = min(model.axis_accel[1] * tick, 2 * model.high[1])
    ticks = np.floor((np.sqrt(1 + 8 * abs(turn) / (change * tick)) - 1) / 2)
    return np.sign(turn) * min(abs(turn) / (tick * (ticks + 1)) + change * ticks / 2, model.high[1])


@inline
def _perform_without_ramps(builder: PrimitiveBuilder, move: Manoeuvre, seconds: float) -> None:
    turning = abs(move.turn) / builder.model.high[1]
    yaw_rate = np.sign(move.turn) * builder.model.high[1]
    hold(builder, Triple(move.initial_speed, yaw_rate, 0.0), min(move.switch, turning))
    hold(builder, Triple(move.speed, yaw_rate, 0.0), turning - move.switch)
    if move.speed != 0.0 or turning <= EPSILON:
        hold(builder, Triple(move.speed, 0.0, 0.0), seconds - turning)


@step
def _perform(builder: PrimitiveBuilder, move: Manoeuvre, seconds: float) -> None:
    """Append a manoeuvre, until its turn is complete and `seconds` have passed.

    If `seconds` is 0, it ends as soon as the control can jump to (speed, 0).
    """
    model, tick, state = builder.model, builder.resolution.tick, primitives.end_state(builder)
    accel, yaw_accel = model.axis_accel[0], model.axis_accel[1]
    if accel == np.inf and yaw_accel == np.inf:
        return _perform_without_ramps(builder, move, seconds)
    rate, turn_left, elapsed, span = state.rate, move.turn, 0.0, min(tick, state.held)
    while True:
        if abs(turn_left) <= EPSILON and abs(rate.y) <= yaw_accel * span * (1 + EPSILON):
            turn_left, settled = 0.0, abs(move.speed - rate.x) <= accel * span * (1 + EPSILON)
            if elapsed > seconds - tick / 2 and (seconds > 0.0 or settled):
                return None
            if move.speed == 0.0 and elapsed > 0.0 and primitives.can_wait(model, rate):
                return None
            if settled and seconds - elapsed >= tick:
                rest = tick if move.speed == 0.0 else seconds - elapsed
                return hold(builder, Triple(move.speed, 0.0, 0.0), rest)
        wanted = move.initial_speed if elapsed < move.switch - tick / 2 else move.speed
        speed = _step_towards(rate.x, wanted, accel * span)
        rate = Triple(speed, _step_towards(rate.y, _yaw_rate(model, turn_left, tick), yaw_accel * span), 0.0)
        hold(builder, rate, tick)
        turn_left, elapsed, span = turn_left - rate.y * tick, elapsed + tick, tick


@inline
def _departure(model: Record, turn: float, speed: float) -> Manoeuvre:
    """The manoeuvre that turns at the least speed until a right angle remains, and then speeds up."""
    return Manoeuvre(turn, _slowest(model), max(abs(turn) - _RIGHT_ANGLE, 0.0) / model.high[1], speed)


@inline
def _turn_to(heading: float, direction: Triple, speed: float) -> float:
    """The turn that points the robot along a direction, or away from it if `speed` is negative."""
    return wrap_angle(np.arctan2(direction.y, direction.x) - heading + (np.pi if speed < 0.0 else 0.0))


@step
def drive(builder: PrimitiveBuilder, choice: int, direction: Triple) -> bool:
    """Build one of the `TURNS` × `SPEEDS` primitives. Returns False if it is not allowed, or repeats another.

    `direction` is the one in which the heuristic falls fastest.
    """
    model, resolution, state = builder.model, builder.resolution, primitives.end_state(builder)
    (speed_choice, kind), slowest = divmod(choice, TURNS), _slowest(model)
    speed = (state.rate.x, model.high[0], slowest, model.low[0])[speed_choice]
    is_listed = speed == model.high[0] or speed == slowest or speed == model.low[0]
    if speed_choice == KEEP and (is_listed or model.axis_accel[0] == np.inf or speed < model.low[0]):
        return False
    must_brake = state.rate.x >= resolution.speed_step and model.axis_accel[0] < np.inf
    if speed_choice == BACKWARD and (speed >= 0.0 or must_brake):
        return False
    if kind >= QUARTER and speed_choice != SLOWEST:
        return False
    if kind == DOWN_GRADIENT:
        turn = _turn_to(state.heading, direction, speed)
        if abs(turn) < resolution.turn_step / 8:
            return False
    else:
        size = (0.0, resolution.turn_step, 3 * resolution.turn_step, _RIGHT_ANGLE)[kind // 2]
        turn = -size if kind % 2 else size
    # A slow reverse lasts longer, so that it still leaves its bin.
    stretch = resolution.speed_step / abs(speed) if speed_choice == BACKWARD else 1.0
    _perform(builder, _departure(model, turn, speed), resolution.seconds * max(stretch, 1.0))
    return True


@inline
def _last_turn(heading: float, target: Target) -> float:
    """The least turn that brings a heading within tolerance of the target's."""
    turn = wrap_angle(target.heading - heading)
    return np.sign(turn) * max(abs(turn) - target.heading_tolerance, 0.0)


@step
def _pivot(builder: PrimitiveBuilder, turn: float) -> None:
    slowest = _slowest(builder.model)
    _perform(builder, Manoeuvre(turn, slowest, 0.0, slowest), 0.0)


@step
def park(builder: PrimitiveBuilder, target: Target) -> None:
    """Stop as soon as possible, and face the target's heading."""
    _pivot(builder, _last_turn(primitives.end_state(builder).heading, target))


@step
def _shoot(
    builder: PrimitiveBuilder, first: Manoeuvre, cruise: float, lead: float, target: Target, sharp: bool
) -> float:
    """Turn, drive straight for `cruise` seconds, and turn again.

    It brakes from `lead` seconds into the second turn. Returns the heading on the straight.
    """
    if sharp and primitives.can_wait(builder.model, primitives.end_state(builder).rate):
        _pivot(builder, first.turn)
        first = Manoeuvre(0.0, first.speed, 0.0, first.speed)
    _perform(builder, first, 0.0)
    hold(builder, Triple(first.speed, 0.0, 0.0), cruise)
    heading = primitives.end_state(builder).heading
    last = _last_turn(heading, target)
    _perform(builder, Manoeuvre(0.0 if sharp else last, first.speed, lead, _slowest(builder.model)), 0.0)
    if sharp:
        _pivot(builder, last)
    return heading


@step
def turn_and_drive(builder: PrimitiveBuilder, target: Target, approach: int) -> bool:
    """The analytic expansion: a turn, a straight and a turn that end on the target. False if it finds none.

    This is a shooting method. The secant rule on the first turn removes the miss across the straight, and the
    straight's length removes the miss along it. If there is no room for a straight, it tries a lower speed. A
    `SHARP` approach turns on the spot, and a `REVERSED` one drives backwards.
    """
    model, tick, start = builder.model, builder.resolution.tick, primitives.end_state(builder)
    speed, sharp = model.low[0] if approach & REVERSED else model.high[0], approach & SHARP > 0
    offset = minus(target.place, start.position)
    first = _departure(model, _turn_to(start.heading, offset, speed), speed)
    turning = min(abs(_last_turn(start.heading + first.turn, target)), _RIGHT_ANGLE) / model.high[1]
    turn, cruise, old_turn, old_across = first.turn, tick, np.nan, np.nan
    for _ in range(_MAX_SHOTS):
        primitives.start_at(builder, start)
        lead = 0.0 if sharp else max(turning - abs(speed) / model.axis_accel[0] / 2, 0.0)
        manoeuvre = Manoeuvre(turn, first.initial_speed, first.switch, speed)
        heading = _shoot(builder, manoeuvre, cruise, lead, target, sharp)
        miss = minus(target.place, primitives.end_state(builder).position)
        cos, sin = np.sign(speed) * np.cos(heading), np.sign(speed) * np.sin(heading)
        along, across = cos * miss.x + sin * miss.y, cos * miss.y - sin * miss.x
        if abs(across) <= target.precision and abs(along) <= EPSILON * (1 + norm(offset)):
            return True
        slope = (old_across - across) / (turn - old_turn) if abs(turn - old_turn) > 0.0 else norm(offset)
        cruise += along / abs(speed)
        if cruise < tick or slope <= 0.0:
            needed = norm(offset) + (tick - cruise) * abs(speed)
            share = _SPEED_MARGIN * np.sqrt(norm(offset) / needed) if slope > 0.0 else _SPEED_BACKOFF
            committed = model.axis_accel[0] < np.inf and start.rate.x / speed >= 1.0 and slope > 0.0
            speed, cruise, old_turn = speed * share, tick, np.nan
            if committed or abs(speed) < model.low[0]:
                return False
            turn = turn if slope > 0.0 else first.turn
        elif abs(across) > target.precision:
            old_turn, old_across = turn, across
            turn += min(max(across / slope, -_MAX_CORRECTION), _MAX_CORRECTION)
    return False


@inline
def _turn_delay(model: Record, angle: float) -> float:
    """The seconds that a turn adds to a long drive: on the spot down to a right angle, and then on an arc."""
    return (angle - (np.sin(angle) if angle < _RIGHT_ANGLE else 1.0)) / model.high[1]


@step
def driving_time(
    model: Record, state: State, distance: float, overshoot: float, direction: Triple, target: Target
) -> float:
    """The heuristic, in seconds, for a route of `distance` metres that sets off along `direction`.

    It is the bang-bang time plus the delay of the first and last turns, forwards or in reverse, whichever is
    less.
    """
    accel, best = model.axis_accel[0], np.inf
    if direction == zero():
        turning = abs(_last_turn(state.heading, target)) / model.high[1]
        return max(turning, primitives.time_along(0.0, overshoot, abs(state.rate.x), model.high[0], accel))
    for speed in (model.high[0], min(model.low[0], 0.0)):
        if speed != 0.0:
            angle = abs(_turn_to(state.heading, direction, speed))
            useful = np.sign(speed) * state.rate.x * (1 - (angle / np.pi) ** 2)
            seconds = primitives.time_along(distance, overshoot, useful, abs(speed), accel)
            seconds += _turn_delay(model, angle)
            if target.heading_tolerance < np.pi:
                arrival = _turn_to(0.0, minus(target.place, state.position), speed)
                seconds += _turn_delay(model, abs(_last_turn(arrival, target)))
            best = min(best, seconds)
    return best
