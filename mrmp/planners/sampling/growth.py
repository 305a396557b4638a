"""Setting up a motion tree for some problems, growing it, and reading their trajectories off it."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.planners.kinodynamic.records import control_range, model_of, start_of, trajectory_of
from mrmp.planners.kinodynamic.scenes import PENETRATION, SceneCache
from mrmp.planners.sampling.kernels import motion_tree
from mrmp.planners.sampling.kernels.motion_tree import NODES_PER_STEP, ROLLOUT_CHORDS, MotionTree
from mrmp.planners.sampling.kernels.preparation import MIN_TOLERANCE
from mrmp.planners.sampling.kernels.steering import INSTANT, retrace
from mrmp.planners.sampling.kernels.trials import MemberEnv
from mrmp.planners.sampling.registered_member import RegisteredMember
from mrmp.protocols import Context, Reservation
from mrmp.world.hazards import NO_OUTLINES, box_hazards
from mrmp.world.kernels.hazards import HAZARD
from mrmp.world.kernels.motion import DOUBLE_INTEGRATOR, STATE, TICK
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.geometry.robot import RoundedBox
from stgcs.kernels.arena import NONE, Record, record
from stgcs.kernels.vectors import FOREVER

MAX_STEPS = 250_000
"""It bounds memory: a step may add 8 nodes, each of about 200 bytes for each robot."""
_CLEARANCE_CAP = 0.1
"""Beyond this clearance, an obstacle adds no cost. It is a share of the distance that a horizon covers.

