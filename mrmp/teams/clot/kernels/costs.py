"""The costs of one robot's motion (section III-B): obstacles, other robots, speed and smoothness.

Clearances are those of whole steps, so that they hold between the waypoints.
"""

from typing import NamedTuple

import numpy as np

from mrmp.teams.clot.kernels.state import ABSENT, GUESSED, MOVING, Stage, Trial, penalty, place
from mrmp.world.kernels.hazards import centre_at, least_distance
from mrmp.world.kernels.triples import (
    Triple,
    dot,
    greatest,
    largest,
    least,
    magnitudes,
    minus,
    norm,
    plus,
    read,
    scaled,
    zero,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, kernel

CRUISE = 0.97  # the share of its speed that a robot is held to, so that rounding has room
_STIFFNESS = 0.03  # the weight of smoothness
_MOST_STRAIN = 30.0
_LONG_AFTER = 1e9  # seconds


class Move(NamedTuple):
    since: float
    until: float
    begin: Triple
    end: Triple


@inline
def pace(robot: Record, way: Triple) -> float:
    """The least seconds in which it can go this way."""
    shares = Triple(way.x / robot.speed[0], way.y / robot.speed[1], way.z / robot.speed[2])
    return norm(shares) if robot.euclidean else largest(magnitudes(shares))


@inline
def _is_far(hazard: Record, begin: Triple, end: Triple, reach: float) -> bool:
    """Of a chord about the hazard's centre, by bounding boxes."""
    apart = greatest(least(begin, end), scaled(greatest(begin, end), -1.0))
    return largest(minus(apart, read(hazard.half))) > hazard.radius + reach


@inline
def _clearance(stage: Stage, hazard: Record, begin: Triple, end: Triple) -> float:
    return least_distance(hazard, stage.outlines, begin, minus(end, begin), stage.pad)


@inline
def _seen_from(hazard: Record, move: Move) -> tuple[Move, float, float]:
    """The part of a move during which a hazard is there, about its centre, and that part's two shares."""
    since, until = max(move.since, hazard.since), min(move.until, hazard.until)
    early, late = (
        (since - move.since) / (move.until - move.since),
        (until - move.since) / (move.until - move.since),
    )
    way = minus(move.end, move.begin)
    begin = minus(plus(move.begin, early, way), centre_at(hazard, since))
    return (
        Move(since, until, begin, minus(plus(move.begin, late, way), centre_at(hazard, until))),
        early,
        late,
    )


@inline
def _move(stage: Stage, team: np.ndarray, knot: int, robot: int) -> Move:
    """The step from a knot. After the last one, a robot stands for ever."""
    if knot == len(stage.times) - 1:
        return Move(stage.times[knot], _LONG_AFTER, place(team, knot, robot), place(team, knot, robot))
    return Move(
        stage.times[knot], stage.times[knot + 1], place(team, knot, robot), place(team, knot + 1, robot)
    )


@inline
def _bend(stage: Stage, team: np.ndarray, knot: int, robot: int) -> tuple[Triple, float]:
    """How far a waypoint is from steady motion between its neighbours, and the later one's share in that."""
    times = stage.times
    share = (times[knot] - times[knot - 1]) / (times[knot + 1] - times[knot - 1])
    steady = plus(scaled(place(team, knot - 1, robot), 1 - share), share, place(team, knot + 1, robot))
    return minus(place(team, knot, robot), steady), share


@inline
def add_smoothness(
    stage: Stage, team: np.ndarray, knot: int, robot: int, shifts: np.ndarray, costs: np.ndarray
) -> None:
    """The control cost, c_ctr, of each shift of one waypoint."""
    for middle in range(max(knot - 1, stage.robots[robot].leaves + 1), min(knot + 2, len(stage.times) - 1)):
        bend, share = _bend(stage, team, middle, robot)
        lever = 1.0 if middle == knot else -share if middle < knot else share - 1
        for probe in range(len(costs)):
            bent = plus(bend, lever, read(shifts[probe].way))
            costs[probe] += _STIFFNESS * dot(bent, bent) / stage.stride


@inline
def _add_contact(
    stage: Stage,
    hazard: Record,
    move: Move,
    levers: tuple[float, float],
    shifts: np.ndarray,
    weight: float,
    costs: np.ndarray,
) -> None:
    for probe in range(len(costs)):
        shift = read(shifts[probe].way)
        room = _clearance(stage, hazard, plus(move.begin, levers[0], shift), plus(move.end, levers[1], shift))
        costs[probe] += weight * penalty(room, stage.pad)


@inline
def add_step_costs(
    stage: Stage,
    trial: Trial,
    knot: int,
    index: int,
    ahead: bool,
    along: np.ndarray,
    shifts: np.ndarray,
    costs: np.ndarray,
) -> None:
    """g_obs, g_int and speed on the step after a waypoint or before it, for each shift of the waypoint.

    The robots in the mask `along` shift with it. The last shift is the longest.
    """
    first = knot if ahead else knot - 1
    robot, move, weight = (
        stage.robots[index],
        _move(stage, trial.team, first, index),
        trial.strain[first, index],
    )
    resting, reach = first == len(stage.times) - 1, stage.pad + norm(read(shifts[len(costs) - 1].way))
    at_begin, at_end = 1.0 * ahead, 1.0 * (resting or not ahead)
    for k in range(robot.hazards.start, robot.hazards.stop):
        hazard = stage.hazards[k]
        if hazard.since <= move.until and hazard.until >= move.since:
            part, early, late = _seen_from(hazard, move)
            if not _is_far(hazard, part.begin, part.end, reach):
                levers = at_begin + early * (at_end - at_begin), at_begin + late * (at_end - at_begin)
                _add_contact(stage, hazard, part, levers, shifts, weight, costs)
    if resting:
        return
    for other in range(len(stage.robots)):
        if trial.roles[other] != ABSENT and not along[other]:
            begin = minus(move.begin, place(trial.team, first, other))
            end = minus(move.end, place(trial.team, first + 1, other))
            contact = stage.contacts[robot.body, stage.robots[other].body]
            if not _is_far(contact, begin, end, reach):
                _add_contact(
                    stage, contact, Move(0.0, 0.0, begin, end), (at_begin, at_end), shifts, weight, costs
                )
    seconds, speed = move.until - move.since, robot.speed[0]
    for probe in range(len(costs)):
        way = plus(minus(move.end, move.begin), at_end - at_begin, read(shifts[probe].way))
        costs[probe] += weight * penalty(speed * (seconds - pace(robot, way)), 0.1 * speed * seconds)


@inline
def _judge_step(stage: Stage, trial: Trial, knot: int, index: int) -> tuple[float, float, float]:
    """A step's violations, those that are only with robots that stand in on a guess, and its cost."""
    robot, move = stage.robots[index], _move(stage, trial.team, knot, index)
    hard = (
        max(pace(robot, minus(move.end, move.begin)) - (move.until - move.since) * (1 + 1e-9), 0.0)
        * robot.speed[0]
    )
    hard += max(largest(minus(read(robot.low), move.end)), largest(minus(move.end, read(robot.high))), 0.0)
    soft = cost = 0.0
    for k in range(robot.hazards.start, robot.hazards.stop):
        hazard = stage.hazards[k]
        if hazard.since <= move.until and hazard.until >= move.since:
            part = _seen_from(hazard, move)[0]
            if not _is_far(hazard, part.begin, part.end, stage.pad):
                room = _clearance(stage, hazard, part.begin, part.end)
                hard, cost = hard + max(-room, 0.0), cost + penalty(room, stage.pad)
    for other in range(len(stage.robots)):
        if other != index and trial.roles[other] != ABSENT:
            theirs, contact = (
                _move(stage, trial.team, knot, other),
                stage.contacts[robot.body, stage.robots[other].body],
            )
            begin, end = minus(move.begin, theirs.begin), minus(move.end, theirs.end)
            if not _is_far(contact, begin, end, stage.pad):
                room, guessed = _clearance(stage, contact, begin, end), trial.roles[other] == GUESSED
                hard, soft = hard + max(-room, 0.0) * (not guessed), soft + max(-room, 0.0) * guessed
                cost += penalty(room, stage.pad)
    return hard, soft, cost


@kernel
def judge_motion(stage: Stage, trial: Trial, growth: float) -> tuple[float, float, float]:
    """The sums of `_judge_step` over the moving robots. The strain grows on each step that is at fault."""
    hard = soft = cost = 0.0
    for robot in range(len(stage.robots)):
        if trial.roles[robot] == MOVING:
            for knot in range(len(stage.times)):
                fault, overlap, price = _judge_step(stage, trial, knot, robot)
                if fault + overlap > 0.0:
                    trial.strain[knot, robot] = min(growth * trial.strain[knot, robot], _MOST_STRAIN)
                inner = stage.robots[robot].leaves < knot < len(stage.times) - 1
                bend = _bend(stage, trial.team, knot, robot)[0] if inner else zero()
                hard, soft = hard + fault, soft + overlap
                cost += price + _STIFFNESS * dot(bend, bend) / stage.stride
    return hard, soft, cost
