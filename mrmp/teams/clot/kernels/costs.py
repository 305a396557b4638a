"""The costs of one robot's motion (section III-B): obstacles, other robots, speed and smoothness.

Each clearance is the least over a whole step, so that it holds between the waypoints too.
"""

from typing import NamedTuple

import numpy as np

from mrmp.teams.clot.kernels.state import ABSENT, GUESSED, MOVING, PackedScene, Particle, penalty, waypoint
from mrmp.world.kernels import triples
from mrmp.world.kernels.hazards import centre_at, least_distance
from mrmp.world.kernels.triples import Triple, dot, largest, minus, norm, plus, read, scaled, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel

CRUISE_SHARE = 0.97
"""The share of its speed limit to which an overlong step is shortened.

It is below 1 because shortening one step lengthens its neighbours, and only a few sweeps are made.
"""
_SPEED_BUFFER = 0.1
"""The share of the speed limit, just below it, that is penalised. More makes robots slower."""
_SMOOTHNESS_WEIGHT = 0.03
"""The weight of smoothness. More gives straighter paths, which bend less readily round obstacles."""
_MOST_WEIGHT = 30.0
"""The cap on a step's weight, so that one constraint that cannot be met does not drown the others."""
_LONG_AFTER = 1e9
"""Seconds. It stands for infinity as the end of the rest after the last knot, and keeps shares finite."""


class TimedChord(NamedTuple):
    """Straight motion from `begin` to `end`, between two times."""

    since: float
    until: float
    begin: Triple
    end: Triple


@inline
def travel_time(robot: Record, offset: Triple) -> float:
    """The least seconds in which the robot can make a displacement."""
    shares = Triple(offset.x / robot.speed[0], offset.y / robot.speed[1], offset.z / robot.speed[2])
    return norm(shares) if robot.euclidean else largest(triples.magnitudes(shares))


@inline
def _is_far(hazard: Record, begin: Triple, end: Triple, reach: float) -> bool:
    """Whether a chord, relative to the hazard's centre, is beyond `reach` of it, by bounding boxes."""
    apart = triples.greatest(triples.least(begin, end), scaled(triples.greatest(begin, end), -1.0))
    return largest(minus(apart, read(hazard.half))) > hazard.radius + reach


@inline
def _clearance(scene: PackedScene, hazard: Record, begin: Triple, end: Triple) -> float:
    return least_distance(hazard, scene.outlines, begin, minus(end, begin), scene.buffer)


@inline
def _seen_from(hazard: Record, move: TimedChord) -> tuple[TimedChord, float, float]:
    """The part of a chord during which a hazard exists, relative to its centre, and its ends as shares."""
    since, until = max(move.since, hazard.since), min(move.until, hazard.until)
    seconds, offset = move.until - move.since, minus(move.end, move.begin)
    early, late = (since - move.since) / seconds, (until - move.since) / seconds
    begin = minus(plus(move.begin, early, offset), centre_at(hazard, since))
    end = minus(plus(move.begin, late, offset), centre_at(hazard, until))
    return TimedChord(since, until, begin, end), early, late


@inline
def _move(scene: PackedScene, team: np.ndarray, knot: int, robot: int) -> TimedChord:
    """The step from a knot. After the last one, a robot stands for ever."""
    since, begin = scene.times[knot], waypoint(team, knot, robot)
    if knot == len(scene.times) - 1:
        return TimedChord(since, _LONG_AFTER, begin, begin)
    return TimedChord(since, scene.times[knot + 1], begin, waypoint(team, knot + 1, robot))


@inline
def _bend(scene: PackedScene, team: np.ndarray, knot: int, robot: int) -> tuple[Triple, float]:
    """A waypoint's offset from steady motion between its neighbours, and the later neighbour's weight."""
    times = scene.times
    share = (times[knot] - times[knot - 1]) / (times[knot + 1] - times[knot - 1])
    steady = plus(scaled(waypoint(team, knot - 1, robot), 1 - share), share, waypoint(team, knot + 1, robot))
    return minus(waypoint(team, knot, robot), steady), share


@inline
def add_smoothness(
    scene: PackedScene, team: np.ndarray, knot: int, robot: int, shifts: np.ndarray, costs: np.ndarray
) -> None:
    """Add to `costs`, (probes,), the control cost c_ctr of each of the `shifts` of one waypoint."""
    first = max(knot - 1, scene.robots[robot].departure + 1)
    for middle in range(first, min(knot + 2, len(scene.times) - 1)):
        bend, share = _bend(scene, team, middle, robot)
        lever = 1.0 if middle == knot else -share if middle < knot else share - 1
        for probe in range(len(costs)):
            bent = plus(bend, lever, read(shifts[probe].offset))
            costs[probe] += _SMOOTHNESS_WEIGHT * dot(bent, bent) / scene.stride


@inline
def _add_contact(
    scene: PackedScene,
    hazard: Record,
    move: TimedChord,
    levers: tuple[float, float],
    shifts: np.ndarray,
    weight: float,
    costs: np.ndarray,
) -> None:
    """Add one hazard's penalty for each shift. `levers` are the shares of it that move the chord's ends."""
    for probe in range(len(costs)):
        shift = read(shifts[probe].offset)
        begin, end = plus(move.begin, levers[0], shift), plus(move.end, levers[1], shift)
        costs[probe] += weight * penalty(_clearance(scene, hazard, begin, end), scene.buffer)


