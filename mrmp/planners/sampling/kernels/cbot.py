"""Algorithm 1 of the STLcBOT paper: tree search by constrained Bayesian optimisation."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.sampling.kernels.answers import answer
from mrmp.planners.sampling.kernels.gaussian import (
    COST,
    Processes,
    expected_improvement,
    feasibility,
    fit,
    train,
)
from mrmp.planners.sampling.kernels.random_numbers import below, either_way, uniform
from mrmp.planners.sampling.kernels.restarts import follow_escapes, has_stalled, restart
from mrmp.planners.sampling.kernels.tree import (
    BLIND,
    COMMIT,
    DONE,
    LOOKS,
    SURVEY,
    TRY,
    Tree,
    ask,
    commit,
    copy,
    extend,
    is_over,
    mutual_clearance,
    survey_from,
)
from mrmp.planners.sampling.kernels.trials import Senses
from mrmp.world.kernels.motion import CUSTOM
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.clock import SLICE, nanoseconds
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

_LOYALTY = 0.01  # seconds: the gain for which it is not worth leaving the control that is being held


class Learner(NamedTuple):
    settings: Record
    gp: Processes  # its inputs are the tree's trials
    candidate: np.ndarray  # (axes,)
    descent: Record
    blind: np.ndarray  # (axes,): the control of the members that hold a random one


@step
def _draw(
    tree: Tree, member: Record, window: float, around: np.ndarray, spread: float, into: np.ndarray
) -> None:
    """Draw a member's block near `around`, within the window about the control that it holds (equation 6).

    What falls outside is moved to the edge, where the best controls often are.
    """
    held, square = tree.controls[tree.request.node], 0.0
    for axis in range(member.block.start, member.block.stop):
        into[axis] = min(max(around[axis] + spread * either_way(tree.request), -1.0), 1.0)
        square += (into[axis] - held[axis]) ** 2
    if square > window**2:
        for axis in range(member.block.start, member.block.stop):
            into[axis] = held[axis] + (into[axis] - held[axis]) * window / np.sqrt(square)


@inline
def _has_choice(member: Record) -> bool:
    return not (member.homing or member.waits or member.mode == BLIND)


@spliced
def _sample(tree: Tree, learner: Learner) -> None:
    """Lines 5 to 7. The first two samples are to go on and to stop. With no choice, it takes the first."""
    settings, held, choices = learner.settings, tree.controls[tree.request.node], 0
    for member in tree.members:
        choices += _has_choice(member)
    for trial in range(settings.samples if choices else 1):
        control = tree.trials[trial]
        for member in tree.members:
            given = tree.rest if trial == 1 or not _has_choice(member) else held
            for axis in range(member.block.start, member.block.stop):
                control[axis] = learner.blind[axis] if member.mode == BLIND else given[axis]
            if trial > 1 and _has_choice(member):
                _draw(tree, member, settings.window, held, settings.window, control)
    settings.best = 0
    if choices:
        ask(tree.request, TRY, 0, settings.samples, settings.horizon)
    else:
        commit(tree, tree.trials[0], settings.step)


@inline
def _violation(gp: Processes, trial: int) -> float:
    return -min(gp.values[WALLS, trial], gp.values[TRAFFIC, trial], gp.values[LIMITS, trial], 0.0)


@spliced
def _record(tree: Tree, learner: Learner, trial: int) -> None:
    """Lines 8 and 9."""
    gp, best = learner.gp, learner.settings.best
    cost, walls, traffic, limits = (
        -_LOYALTY * (trial == 0),
        np.inf,
        mutual_clearance(tree, trial, LOOKS),
        np.inf,
    )
    for outcome in tree.outcomes[trial]:
        cost, walls = cost + outcome.cost, min(walls, outcome.walls)
        traffic, limits = min(traffic, outcome.traffic), min(limits, outcome.limits)
    gp.values[COST, trial], gp.values[WALLS, trial] = cost, walls
    gp.values[TRAFFIC, trial], gp.values[LIMITS, trial] = traffic, limits
    ours, theirs = _violation(gp, trial), _violation(gp, best)
    if ours < theirs or (ours == theirs and cost < gp.values[COST, best]):
        learner.settings.best = trial


@spliced
def _propose(tree: Tree, learner: Learner, into: np.ndarray) -> None:
    """Lines 12 and 13: the greatest CEI (equation 10) among candidates that change one member's block."""
    gp, settings, candidate = learner.gp, learner.settings, learner.candidate
    incumbent, greatest = tree.trials[settings.best], -1.0
    best = gp.values[COST, settings.best] if _violation(gp, settings.best) == 0.0 else np.inf
    for _ in range(settings.candidates):
        copy(incumbent, candidate)
        index = below(tree.request, len(tree.members))
        while not _has_choice(tree.members[index]):
            index = (index + 1) % len(tree.members)
        spread = settings.window * uniform(tree.request)
        _draw(tree, tree.members[index], settings.window, incumbent, spread, candidate)
        value = expected_improvement(gp, candidate, best)
        if value > greatest:
            value *= feasibility(gp, candidate)
            if value > greatest:
                greatest = value
                copy(candidate, into)


@spliced
def _learn(tree: Tree, learner: Learner) -> None:
    """Lines 8 to 14. Each proposal is tried and learned from, and the best of all the trials is taken."""
    request, settings = tree.request, learner.settings
    first, count = request.trials.start, request.trials.stop
    for trial in range(first, count):
        _record(tree, learner, trial)
    if count == len(tree.trials):
        settings.maps += 1
        commit(tree, tree.trials[settings.best], settings.step)
        if settings.maps == settings.last_map:
            request.kind = DONE
        return
    for k in range(len(learner.gp.fits)):
        if first == 0:
            train(learner.gp, k, count, request)
        else:
            fit(learner.gp, k, count)
    _propose(tree, learner, tree.trials[count])
    ask(request, TRY, count, count + 1, settings.horizon)


@spliced
def _move_on(tree: Tree, learner: Learner) -> None:
    """Lines 15 to 19."""
    node = extend(tree)
    if node == NONE or has_stalled(tree, learner.descent, node):
        node = restart(tree, learner.descent, learner.blind)
    follow_escapes(tree, node)
    survey_from(tree.request, node)
    if is_over(tree):
        tree.request.kind = DONE


@kernel
def advance_cbot(tree: Tree, senses: Senses, learner: Learner) -> None:
    """Answer for one member, and go on for a while if no other, and no user's model, has to answer."""
    request, began = tree.request, nanoseconds()
    while answer(tree, senses):
        if request.kind == COMMIT:
            _move_on(tree, learner)
        elif request.kind == SURVEY:
            _sample(tree, learner)
        else:
            _learn(tree, learner)
        alone = len(tree.members) == 1 and tree.members[0].model.kind != CUSTOM
        if request.kind == DONE or not alone or (request.kind == SURVEY and nanoseconds() > began + SLICE):
            return