If it is larger, each check meets more hazards, and robots keep farther from walls.
"""
_QUICK_SHARE = 0.05
"""The share of `max_steps` for a query that is not `thorough`. Its coordinator has other things to try."""


class JointProblem(NamedTuple):
    """The problems of a tree's members, with each one's scene and heuristic."""

    problems: Sequence[MotionProblem]
    envs: list[MemberEnv]
    context: Context


def joint_problem(
    problems: Sequence[MotionProblem], reservations: Collection[Reservation], context: Context
) -> JointProblem | None:
    """None if one of them has no route even among the fixed obstacles."""
    scenes, envs = context.shared(SceneCache), []
    for problem in problems:
        if (heuristic := scenes.heuristic(problem)) is None:
            return None
        envs.append(MemberEnv(scenes.scene(problem, reservations), heuristic))
    return JointProblem(problems, envs, context)


def make_tree(joint: JointProblem, horizon: float, ticks: int, trials: int, max_steps: int) -> MotionTree:
    """A tree with only its root, at the earliest of the problems' start times, and room for all its nodes.

    A step tries `trials` controls for `horizon` seconds, and holds one for up to `ticks`. The budget is
    `max_steps` beyond the steps that it takes to cross the map once the traffic has settled.
    """
    problems, envs, context = joint
    if problems[0].effort != "thorough":
        max_steps = int(np.ceil(max_steps * _QUICK_SHARE))
    world, count, begin = context.shared(World), len(problems), min(problem.time for problem in problems)
    members, ranges = np.zeros(count, motion_tree.MEMBER), [control_range(one.robot) for one in problems]
    starts = np.cumsum([0, *(one.shape[1] for one in ranges)])
    for k, problem in enumerate(problems):
        members[k] = _member(problem, envs[k].scene.timed.hazards, horizon)
        members[k]["block"] = starts[k], starts[k + 1]
    low, high = np.concatenate(ranges, axis=1)
    rest = np.clip(2 * -low / np.where(high > low, high - low, 1.0) - 1, -1, 1)
    request, wait = record(motion_tree.REQUEST), members["static_after"].max() - begin
    crossing = 2 * np.subtract(*world.layout.extent[::-1]).sum() / members["speed"].min()
    steps = min(max_steps + int((crossing + wait / NODES_PER_STEP) / (ticks * TICK)), MAX_STEPS)
    request["size"], request["budget"], request["found"] = 1, steps, NONE
    request["seed"] = context.rng.integers(2**63)
    size = NODES_PER_STEP * steps + 1
    nodes, snapshots = np.empty(size, motion_tree.NODE), np.empty((size, count), motion_tree.SNAPSHOT)
    controls = np.empty((size, len(rest)))
    nodes[0], snapshots[0], controls[0] = (NONE, 0), np.zeros(count, motion_tree.SNAPSHOT), rest
    for root, problem in zip(snapshots[0], problems, strict=True):
        root["state"] = start_of(problem)
        root["state"]["time"] = begin
    tracks = np.zeros((trials, count, max(ticks, ROLLOUT_CHORDS) + 1), motion_tree.TRACK_POINT)
    outcomes = np.ones((trials, count), motion_tree.OUTCOME)
    tried = np.zeros((trials, len(rest)))
    pairs = _pairs([world.body(problem.robot) for problem in problems], world.scenario.dim)
    return MotionTree(
        request, members, nodes, snapshots, controls, rest, tried, tracks, outcomes, pairs, NO_OUTLINES
    )


def _member(problem: MotionProblem, hazards: np.ndarray, horizon: float) -> Record:
    """The MEMBER for a problem among these timed hazards, without its `block`."""
    member, robot, here = record(motion_tree.MEMBER), problem.robot, problem.state[: len(problem.goal)]
    member["model"], member["dim"], member["speed"] = model_of(robot), len(here), robot.top_speed
    member["horizon"], member["clearance_cap"] = horizon, _CLEARANCE_CAP * horizon * robot.top_speed
    member["goal"], member["tolerance"] = padded(problem.goal), problem.tolerance
    member["start_time"], member["deadline"] = problem.time, problem.deadline
    member["stay_until"], member["spot_free_from"], member["may_park"] = problem.stay_until, np.nan, True
    changes = np.where(hazards["until"] < FOREVER, hazards["until"], hazards["since"])
    member["static_after"], spot = changes.max(initial=problem.time), member["spot"]
    spot["place"] = padded(here if np.abs(here - problem.goal).max() <= problem.tolerance else problem.goal)
    spot["heading"] = problem.heading or 0.0
    spot["heading_tolerance"] = np.inf if problem.heading is None else robot.heading_tolerance + MIN_TOLERANCE
    return member


def _pairs(bodies: Sequence[RoundedBox], dim: int) -> np.ndarray:
    """The HAZARD that each body is to the centre of each other: (members, members)."""
    if len(bodies) == 1:
        return np.zeros((1, 1), HAZARD)
    sums = [one + other for one in bodies for other in bodies]
    halves = np.array([[body.half_width] * dim for body in sums])
    pairs = box_hazards(-halves, halves)
    pairs["radius"] = [body.radius - PENETRATION for body in sums]
    return pairs.reshape(len(bodies), -1)


def grow(
    tree: MotionTree, joint: JointProblem, advance: Callable[[MemberEnv], None]
) -> list[Trajectory] | None:
    """Have the members handle requests in turn until the search is done. Returns their trajectories, or None.

    `advance` runs the search's kernel for the member whose environment it is given.
    """
    (problems, envs, context), request = joint, tree.request
    registered = {
        k: RegisteredMember(problem, tree, k, envs[k].scene, context)
        for k, problem in enumerate(problems)
        if problem.robot.motion_model.equations
    }
    try:
        while request["kind"] != motion_tree.DONE:
            context.tick()
            if request["turn"] in registered:
                registered[request["turn"]].handle_request()
            advance(envs[request["turn"]])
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
    return [
        registered[k].trajectory(nodes) if k in registered else _trajectory(tree, k, nodes, problem)
        for k, problem in enumerate(problems)
    ]


def _trajectory(tree: MotionTree, index: int, path: np.ndarray, problem: MotionProblem) -> Trajectory:
    """A built-in model's motion, with a knot wherever its control changes, and no wait at the end."""
    states = np.empty(tree.nodes["ticks"][path].sum() + 1, STATE)
    retrace(tree, index, path, states)
    states = states[max(np.searchsorted(states["time"], problem.time + INSTANT) - 1, 0) :]
    states[0] = start_of(problem)
    rates = states["rate"]
    moves = np.flatnonzero(rates[1:].any(1) | (states["position"][1:] != states["position"][:-1]).any(1))
    if not len(moves):
        return trajectory_of(problem.robot, states[:1])
    last = moves[-1] + 1
    accelerates = tree.members[index]["model"]["kind"] == DOUBLE_INTEGRATOR
    controls = np.diff(rates[: last + 1], axis=0) if accelerates else rates[1 : last + 1]
    changes = np.flatnonzero((np.abs(controls[1:] - controls[:-1]) > 1e-13).any(1)) + 1
    return trajectory_of(problem.robot, states[np.concatenate([[0], changes, [last]])])
