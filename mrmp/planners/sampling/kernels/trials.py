"""A member's look ahead under a control: its track, its cost J and its clearances."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import Guide, time_to_go
from mrmp.planners.sampling.kernels.steering import next_tick
from mrmp.planners.sampling.kernels.tree import LOOKS, SEEK
from mrmp.world.kernels.clearance import Chord, Surroundings, fixed_clearance, layer_clearance
from mrmp.world.kernels.motion import TICK, UNICYCLE, bend, load, moved, toward
from mrmp.world.kernels.triples import Triple, dot, minus, norm, plus, read, write, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, spliced

# Weights in J, against the seconds to go.
_TURNING = 0.2  # of a turn's time: a unicycle turns while it drives
_TRAVEL = (
    0.25  # of the time that the track takes at top speed: waiting is better than a detour that gains little
)
_WALLS, _TRAFFIC = 1.5, 1.0  # of the time that it takes to get out of sight of them
_ASTRAY = 0.3  # radians off the guide's gradient that cost nothing: that is one of a polygon's normals


class Senses(NamedTuple):
    around: Surroundings
    guide: Guide


@spliced
def look_ahead(member: Record, stage: Record, rate: Triple, ticks: int, track: np.ndarray) -> None:
    """Mark a built-in model's track."""
    model, state = member.model, load(stage.state)
    for k in range(1, LOOKS + 1):
        seconds = left = (ticks * k // LOOKS - ticks * (k - 1) // LOOKS) * TICK
        control = zero()
        while left > TICK / 2:
            if member.homing or state.time < member.leaves:
                (control, state), span = next_tick(member, member.aim, member.homing, rate, state), TICK
            else:
                control, span = toward(model, state, rate, left)
                state = moved(model, state, control, span)
            left -= span
        write(track[k].position, state.position)
        track[k].heading, track[k].stray = state.heading, bend(model, control) * seconds**2 / 8


@inline
def _turning_time(member: Record, facing: Triple, gradient: Triple) -> float:
    """What a unicycle loses by not facing the way to go, forwards or in reverse."""
    model = member.model
    if model.kind != UNICYCLE or norm(gradient) == 0.0:
        return 0.0
    angle = np.arccos(min(max(-dot(gradient, facing) / norm(gradient), -1.0), 1.0))
    in_reverse = np.pi - angle + np.pi * (1 + model.low[0] / model.high[0])
    return _TURNING * max(min(angle, in_reverse) - _ASTRAY, 0.0) / model.high[1]


@spliced
def _cost_from(member: Record, senses: Senses, mark: Record, time: float) -> float:
    """The seconds that remain, and more for being close to something, or facing it: grazing is slow."""
    place, sight, facing = read(mark.position), member.sight, zero()
    if member.mode == SEEK:
        seconds, gradient = time_to_go(senses.guide, place)
    else:
        gradient = minus(place, read(member.lure))
        seconds = norm(gradient) / member.speed
    if member.model.kind == UNICYCLE:
        facing = Triple(np.cos(mark.heading), np.sin(mark.heading), 0.0)
    ahead = plus(place, sight, facing)
    chord = Chord(time, ahead, time, ahead)
    walls = sight - fixed_clearance(senses.around, chord, sight)
    traffic = sight - layer_clearance(senses.around.timed, chord, sight)
    unease = (_WALLS * walls + _TRAFFIC * traffic) / member.speed
    return seconds + _turning_time(member, facing, gradient) + unease


@spliced
def judge(member: Record, senses: Senses, stage: Record, ticks: int, track: np.ndarray, into: Record) -> None:
    """The cost is taken where the track is last clear of the walls: beyond one, it would mislead."""
    around, time, sight = senses.around, stage.state.time, member.sight
    walls, traffic, last, travel = sight, sight, 0, 0.0
    for k in range(LOOKS):
        since, until = time + ticks * k // LOOKS * TICK, time + ticks * (k + 1) // LOOKS * TICK
        chord = Chord(since, read(track[k].position), until, read(track[k + 1].position))
        stray = track[k + 1].stray
        if walls > -sight:
            walls = min(walls, fixed_clearance(around, chord, max(walls + stray, 0.0)) - stray)
        if traffic > -sight:
            traffic = min(traffic, layer_clearance(around.timed, chord, max(traffic + stray, 0.0)) - stray)
        if walls >= 0.0:
            last, travel = k + 1, travel + norm(minus(chord.end, chord.begin))
    cost = _cost_from(member, senses, track[last], time + ticks * TICK) + _TRAVEL * travel / member.speed
    into.cost = cost if cost < np.inf else stage.to_go + ticks * TICK
    into.walls, into.traffic = max(walls, -sight), max(traffic, -sight)
