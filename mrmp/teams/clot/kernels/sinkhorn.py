"""The Sinkhorn Step (Algorithm 1), a gradient-free update of all the waypoints of a trajectory at once.

Each waypoint is probed along the directions D of a randomly rotated orthoplex, which gives a cost matrix C,
(waypoints, directions). Entropic optimal transport turns C into weights W (equation 7). The waypoints then
move by α diag(n)⁻¹ W D (equation 8), where α is the step radius and n the uniform histogram.
"""

from typing import NamedTuple

import numpy as np

from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.costs import CRUISE_SHARE, add_smoothness, add_step_costs, travel_time
from mrmp.teams.clot.kernels.leaves import measure
from mrmp.teams.clot.kernels.state import PackedScene, PackedTree, Particle, TreeCache, set_waypoint, waypoint
from mrmp.teams.clot.kernels.transport import transport
from mrmp.world.kernels.triples import TRIPLE, Triple, clipped, minus, norm, plus, read, scaled, write, zero
from stgcs.kernels.jit import inline, kernel, step

SHIFT = np.dtype([("offset", *TRIPLE)])
WAYPOINT = np.dtype(
    [("rotation", np.int64), ("offset", *TRIPLE), ("smoothed", *TRIPLE), ("mass", np.float64)]
)
_COLUMN_ERROR, _MOST_ROUNDS = 0.05, 4
"""Sinkhorn's scaling stops within this share of the columns' mass, or after so many rounds.

More precision is of little use, since the next step has new costs.
"""
_SWEEPS = 4
"""Passes over a trajectory to shorten overlong steps, in alternate directions. Fewer leave more overlong."""


class MoveGroups(NamedTuple):
    """The groups that the steps move, one after another: single robots, or several that shift rigidly."""

    robots: np.ndarray  # (groups, robots)
    leaves: np.ndarray  # (groups, nodes): those that a shift can change


class SinkhornScratch(NamedTuple):
    """The arrays that one thread's steps overwrite."""

    shifts: np.ndarray  # the probes about one waypoint, ring by ring
    costs: np.ndarray  # one for each of those
    plan: np.ndarray  # (knots, directions): C, and then W
    waypoints: np.ndarray
    members: np.ndarray  # the robots of the group
    origins: np.ndarray  # their unshifted positions at the probed knot


