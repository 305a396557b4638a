"""Rollouts: a member's track under a trial control, with its cost J and constraints (Algorithm 1, line 8).

The paper does not define J. Here it is in seconds:

    J = time to go + turning time + nearness to walls + nearness to traffic + distance driven

The first four are taken at the rollout's end, and all but the first have a weight. The constraints are the
least clearances from the fixed obstacles and from the traffic.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.kinodynamic.kernels.heuristic import GoalHeuristic, time_to_go
from mrmp.planners.sampling.kernels.motion_tree import ROLLOUT_CHORDS, TO_GOAL
from mrmp.planners.sampling.kernels.steering import next_tick
from mrmp.world.kernels import motion
from mrmp.world.kernels.clearance import Chord, CollisionScene, fixed_clearance, layer_clearance, point_chord
from mrmp.world.kernels.motion import TICK, UNICYCLE
from mrmp.world.kernels.triples import Triple, dot, minus, norm, plus, read, write, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, spliced

_TURN_WEIGHT = 0.2
"""On the time to turn towards the route. It is below 1 because a unicycle turns while it drives."""
_TRAVEL_WEIGHT = 0.25
"""On the track's length, as seconds at top speed. It makes waiting better than a detour that gains little."""
_WALL_WEIGHT, _TRAFFIC_WEIGHT = 1.5, 1.0
"""On the clearance that is short of `clearance_cap`, as seconds at top speed.

If they are smaller, the robot grazes obstacles and its next steps fail. If larger, it shuns narrow doors.
"""
_FREE_ANGLE = 0.3
"""Radians off the heuristic's gradient that cost nothing. The gradient is only one of a polygon's normals."""


class MemberEnv(NamedTuple):
    """What one member plans with, apart from the other members."""

    scene: CollisionScene
    heuristic: GoalHeuristic


@spliced
def roll_out(member: Record, snapshot: Record, rate: Triple, ticks: int, track: np.ndarray) -> None:
    """Write in `track` a built-in model's motion as it steers to `rate` for `ticks`."""
    model, state = member.model, motion.load(snapshot.state)
    for k in range(1, ROLLOUT_CHORDS + 1):
        seconds = left = (ticks * k // ROLLOUT_CHORDS - ticks * (k - 1) // ROLLOUT_CHORDS) * TICK
        control = zero()
        while left > TICK / 2:
            if member.parking or state.time < member.start_time:
                control, state = next_tick(member, member.spot, member.parking, rate, state)
                span = TICK
            else:
                control, span = motion.steer_to_rate(model, state, rate, left)
                state = motion.propagate(model, state, control, span)
            left -= span
        write(track[k].position, state.position)
        track[k].heading, track[k].chord_error = state.heading, motion.chord_error_of(model, control, seconds)


@inline
def _turning_time(member: Record, facing: Triple, gradient: Triple) -> float:
    """The weighted time for a unicycle to face down the gradient, forwards or in reverse."""
    model = member.model
    if model.kind != UNICYCLE or norm(gradient) == 0.0:
        return 0.0
    angle = np.arccos(min(max(-dot(gradient, facing) / norm(gradient), -1.0), 1.0))
    in_reverse = np.pi - angle + np.pi * (1 + model.low[0] / model.high[0])
    return _TURN_WEIGHT * max(min(angle, in_reverse) - _FREE_ANGLE, 0.0) / model.high[1]


@spliced
def _terminal_cost(member: Record, env: MemberEnv, point: Record, time: float) -> float:
    """The terms of J at a rollout's end. A unicycle's nearness is measured at a point ahead of it."""
    place, cap, facing = read(point.position), member.clearance_cap, zero()
    if member.mode == TO_GOAL:
        seconds, gradient = time_to_go(env.heuristic, place)
    else:
        gradient = minus(place, read(member.subgoal))
        seconds = norm(gradient) / member.speed
    if member.model.kind == UNICYCLE:
        facing = motion.heading_vector(point.heading)
    chord = point_chord(plus(place, cap, facing), time)
    walls = cap - fixed_clearance(env.scene, chord, cap)
    traffic = cap - layer_clearance(env.scene.timed, chord, cap)
    proximity = (_WALL_WEIGHT * walls + _TRAFFIC_WEIGHT * traffic) / member.speed
    return seconds + _turning_time(member, facing, gradient) + proximity


@spliced
def evaluate_track(
    member: Record, env: MemberEnv, snapshot: Record, ticks: int, track: np.ndarray, into: Record
) -> None:
    """Write a track's cost and clearances in `into`, an OUTCOME.

    The cost is taken where the track is last clear of the fixed obstacles. Beyond a wall, it would mislead.
    """
    scene, time, cap = env.scene, snapshot.state.time, member.clearance_cap
    walls, traffic, last, travel = cap, cap, 0, 0.0
    for k in range(ROLLOUT_CHORDS):
        since = time + ticks * k // ROLLOUT_CHORDS * TICK
        until = time + ticks * (k + 1) // ROLLOUT_CHORDS * TICK
        chord = Chord(since, read(track[k].position), until, read(track[k + 1].position))
        error = track[k + 1].chord_error
        if walls > -cap:
            walls = min(walls, fixed_clearance(scene, chord, max(walls + error, 0.0)) - error)
        if traffic > -cap:
            traffic = min(traffic, layer_clearance(scene.timed, chord, max(traffic + error, 0.0)) - error)
        if walls >= 0.0:
            last, travel = k + 1, travel + norm(minus(chord.end, chord.begin))
    cost = _terminal_cost(member, env, track[last], time + ticks * TICK)
    cost += _TRAVEL_WEIGHT * travel / member.speed
    into.cost = cost if cost < np.inf else snapshot.to_go + ticks * TICK
    into.walls, into.traffic = max(walls, -cap), max(traffic, -cap)
