"""Setting up a motion tree for some legs, growing it, and reading their trajectories off it."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.kinodynamic.records import control_range, model_of, start_of, trajectory_of
from mrmp.planners.kinodynamic.terrain import PENETRATION, Terrain
from mrmp.planners.sampling.kernels.steering import INSTANT, retrace
from mrmp.planners.sampling.kernels.surveys import LEAST_SLACK
from mrmp.planners.sampling.kernels.tree import (
    DONE,
    LOOKS,
    MARK,
    MEMBER,
    NODE,
    NODES_PER_STEP,
    OUTCOME,
    REQUEST,
    STAGE,
    Tree,
)
from mrmp.planners.sampling.kernels.trials import Senses
from mrmp.planners.sampling.own_motion import OwnMotion
from mrmp.protocols import Context, Reservation
from mrmp.world.hazards import NO_OUTLINES
from mrmp.world.kernels.hazards import BALL, BOX, HAZARD
from mrmp.world.kernels.motion import STATE, TICK
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.kernels.arena import NONE, Record, record
from stgcs.kernels.vectors import FOREVER

MOST_STEPS = 250_000  # one may add 8 nodes, each of about 200 bytes for each robot
_SIGHT = 0.1  # of the way that a member can go in its horizon


class Scope(NamedTuple):
    """How far a search looks, and how long it tries."""

    horizon: float  # seconds
    ticks: int  # the most for which a control is held
    trials: int  # the controls that a step chooses among
    steps: int  # beyond those that it takes to cross the map once the traffic has settled


def senses_of(
    legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
) -> list[Senses] | None:
    """None if one of them has no route even among the fixed obstacles."""
    terrain, senses = context.shared(Terrain), []
    for leg in legs:
        if (guide := terrain.guide(leg)) is None:
            return None
        senses.append(Senses(terrain.surroundings(leg, reservations), guide))
    return senses


def plant(legs: Sequence[Leg], senses: list[Senses], scope: Scope, context: Context) -> Tree:
    """A tree that is only its root, where the first of the legs begins."""
    world, count, begin = context.shared(World), len(legs), min(leg.time for leg in legs)
    members, ranges, first = np.zeros(count, MEMBER), [control_range(leg.robot) for leg in legs], 0
    for member, leg, one, limits in zip(members, legs, senses, ranges, strict=True):
        _describe(member, leg, world)
        member["horizon"], member["sight"] = scope.horizon, _SIGHT * scope.horizon * member["speed"]
        member["settles"] = _settling_time(one.around.timed.hazards, leg.time)
        member["block"] = first, (first := first + limits.shape[1])
    low, high = np.concatenate(ranges, axis=1)
    rest = np.clip(2 * -low / np.where(high > low, high - low, 1.0) - 1, -1, 1)
    request, wait = record(REQUEST), members["settles"].max() - begin
    crossing = 2 * np.subtract(*world.layout.extent[::-1]).sum() / members["speed"].min()
    steps = min(scope.steps + int((crossing + wait / NODES_PER_STEP) / (scope.ticks * TICK)), MOST_STEPS)
    request["size"], request["budget"], request["found"] = 1, steps, NONE
    request["seed"] = context.rng.integers(2**63)
    size = NODES_PER_STEP * steps + 1
    nodes, stages, controls = (
        np.empty(size, NODE),
        np.empty((size, count), STAGE),
        np.empty((size, len(rest))),
    )
    nodes[0], stages[0], controls[0] = (NONE, 0), np.zeros(count, STAGE), rest
    for root, leg in zip(stages[0], legs, strict=True):
        root["state"] = start_of(leg)
        root["state"]["time"] = begin
    tracks = np.zeros((scope.trials, count, max(scope.ticks, LOOKS) + 1), MARK)
    outcomes = np.ones((scope.trials, count), OUTCOME)
    work = np.zeros((scope.trials, len(rest))), tracks, outcomes, _pairs(members), NO_OUTLINES
    return Tree(request, members, nodes, stages, controls, rest, *work)


def _settling_time(hazards: np.ndarray, now: float) -> float:
    """When the last hazard comes or goes."""
    ends = hazards["until"]
    return float(np.where(ends < FOREVER, ends, hazards["since"]).max(initial=now))


def _describe(member: Record, leg: Leg, world: World) -> None:
    robot, body, aim = leg.robot, world.body(leg.robot), member["aim"]
    member["model"], member["dim"], member["speed"] = model_of(robot), len(leg.goal), robot.top_speed
    member["half_width"], member["radius"] = body.half_width, body.radius
    member["goal"], member["tolerance"] = padded(leg.goal), leg.tolerance
    member["leaves"], member["deadline"], member["stay_until"] = leg.time, leg.deadline, leg.stay_until
    member["opens"], member["may_home"] = np.nan, True
    here = leg.state[: len(leg.goal)]
    aim["place"] = padded(here if np.abs(here - leg.goal).max() <= leg.tolerance else leg.goal)
    aim["heading"] = leg.heading or 0.0
    aim["heading_slack"] = np.inf if leg.heading is None else robot.heading_tolerance + LEAST_SLACK


def _pairs(members: np.ndarray) -> np.ndarray:
    pairs = np.zeros((len(members), len(members)), HAZARD)
    if len(members) > 1:
        half_widths = np.add.outer(members["half_width"], members["half_width"])
        pairs["kind"] = np.where(half_widths > 0, BOX, BALL)
        pairs["radius"] = np.add.outer(members["radius"], members["radius"]) - PENETRATION
        pairs["half"] = np.where(np.arange(3) < members["dim"][0], half_widths[..., None], FOREVER)
    return pairs


def grow(
    tree: Tree, legs: Sequence[Leg], senses: list[Senses], advance: Callable[[Senses], None], context: Context
) -> list[Trajectory] | None:
    """Have the members answer in turn until the search is done."""
    request = tree.request
    own = {
        k: OwnMotion(leg, tree, k, senses[k], context)
        for k, leg in enumerate(legs)
        if leg.robot.motion_model.equations
    }
    try:
        while request["kind"] != DONE:
            context.tick()
            if request["turn"] in own:
                own[request["turn"]].answer()
            advance(senses[request["turn"]])
    finally:
        context.counts["queries"] += 1
        context.counts["nodes"] += int(request["size"])
        context.counts["steps"] += int(request["steps"])
    if request["found"] == NONE:
        return None
    path, parents = [int(request["found"])], tree.nodes["parent"]
    while path[-1]:
        path.append(int(parents[path[-1]]))
    nodes = np.array(path[::-1])
    return [own[k].along(nodes) if k in own else _along(tree, k, nodes, leg) for k, leg in enumerate(legs)]


def _along(tree: Tree, index: int, path: np.ndarray, leg: Leg) -> Trajectory:
    """A built-in model's motion, with a knot wherever its control changes, and no wait at the end."""
    states = np.empty(tree.nodes["ticks"][path].sum() + 1, STATE)
    retrace(tree, index, path, states)
    states = states[max(np.searchsorted(states["time"], leg.time + INSTANT) - 1, 0) :]
    states[0] = start_of(leg)
    rates = states["rate"]
    moves = np.flatnonzero(rates[1:].any(1) | (states["position"][1:] != states["position"][:-1]).any(1))
    if not len(moves):
        return trajectory_of(leg.robot, states[:1])
    last = moves[-1] + 1
    controls = (
        np.diff(rates[: last + 1], axis=0) if leg.robot.model == "double_integrator" else rates[1 : last + 1]
    )
    changes = np.flatnonzero((np.abs(controls[1:] - controls[:-1]) > 1e-13).any(1)) + 1
    return trajectory_of(leg.robot, states[np.concatenate([[0], changes, [last]])])