@inline
def _direction(scene: PackedScene, rotation: int, index: int) -> Triple:
    """A vertex of the orthoplex under one of the scene's rotations."""
    return scaled(waypoint(scene.rotations, rotation, index // 2), 1.0 - 2 * (index % 2))


@inline
def _add_task_costs(
    tree: PackedTree,
    cache: TreeCache,
    particle: Particle,
    index: int,
    knot: int,
    count: int,
    scratch: SinkhornScratch,
) -> None:
    """Add one leaf's penalty to each probe's cost, on the active cells beside a knot."""
    leaf, probes = tree.nodes[index], len(scratch.costs)
    radius = norm(read(scratch.shifts[probes - 1].offset))
    ample = leaf.buffer + 2 * radius if leaf.kind <= state.CONNECTED else 1e300  # no probe has a penalty
    for cell in range(max(2 * knot - 1, 0), min(2 * knot + 2, tree.needed.shape[1])):
        if not cache.active[index, cell] or cache.value[index, cell] > ample:
            continue
        for probe in range(probes):
            shift = read(scratch.shifts[probe].offset)
            for k in range(count):
                shifted = plus(read(scratch.origins[k].offset), 1.0, shift)
                set_waypoint(particle.team, knot, scratch.members[k], shifted)
            cost = measure(tree, cache, leaf, particle.team, particle.roles, cell)[1]
            scratch.costs[probe] += cache.weight[index, cell] * cost
        for k in range(count):
            set_waypoint(particle.team, knot, scratch.members[k], read(scratch.origins[k].offset))


@inline
def _lay_probes(
    scene: PackedScene, particle: Particle, knot: int, radius: float, scratch: SinkhornScratch
) -> None:
    """Lay the probes about a waypoint, along a randomly rotated orthoplex, and clear their costs."""
    particle.rng_state[0] = (particle.rng_state[0] * 1103515245 + 12345) & 0x7FFFFFFF
    rotation = scratch.waypoints[knot].rotation = (particle.rng_state[0] >> 16) % len(scene.rotations)
    directions = scratch.plan.shape[1]
    for probe in range(len(scratch.costs)):
        length = radius * (probe // directions + 1) * directions / len(scratch.costs)
        write(scratch.shifts[probe].offset, scaled(_direction(scene, rotation, probe % directions), length))
        scratch.costs[probe] = 0.0


@inline
def _fill_row(row: int, radius: float, scratch: SinkhornScratch) -> None:
    """Fill a row of C with each direction's mean cost, scaled into [0, 1].

    Differences below `radius` are not stretched to the whole range, so a waypoint on a gentle slope moves
    less.
    """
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
def _smooth_moves(waypoints: np.ndarray, width: float) -> None:
    """Smooth the waypoints' moves with an exponential kernel, so that a whole stretch moves in one step."""
    decay, count = np.exp(-1.0 / width), len(waypoints)
    offset, mass = zero(), 0.0
    for knot in range(count):
        point = waypoints[knot]
        offset, mass = plus(read(point.offset), decay, offset), norm(read(point.offset)) + decay * mass
        write(point.smoothed, offset)
        point.mass = mass
    offset, mass = zero(), 0.0
    for knot in range(count - 1, -1, -1):
        point = waypoints[knot]
        total = plus(read(point.smoothed), decay, offset)
        write(point.smoothed, scaled(total, 1.0 / max(point.mass + decay * mass, 1.0)))
        offset, mass = plus(read(point.offset), decay, offset), norm(read(point.offset)) + decay * mass


@inline
def _shift_waypoint(team: np.ndarray, knot: int, robot: int, scale: float, offset: Triple) -> None:
    set_waypoint(team, knot, robot, plus(waypoint(team, knot, robot), scale, offset))


@inline
def _clip_waypoint(team: np.ndarray, knot: int, robot: int, low: Triple, high: Triple) -> None:
    set_waypoint(team, knot, robot, clipped(waypoint(team, knot, robot), low, high))


@step
def _confine(scene: PackedScene, team: np.ndarray, index: int) -> None:
    """Clip a robot's waypoints to its bounds, and draw the two ends of each overlong step together."""
    robot, times, last = scene.robots[index], scene.times, len(scene.times) - 1
    for knot in range(robot.departure + 1, last):
        _clip_waypoint(team, knot, index, read(robot.low), read(robot.high))
    for sweep in range(_SWEEPS):
        for k in range(robot.departure, last):
            knot = k if sweep % 2 == 0 else robot.departure + last - 1 - k
            offset = minus(waypoint(team, knot + 1, index), waypoint(team, knot, index))
            excess = 1.0 - CRUISE_SHARE * (times[knot + 1] - times[knot]) / travel_time(robot, offset)
            if excess > 0.0:
                share = 0.0 if knot == robot.departure else 1.0 if knot + 1 == last else 0.5
                _shift_waypoint(team, knot, index, share * excess, offset)
                _shift_waypoint(team, knot + 1, index, (share - 1) * excess, offset)
        _clip_waypoint(team, last, index, read(robot.end_low), read(robot.end_high))


@kernel
def sinkhorn_step(
    scene: PackedScene,
    tree: PackedTree,
    cache: TreeCache,
    particle: Particle,
    groups: MoveGroups,
    scratch: SinkhornScratch,
    radii: np.ndarray,
    width: float,
    entropy: float,
) -> None:
    """Move the particle's waypoints in place: one step of each of the `radii`, in metres, for each group.

    `cache` has the active leaves, from `choose`. `width` is that of the smoothing kernel, in waypoints, and
    `entropy` is λ in equation 7.
    """
    team, knots = particle.team, len(scene.times)
    for move in range(len(radii) * len(groups.robots)):
        radius, group, count = radii[move // len(groups.robots)], move % len(groups.robots), 0
        along = groups.robots[group]
        for robot in range(len(along)):
            if along[robot]:
                scratch.members[count], count = robot, count + 1
        for knot in range(1, knots):
            _lay_probes(scene, particle, knot, radius, scratch)
            for k in range(count):
                robot = scratch.members[k]
                write(scratch.origins[k].offset, waypoint(team, knot, robot))
                add_smoothness(scene, team, knot, robot, scratch.shifts, scratch.costs)
                for ahead in (False, True):
                    add_step_costs(scene, particle, knot, robot, ahead, along, scratch.shifts, scratch.costs)
            for leaf in range(len(tree.nodes)):
                if groups.leaves[group, leaf]:
                    _add_task_costs(tree, cache, particle, leaf, knot, count, scratch)
            _fill_row(knot - 1, radius, scratch)
        transport(scratch.plan, knots - 1, entropy, _COLUMN_ERROR, _MOST_ROUNDS)
        for knot in range(1, knots):  # equation 8
            offset, point = zero(), scratch.waypoints[knot]
            for column in range(scratch.plan.shape[1]):
                share = (knots - 1) * scratch.plan[knot - 1, column]
                offset = plus(offset, share, _direction(scene, point.rotation, column))
            write(point.offset, offset)
        _smooth_moves(scratch.waypoints, width)
        for k in range(count):
            robot = scratch.members[k]
            for knot in range(scene.robots[robot].departure + 1, knots):
                _shift_waypoint(team, knot, robot, radius, read(scratch.waypoints[knot].smoothed))
            _confine(scene, team, robot)
