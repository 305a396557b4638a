"""Algorithm 1 of the STLcBOT paper: tree search by constrained Bayesian optimisation.

At each node, minimise the cost J(u) of a rollout over the controls u in a window about the last one (equation
6), subject to the clearances and limits c(u) ≥ 0. Gaussian processes model J and c from some random rollouts
(equations 7 and 8). Constrained expected improvement, CEI, proposes further ones (equations 9 to 13). The
best is held for a step, which gives a new node. docs/paper-stl-cbot.md lists where this departs from the
paper.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.sampling.kernels import gaussian, motion_tree
from mrmp.planners.sampling.kernels.gaussian import COST, GaussianProcesses
from mrmp.planners.sampling.kernels.motion_tree import COMMIT, DONE, PREPARE, ROLL_OUT, MotionTree
from mrmp.planners.sampling.kernels.random_numbers import randrange, signed_unit, uniform
from mrmp.planners.sampling.kernels.requests import handle_request
from mrmp.planners.sampling.kernels.restarts import has_stalled, restart, update_modes
from mrmp.planners.sampling.kernels.trials import MemberEnv
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.clock import nanoseconds
from stgcs.kernels.jit import inline, kernel, spliced, step

WALLS, TRAFFIC, LIMITS = range(1, 4)  # the processes after the cost
SETTINGS = np.dtype(
    [
        ("window", np.float64),
        ("samples", np.int64),
        ("candidates", np.int64),
        ("horizon", np.int64),  # in ticks, as is the step
        ("step", np.int64),
        ("best", np.int64),  # the best trial so far
        ("maps", np.int64),  # the steps that have learned a cost map
        ("last_map", np.int64),  # the number after which the search stops, unless it is 0
    ]
)

_HYSTERESIS = 0.01
"""Seconds taken off the cost of the control that is being held, so that a tiny gain adds no knot."""


class CbotState(NamedTuple):
    settings: Record
    gp: GaussianProcesses  # its inputs are the tree's trials
    candidate: np.ndarray  # (axes,)
    descent: Record
    random_control: np.ndarray  # (axes,): the control of the members that hold a random one


@step
def _draw(
    tree: MotionTree, member: Record, window: float, centre: np.ndarray, spread: float, into: np.ndarray
) -> None:
    """Draw a member's block within `spread` of `centre`, and within the window of equation 6.

    A draw outside the window is projected onto its edge, where the best controls often are.
    """
    held, squared = tree.controls[tree.request.node], 0.0
    for axis in range(member.block.start, member.block.stop):
        into[axis] = min(max(centre[axis] + spread * signed_unit(tree.request), -1.0), 1.0)
        squared += (into[axis] - held[axis]) ** 2
    if squared > window**2:
        for axis in range(member.block.start, member.block.stop):
            into[axis] = held[axis] + (into[axis] - held[axis]) * window / np.sqrt(squared)


@inline
def _has_choice(member: Record) -> bool:
    return not (member.parking or member.waits or member.mode == motion_tree.RANDOM_CONTROL)


@spliced
def _sample(tree: MotionTree, cbot: CbotState) -> None:
    """Lines 5 to 7: ask for rollouts of random controls, or commit at once if no member has a choice.

    The first sample keeps the last control, and the second is zero.
    """
    settings, held, choices = cbot.settings, tree.controls[tree.request.node], 0
    for member in tree.members:
        choices += _has_choice(member)
    for trial in range(settings.samples if choices else 1):
        control = tree.trials[trial]
        for member in tree.members:
            given = tree.rest if trial == 1 or not _has_choice(member) else held
            if member.mode == motion_tree.RANDOM_CONTROL:
                given = cbot.random_control
            for axis in range(member.block.start, member.block.stop):
                control[axis] = given[axis]
            if trial > 1 and _has_choice(member):
                _draw(tree, member, settings.window, held, settings.window, control)
    settings.best = 0
    if choices:
        motion_tree.ask(tree.request, ROLL_OUT, 0, settings.samples, settings.horizon)
    else:
        motion_tree.commit(tree, tree.trials[0], settings.step)


@inline
def _violation(gp: GaussianProcesses, trial: int) -> float:
    return -min(gp.values[WALLS, trial], gp.values[TRAFFIC, trial], gp.values[LIMITS, trial], 0.0)


@spliced
def _record(tree: MotionTree, cbot: CbotState, trial: int) -> None:
    """Lines 8 and 9: store a trial's outcome. The best trial has the least violation, and then cost."""
    gp, best = cbot.gp, cbot.settings.best
    cost = -_HYSTERESIS if trial == 0 else 0.0
    walls = limits = np.inf
    traffic = motion_tree.mutual_clearance(tree, trial, motion_tree.ROLLOUT_CHORDS)
    for outcome in tree.outcomes[trial]:
        cost, walls = cost + outcome.cost, min(walls, outcome.walls)
        traffic, limits = min(traffic, outcome.traffic), min(limits, outcome.limits)
    gp.values[COST, trial], gp.values[WALLS, trial] = cost, walls
    gp.values[TRAFFIC, trial], gp.values[LIMITS, trial] = traffic, limits
    violation, best_violation = _violation(gp, trial), _violation(gp, best)
    if violation < best_violation or (violation == best_violation and cost < gp.values[COST, best]):
        cbot.settings.best = trial


