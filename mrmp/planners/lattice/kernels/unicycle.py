"""The lattice's moves for a unicycle, its turn-and-drive to a target, and its time to go."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.lattice.kernels.primitives import (
    STILL,
    Pilot,
    Target,
    begin,
    can_wait,
    hold,
    time_along,
    tip,
)
from mrmp.world.kernels.motion import State, wrapped
from mrmp.world.kernels.triples import Triple, minus, norm, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

# A move is one of the turns with one of the gears. After the first two, turns come in left and right pairs.
STRAIGHT, AIMED, SLIGHT, WIDE, SQUARE, TURNS = 0, 1, 2, 4, 6, 8
KEEP, FORWARD, SLOWEST, BACKWARD, GEARS = range(5)
REVERSED, SHARP, APPROACHES = 1, 2, 4  # the bits of a way to approach a target, and their combinations

_SQUARE = np.pi / 2  # a robot that faces farther than this from its way gains nothing by driving
_MOST_SHOTS = 24
_WIDEST_CORRECTION = 0.7


class Manoeuvre(NamedTuple):
    """Turn as fast as allowed. Make for the speed `first`, and after `switch` seconds for `speed`."""

    turn: float
    first: float
    switch: float
    speed: float


@inline
def _slowest(model: Record) -> float:
    return max(model.low[0], 0.0)


@inline
def _nearer(now: float, wanted: float, change: float) -> float:
    return wanted if abs(wanted - now) <= change * (1 + STILL) else now + np.sign(wanted - now) * change


@inline
def _yaw_rate(model: Record, turn: float, tick: float) -> float:
    """The fastest for this tick, after which slowing down tick by tick completes the turn exactly."""
    change = min(model.axis_accel[1] * tick, 2 * model.high[1])
    ticks = np.floor((np.sqrt(1 + 8 * abs(turn) / (change * tick)) - 1) / 2)
    return np.sign(turn) * min(abs(turn) / (tick * (ticks + 1)) + change * ticks / 2, model.high[1])


@inline
def _jump(pilot: Pilot, move: Manoeuvre, seconds: float) -> None:
    turning = abs(move.turn) / pilot.model.high[1]
    yaw_rate = np.sign(move.turn) * pilot.model.high[1]
    hold(pilot, Triple(move.first, yaw_rate, 0.0), min(move.switch, turning))
    hold(pilot, Triple(move.speed, yaw_rate, 0.0), turning - move.switch)
    if move.speed != 0.0 or turning <= STILL:
        hold(pilot, Triple(move.speed, 0.0, 0.0), seconds - turning)


@step
def _perform(pilot: Pilot, move: Manoeuvre, seconds: float) -> None:
    """Go on to the end of the turn and for `seconds`; given 0, until the control may jump to (speed, 0)."""
    model, tick, state = pilot.model, pilot.scale.tick, tip(pilot.course)
    accel, yaw_accel = model.axis_accel[0], model.axis_accel[1]
    if accel == np.inf and yaw_accel == np.inf:
        return _jump(pilot, move, seconds)
    rate, left, elapsed, span = state.rate, move.turn, 0.0, min(tick, state.held)
    while True:
        if abs(left) <= STILL and abs(rate.y) <= yaw_accel * span * (1 + STILL):
            left, settled = 0.0, abs(move.speed - rate.x) <= accel * span * (1 + STILL)
            if elapsed > seconds - tick / 2 and (seconds > 0.0 or settled):
                return None
            if move.speed == 0.0 and elapsed > 0.0 and can_wait(model, rate):
                return None
            if settled and seconds - elapsed >= tick:
                rest = tick if move.speed == 0.0 else seconds - elapsed
                return hold(pilot, Triple(move.speed, 0.0, 0.0), rest)
        speed = _nearer(rate.x, move.first if elapsed < move.switch - tick / 2 else move.speed, accel * span)
        rate = Triple(speed, _nearer(rate.y, _yaw_rate(model, left, tick), yaw_accel * span), 0.0)
        hold(pilot, rate, tick)
        left, elapsed, span = left - rate.y * tick, elapsed + tick, tick


@inline
def _setting_off(model: Record, turn: float, speed: float) -> Manoeuvre:
    return Manoeuvre(turn, _slowest(model), max(abs(turn) - _SQUARE, 0.0) / model.high[1], speed)


@inline
def _turn_to(heading: float, way: Triple, speed: float) -> float:
    return wrapped(np.arctan2(way.y, way.x) - heading + (np.pi if speed < 0.0 else 0.0))


@step
def drive(pilot: Pilot, choice: int, way: Triple) -> bool:
    """Add one of the `TURNS` × `GEARS` moves, unless it repeats another. The aimed turn is towards `way`."""
    model, scale, state = pilot.model, pilot.scale, tip(pilot.course)
    (gear, kind), slowest = divmod(choice, TURNS), _slowest(model)
    speed = (state.rate.x, model.high[0], slowest, model.low[0])[gear]
    special = speed == model.high[0] or speed == slowest or speed == model.low[0]
    if gear == KEEP and (special or model.axis_accel[0] == np.inf or speed < model.low[0]):
        return False
    if gear == BACKWARD and (speed >= 0.0 or (state.rate.x >= scale.gain and model.axis_accel[0] < np.inf)):
        return False
    if kind >= SQUARE and gear != SLOWEST:
        return False
    if kind == AIMED:
        turn = _turn_to(state.heading, way, speed)
        if abs(turn) < scale.turn / 8:
            return False
    else:
        turn = (0.0, scale.turn, 3 * scale.turn, _SQUARE)[kind // 2] * (1 - 2 * (kind % 2))
    crawl = scale.gain / abs(speed) if gear == BACKWARD else 1.0  # a slow reverse must still leave its bin
    _perform(pilot, _setting_off(model, turn, speed), scale.seconds * max(crawl, 1.0))
    return True


@inline
def _last_turn(heading: float, target: Target) -> float:
    turn = wrapped(target.heading - heading)
    return np.sign(turn) * max(abs(turn) - target.leeway, 0.0)


@step
def _pivot(pilot: Pilot, turn: float) -> None:
    slowest = _slowest(pilot.model)
    _perform(pilot, Manoeuvre(turn, slowest, 0.0, slowest), 0.0)


@step
def park(pilot: Pilot, target: Target) -> None:
    """Stop as soon as possible, and face the target's heading."""
    _pivot(pilot, _last_turn(tip(pilot.course).heading, target))