@inline
def add_step_costs(
    scene: PackedScene,
    particle: Particle,
    knot: int,
    index: int,
    ahead: bool,
    along: np.ndarray,
    shifts: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add to `costs`, (probes,), g_obs, g_int and the speed penalty of each shift of one waypoint.

    They are those of robot `index` on the step after `knot` if `ahead`, else on the step before it. The
    robots in the mask `along` shift with it. The last of the `shifts` is the longest.
    """
    first = knot if ahead else knot - 1
    robot, move = scene.robots[index], _move(scene, particle.team, first, index)
    weight = particle.weights[first, index]
    resting, reach = first == len(scene.times) - 1, scene.buffer + norm(read(shifts[len(costs) - 1].offset))
    at_begin, at_end = 1.0 if ahead else 0.0, 1.0 if resting or not ahead else 0.0
    for k in range(robot.hazards.start, robot.hazards.stop):
        hazard = scene.hazards[k]
        if hazard.since <= move.until and hazard.until >= move.since:
            part, early, late = _seen_from(hazard, move)
            if not _is_far(hazard, part.begin, part.end, reach):
                levers = at_begin + early * (at_end - at_begin), at_begin + late * (at_end - at_begin)
                _add_contact(scene, hazard, part, levers, shifts, weight, costs)
    if resting:
        return
    for other in range(len(scene.robots)):
        if particle.roles[other] != ABSENT and not along[other]:
            begin = minus(move.begin, waypoint(particle.team, first, other))
            end = minus(move.end, waypoint(particle.team, first + 1, other))
            contact = scene.contacts[robot.body, scene.robots[other].body]
            if not _is_far(contact, begin, end, reach):
                relative = TimedChord(0.0, 0.0, begin, end)
                _add_contact(scene, contact, relative, (at_begin, at_end), shifts, weight, costs)
    seconds, speed = move.until - move.since, robot.speed[0]
    for probe in range(len(costs)):
        offset = plus(minus(move.end, move.begin), at_end - at_begin, read(shifts[probe].offset))
        spare = speed * (seconds - travel_time(robot, offset))
        costs[probe] += weight * penalty(spare, _SPEED_BUFFER * speed * seconds)


@inline
def _evaluate_step(
    scene: PackedScene, particle: Particle, knot: int, index: int
) -> tuple[float, float, float]:
    """A step's hard violations, its overlaps with the stand-ins of unplanned robots, and its cost."""
    robot, move = scene.robots[index], _move(scene, particle.team, knot, index)
    overrun = travel_time(robot, minus(move.end, move.begin)) - (move.until - move.since) * (1 + 1e-9)
    hard = max(overrun, 0.0) * robot.speed[0]
    hard += max(largest(minus(read(robot.low), move.end)), largest(minus(move.end, read(robot.high))), 0.0)
    soft = cost = 0.0
    for k in range(robot.hazards.start, robot.hazards.stop):
        hazard = scene.hazards[k]
        if hazard.since <= move.until and hazard.until >= move.since:
            part = _seen_from(hazard, move)[0]
            if not _is_far(hazard, part.begin, part.end, scene.buffer):
                clearance = _clearance(scene, hazard, part.begin, part.end)
                hard, cost = hard + max(-clearance, 0.0), cost + penalty(clearance, scene.buffer)
    for other in range(len(scene.robots)):
        if other != index and particle.roles[other] != ABSENT:
            theirs = _move(scene, particle.team, knot, other)
            contact = scene.contacts[robot.body, scene.robots[other].body]
            begin, end = minus(move.begin, theirs.begin), minus(move.end, theirs.end)
            if not _is_far(contact, begin, end, scene.buffer):
                clearance = _clearance(scene, contact, begin, end)
                if particle.roles[other] == GUESSED:
                    soft += max(-clearance, 0.0)
                else:
                    hard += max(-clearance, 0.0)
                cost += penalty(clearance, scene.buffer)
    return hard, soft, cost


@kernel
def evaluate_motion(scene: PackedScene, particle: Particle, growth: float) -> tuple[float, float, float]:
    """Return the moving robots' hard violations and overlaps with stand-ins, in metres, and their cost.

    It multiplies the weight of each violated step by `growth`.
    """
    hard = soft = cost = 0.0
    for robot in range(len(scene.robots)):
        if particle.roles[robot] == MOVING:
            for knot in range(len(scene.times)):
                fault, overlap, price = _evaluate_step(scene, particle, knot, robot)
                if fault + overlap > 0.0:
                    particle.weights[knot, robot] = min(growth * particle.weights[knot, robot], _MOST_WEIGHT)
                inner = scene.robots[robot].departure < knot < len(scene.times) - 1
                bend = _bend(scene, particle.team, knot, robot)[0] if inner else zero()
                hard, soft = hard + fault, soft + overlap
                cost += price + _SMOOTHNESS_WEIGHT * dot(bend, bend) / scene.stride
    return hard, soft, cost