@spliced
def _propose(tree: MotionTree, cbot: CbotState, into: np.ndarray) -> None:
    """Lines 12 and 13: the greatest CEI (equation 10) among candidates that change one member's block."""
    gp, settings, candidate = cbot.gp, cbot.settings, cbot.candidate
    incumbent, greatest = tree.trials[settings.best], -1.0
    best = gp.values[COST, settings.best] if _violation(gp, settings.best) == 0.0 else np.inf
    for _ in range(settings.candidates):
        motion_tree.copy(incumbent, candidate)
        index = randrange(tree.request, len(tree.members))
        while not _has_choice(tree.members[index]):
            index = (index + 1) % len(tree.members)
        spread = settings.window * uniform(tree.request)
        _draw(tree, tree.members[index], settings.window, incumbent, spread, candidate)
        value = gaussian.expected_improvement(gp, candidate, best)
        if value > greatest:
            value *= gaussian.feasibility(gp, candidate)
            if value > greatest:
                greatest = value
                motion_tree.copy(candidate, into)


@spliced
def _learn(tree: MotionTree, cbot: CbotState) -> None:
    """Lines 8 to 14. Each proposal is tried and learned from, and the best of all the trials is taken."""
    request, settings = tree.request, cbot.settings
    first, count = request.trials.start, request.trials.stop
    for trial in range(first, count):
        _record(tree, cbot, trial)
    if count == len(tree.trials):
        settings.maps += 1
        motion_tree.commit(tree, tree.trials[settings.best], settings.step)
        if settings.maps == settings.last_map:
            request.kind = DONE
        return
    for k in range(len(cbot.gp.fits)):
        if first == 0:
            gaussian.train(cbot.gp, k, count, request)
        else:
            gaussian.fit(cbot.gp, k, count)
    _propose(tree, cbot, tree.trials[count])
    motion_tree.ask(request, ROLL_OUT, count, count + 1, settings.horizon)


@spliced
def _extend_or_restart(tree: MotionTree, cbot: CbotState) -> None:
    """Lines 15 to 19."""
    node = motion_tree.extend(tree)
    if node == NONE or has_stalled(tree, cbot.descent, node):
        node = restart(tree, cbot.descent, cbot.random_control)
    update_modes(tree, node)
    motion_tree.continue_from(tree, node)


@kernel
def advance_cbot(tree: MotionTree, env: MemberEnv, cbot: CbotState) -> None:
    """Handle the request for the member whose `env` this is, and search on until `needs_python`."""
    request, began = tree.request, nanoseconds()
    while handle_request(tree, env):
        if request.kind == COMMIT:
            _extend_or_restart(tree, cbot)
        elif request.kind == PREPARE:
            _sample(tree, cbot)
        else:
            _learn(tree, cbot)
        if motion_tree.needs_python(tree, began):
            return