@step
def _shoot(pilot: Pilot, first: Manoeuvre, cruise: float, lead: float, target: Target, sharp: bool) -> float:
    """Turn, drive straight for `cruise` seconds, turn, and brake `lead` into that. Returns the heading."""
    if sharp and can_wait(pilot.model, tip(pilot.course).rate):
        _pivot(pilot, first.turn)
        first = Manoeuvre(0.0, first.speed, 0.0, first.speed)
    _perform(pilot, first, 0.0)
    hold(pilot, Triple(first.speed, 0.0, 0.0), cruise)
    heading = tip(pilot.course).heading
    last = _last_turn(heading, target)
    _perform(pilot, Manoeuvre(0.0 if sharp else last, first.speed, lead, _slowest(pilot.model)), 0.0)
    if sharp:
        _pivot(pilot, last)
    return heading


@step
def turn_and_drive(pilot: Pilot, target: Target, approach: int) -> bool:
    """End the course on the target, by shooting: the first turn mends a miss across, the straight along.

    Where there is no room for a straight, it tries a lower speed. A `SHARP` approach turns on the spot.
    """
    model, tick, start = pilot.model, pilot.scale.tick, tip(pilot.course)
    speed, sharp = model.low[0] if approach & REVERSED else model.high[0], approach & SHARP > 0
    way = minus(target.place, start.position)
    first = _setting_off(model, _turn_to(start.heading, way, speed), speed)
    turning = min(abs(_last_turn(start.heading + first.turn, target)), _SQUARE) / model.high[1]
    turn, cruise, before, across_before = first.turn, tick, np.nan, np.nan
    for _ in range(_MOST_SHOTS):
        begin(pilot.course, start)
        lead = 0.0 if sharp else max(turning - abs(speed) / model.axis_accel[0] / 2, 0.0)
        heading = _shoot(
            pilot, Manoeuvre(turn, first.first, first.switch, speed), cruise, lead, target, sharp
        )
        miss = minus(target.place, tip(pilot.course).position)
        cos, sin = np.sign(speed) * np.cos(heading), np.sign(speed) * np.sin(heading)
        along, across = cos * miss.x + sin * miss.y, cos * miss.y - sin * miss.x
        if abs(across) <= target.precision and abs(along) <= STILL * (1 + norm(way)):
            return True
        lever = (across_before - across) / (turn - before) if abs(turn - before) > 0.0 else norm(way)
        cruise += along / abs(speed)
        if cruise < tick or lever <= 0.0:
            share = (
                0.97 * np.sqrt(norm(way) / (norm(way) + (tick - cruise) * abs(speed))) if lever > 0.0 else 0.6
            )
            committed = model.axis_accel[0] < np.inf and start.rate.x / speed >= 1.0 and lever > 0.0
            speed, cruise, before = speed * share, tick, np.nan
            if committed or abs(speed) < model.low[0]:
                return False
            turn = turn if lever > 0.0 else first.turn
        elif abs(across) > target.precision:
            before, across_before = turn, across
            turn += min(max(across / lever, -_WIDEST_CORRECTION), _WIDEST_CORRECTION)
    return False


@inline
def _lost_turning(model: Record, angle: float) -> float:
    """The seconds that a turn adds to a long drive: on the spot down to a right angle, and then on an arc."""
    return (angle - (np.sin(angle) if angle < _SQUARE else 1.0)) / model.high[1]


@step
def driving_time(
    model: Record, state: State, distance: float, leeway: float, way: Triple, target: Target
) -> float:
    """An estimate for a route that sets off along `way`: the better of driving it forwards and in reverse."""
    accel, best = model.axis_accel[0], np.inf
    if way == zero():
        turning = abs(_last_turn(state.heading, target)) / model.high[1]
        return max(turning, time_along(0.0, leeway, abs(state.rate.x), model.high[0], accel))
    for speed in (model.high[0], min(model.low[0], 0.0)):
        if speed != 0.0:
            angle = abs(_turn_to(state.heading, way, speed))
            useful = np.sign(speed) * state.rate.x * (1 - (angle / np.pi) ** 2)
            seconds = time_along(distance, leeway, useful, abs(speed), accel) + _lost_turning(model, angle)
            if target.leeway < np.pi:
                arrival = _turn_to(0.0, minus(target.place, state.position), speed)
                seconds += _lost_turning(model, abs(_last_turn(arrival, target)))
            best = min(best, seconds)
    return best
