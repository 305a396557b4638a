"""The Sinkhorn Step (Algorithm 1): probe round each waypoint, and transport the waypoints to cheap probes."""

from typing import NamedTuple

import numpy as np

from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.costs import CRUISE, add_smoothness, add_step_costs, pace
from mrmp.teams.clot.kernels.leaves import measure
from mrmp.teams.clot.kernels.state import Stage, Tree, Trial, Verdict, place, put
from mrmp.teams.clot.kernels.transport import transport
from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    clipped,
    minus,
    norm,
    plus,
    read,
    scaled,
    write,
    zero,
)
from stgcs.kernels.jit import inline, kernel, step

SHIFT = np.dtype([("way", *TRIPLE)])
WAYPOINT = np.dtype([("turn", np.int64), ("way", *TRIPLE), ("spread", *TRIPLE), ("mass", np.float64)])
_COLUMN_ERROR, _MOST_ROUNDS = 0.05, 4


class Units(NamedTuple):
    """What the steps move, one after another: single robots, or several that shift as one. Both are masks."""

    robots: np.ndarray  # (units, robots)
    leaves: np.ndarray  # (units, nodes): those that a shift can change


class Scratch(NamedTuple):
    shifts: np.ndarray  # the probes about one waypoint, ring by ring
    costs: np.ndarray  # one for each of those
    plan: np.ndarray  # (knots, directions): C, and then W
    waypoints: np.ndarray
    members: np.ndarray  # the robots of the unit
    homes: np.ndarray  # where those are at the knot that is probed


@inline
def _direction(stage: Stage, turn: int, index: int) -> Triple:
    """A corner of a turned orthoplex."""
    turns, axis = stage.turns, index // 2
    return scaled(
        Triple(turns[turn, axis, 0], turns[turn, axis, 1], turns[turn, axis, 2]), 1.0 - 2 * (index % 2)
    )


@inline
def _add_task_costs(
    tree: Tree, verdict: Verdict, trial: Trial, index: int, knot: int, count: int, scratch: Scratch
) -> None:
    """What one leaf adds to the perturbed robustness, on the cells beside a knot."""
    leaf, probes = tree.nodes[index], len(scratch.costs)
    radius = norm(read(scratch.shifts[probes - 1].way))
    ample = leaf.pad + 2 * radius if leaf.kind <= state.CONNECTED else 1e300  # no probe costs anything then
    for cell in range(max(2 * knot - 1, 0), min(2 * knot + 2, tree.needed.shape[1])):
        if not verdict.active[index, cell] or verdict.value[index, cell] > ample:
            continue
        for probe in range(probes):
            for k in range(count):
                put(
                    trial.team,
                    knot,
                    scratch.members[k],
                    plus(read(scratch.homes[k].way), 1.0, read(scratch.shifts[probe].way)),
                )
            cost = measure(tree, verdict, leaf, trial.team, trial.roles, cell)[1]
            scratch.costs[probe] += verdict.stress[index, cell] * cost
        for k in range(count):
            put(trial.team, knot, scratch.members[k], read(scratch.homes[k].way))


@inline
def _aim(stage: Stage, trial: Trial, knot: int, radius: float, scratch: Scratch) -> None:
    """Lay the probes about a waypoint, along an orthoplex that is turned at random."""
    trial.dice[0] = (trial.dice[0] * 1103515245 + 12345) & 0x7FFFFFFF
    turn = scratch.waypoints[knot].turn = (trial.dice[0] >> 16) % len(stage.turns)
    directions = scratch.plan.shape[1]
    for probe in range(len(scratch.costs)):
        length = radius * (probe // directions + 1) * directions / len(scratch.costs)
        write(scratch.shifts[probe].way, scaled(_direction(stage, turn, probe % directions), length))
        scratch.costs[probe] = 0.0


@inline
def _fill_row(row: int, radius: float, scratch: Scratch) -> None:
    """Average each direction's probes, and scale the row into [0, 1]. A slope below 1 does not fill that."""
    plan, directions = scratch.plan, scratch.plan.shape[1]
    low, high = np.inf, -np.inf
    for column in range(directions):
        cost = 0.0
        for probe in range(column, len(scratch.costs), directions):
            cost += scratch.costs[probe] * directions / len(scratch.costs)
        plan[row, column], low, high = cost, min(low, cost), max(high, cost)
    for column in range(directions):
        plan[row, column] = (plan[row, column] - low) / max(high - low, radius)


@inline
def _spread(waypoints: np.ndarray, width: float) -> None:
    """Let each waypoint take its neighbours along, so that a whole stretch can move in one step."""
    decay, count = np.exp(-1.0 / width), len(waypoints)
    way, mass = zero(), 0.0
    for knot in range(count):
        point = waypoints[knot]
        way, mass = plus(read(point.way), decay, way), norm(read(point.way)) + decay * mass
        write(point.spread, way)
        point.mass = mass
    way, mass = zero(), 0.0
    for knot in range(count - 1, -1, -1):
        point = waypoints[knot]
        write(
            point.spread,
            scaled(plus(read(point.spread), decay, way), 1.0 / max(point.mass + decay * mass, 1.0)),
        )
        way, mass = plus(read(point.way), decay, way), norm(read(point.way)) + decay * mass


@step
def _confine(stage: Stage, team: np.ndarray, index: int) -> None:
    """Keep a robot within its bounds, and draw the two ends of each step that is too long together."""
    robot, last = stage.robots[index], len(stage.times) - 1
    for knot in range(robot.leaves + 1, last):
        put(team, knot, index, clipped(place(team, knot, index), read(robot.low), read(robot.high)))
    for sweep in range(4):
        for k in range(robot.leaves, last):
            knot = k if sweep % 2 == 0 else robot.leaves + last - 1 - k
            way = minus(place(team, knot + 1, index), place(team, knot, index))
            excess = 1.0 - CRUISE * (stage.times[knot + 1] - stage.times[knot]) / pace(robot, way)
            if excess > 0.0:
                share = 0.0 if knot == robot.leaves else 1.0 if knot + 1 == last else 0.5
                put(team, knot, index, plus(place(team, knot, index), share * excess, way))
                put(team, knot + 1, index, plus(place(team, knot + 1, index), (share - 1) * excess, way))
        put(team, last, index, clipped(place(team, last, index), read(robot.end_low), read(robot.end_high)))


@kernel
def sinkhorn_step(
    stage: Stage,
    tree: Tree,
    verdict: Verdict,
    trial: Trial,
    units: Units,
    scratch: Scratch,
    radii: np.ndarray,
    width: float,
    entropy: float,
) -> None:
    """Take a step of each of these radii, for each unit. `width` is in waypoints."""
    team, knots = trial.team, len(stage.times)
    for turn in range(len(radii) * len(units.robots)):
        radius, unit, count = radii[turn // len(units.robots)], turn % len(units.robots), 0
        along = units.robots[unit]
        for robot in range(len(along)):
            if along[robot]:
                scratch.members[count], count = robot, count + 1
        for knot in range(1, knots):
            _aim(stage, trial, knot, radius, scratch)
            for k in range(count):
                robot = scratch.members[k]
                write(scratch.homes[k].way, place(team, knot, robot))
                add_smoothness(stage, team, knot, robot, scratch.shifts, scratch.costs)
                for ahead in (False, True):
                    add_step_costs(stage, trial, knot, robot, ahead, along, scratch.shifts, scratch.costs)
            for leaf in range(len(tree.nodes)):
                if units.leaves[unit, leaf]:
                    _add_task_costs(tree, verdict, trial, leaf, knot, count, scratch)
            _fill_row(knot - 1, radius, scratch)
        transport(scratch.plan, knots - 1, entropy, _COLUMN_ERROR, _MOST_ROUNDS)
        for knot in range(1, knots):  # equation 8
            way, point = zero(), scratch.waypoints[knot]
            for column in range(scratch.plan.shape[1]):
                way = plus(
                    way, (knots - 1) * scratch.plan[knot - 1, column], _direction(stage, point.turn, column)
                )
            write(point.way, way)
        _spread(scratch.waypoints, width)
        for k in range(count):
            robot = scratch.members[k]
            for knot in range(stage.robots[robot].leaves + 1, knots):
                put(
                    team,
                    knot,
                    robot,
                    plus(place(team, knot, robot), radius, read(scratch.waypoints[knot].spread)),
                )
            _confine(stage, team, robot)
