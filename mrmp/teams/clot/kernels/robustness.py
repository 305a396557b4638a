"""The formula's tree on one motion: how far it is from holding, and which leaves a probe can change it by.

The paper's perturbed robustness (section IV-A) lets every child of a conjunction show, and the best child of
a disjunction. So the cost of a probe is a sum over the leaves that those choices lead to: the active ones.

Conjuncts choose in turn, and none takes the negation of what an earlier one needs. Each alone would take what
is cheapest now, and two that pull on one predicate from either side hold a robot on its boundary for ever.
"""

import numpy as np

from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.leaves import depth_in, link, measure
from mrmp.teams.clot.kernels.state import ABSENT, GUESSED, Stage, Tree, Trial, Verdict, place
from mrmp.world.kernels.triples import norm, read, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.jit import inline, kernel, step

_ALLOWANCE = 5e-7  # half of the verifier's
_NEVER = 1e9  # the cost of `false`
_CLASH = 1e6  # that of a leaf whose negation is claimed
_SETTLED = 100.0  # the weight of a false predicate whose robots are all planned
_LATENESS = 30.0  # the cost of each metre by which a region is out of a robot's reach
_MOST_STRESS = 30.0


@inline
def _is_left_open(tree: Tree, leaf: Record, roles: np.ndarray) -> bool:
    """Whether an absent robot could yet make it true. An edge that is wrong stays so."""
    if leaf.sign > 0 and (leaf.kind == state.FORMATION or leaf.kind == state.CONNECTED):
        return False
    for k in range(leaf.parts.start, leaf.parts.stop):
        term = tree.terms[k]
        if term.robot != NONE and (roles[term.robot] == ABSENT or roles[term.other] == ABSENT):
            return True
    return False


@inline
def _is_settled(tree: Tree, leaf: Record, roles: np.ndarray) -> bool:
    for k in range(leaf.parts.start, leaf.parts.stop):
        term = tree.terms[k]
        if term.robot != NONE and (roles[term.robot] >= GUESSED or roles[term.other] >= GUESSED):
            return False
    return True


@inline
def _within_reach(stage: Stage, tree: Tree, leaf: Record, team: np.ndarray) -> tuple[float, float, float]:
    """The first and the last time at which a robot could be in its region, and the robot's top speed."""
    if leaf.kind != state.REGION or leaf.sign < 0:
        return -np.inf, np.inf, 1.0
    index = tree.terms[leaf.parts.start].robot
    robot, last = stage.robots[index], len(stage.times) - 1
    speed = robot.speed[0] if robot.euclidean else norm(read(robot.speed))
    there = -depth_in(tree, leaf, place(team, 0, index), zero())
    back = -depth_in(tree, leaf, place(team, last, index), zero()) - (robot.end_high[0] - robot.end_low[0])
    first = stage.times[robot.leaves] + there / speed if there > 0.0 else -np.inf
    return first, stage.times[last] - back / speed, speed


@kernel
def measure_leaves(stage: Stage, tree: Tree, verdict: Verdict, trial: Trial, leaves: np.ndarray) -> None:
    """Bring some leaves up to date with the trial's motion."""
    for index in leaves:
        leaf = tree.nodes[index]
        is_open, is_settled = _is_left_open(tree, leaf, trial.roles), _is_settled(tree, leaf, trial.roles)
        first, last, speed = _within_reach(stage, tree, leaf, trial.team)
        for cell in range(tree.needed.shape[1]):
            if not tree.needed[index, cell]:
                continue
            value, cost = np.inf, 0.0
            if not is_open:
                if leaf.kind == state.CONNECTED:
                    link(tree, verdict, leaf, trial.team, trial.roles, cell)
                value, cost = measure(tree, verdict, leaf, trial.team, trial.roles, cell)
            if is_settled:
                cost = 0.0 if value >= -_ALLOWANCE else _SETTLED * (cost + stage.stride)
            late = max(first - stage.times[cell // 2], stage.times[(cell + 1) // 2] - last, 0.0)
            verdict.value[index, cell], verdict.cost[index, cell] = value, cost + _LATENESS * speed * late


@inline
def _biased(total: float, dislike: float, bias: float) -> float:
    return total + dislike * bias * (total + 1e-9)


@inline
def _junction(
    tree: Tree, verdict: Verdict, node: Record, cell: int, weighted: bool, bias: float
) -> tuple[float, int]:
    total, least, choice = 0.0 if node.kind == state.ALL else _NEVER, np.inf, NONE
    for k in range(node.parts.start, node.parts.stop):
        child = tree.children[k]
        if node.kind == state.ALL:
            total += verdict.total[child, cell]
            continue
        rank = _biased(verdict.total[child, cell], verdict.whims[child], bias)
        if weighted and verdict.value[child, cell] == np.inf:  # nothing is left to an absent robot by choice
            rank = _NEVER
        if rank < least:
            total, least, choice = verdict.total[child, cell], rank, child
    return total, choice


@inline
def _fancied(earliest: Record, window: Record, whim: float) -> float:
    """The cell that a bias leans to. These are a window apart, so that overlapping windows agree on one."""
    period = earliest.last - earliest.first + 1e-9
    return window.first + (whim * period + earliest.first - window.first) % period


@inline
def _until(tree: Tree, verdict: Verdict, index: int, cell: int, bias: float) -> tuple[float, int]:
    """The best knot for the right side, with the left on each step up to it."""
    node = tree.nodes[index]
    window, left, right = (
        tree.windows[node.slot, cell],
        tree.children[node.parts.start],
        tree.children[node.parts.stop - 1],
    )
    total, least, choice, held, reached = _NEVER, np.inf, NONE, 0.0, cell // 2 * 2
    fancied = _fancied(tree.windows[node.slot, 0], window, verdict.whims[right])
    for knot in range(window.first, window.last + 1, 2):
        while left != right and reached < knot:
            held, reached = held + verdict.total[left, reached + 1], reached + 2
        both = verdict.total[right, knot] + (
            verdict.total[left, cell] if left != right and knot == cell else held
        )
        rank = _biased(both, 4 * abs(knot - fancied) / (window.last - window.first + 1), bias)
        if rank < least:
            total, least, choice = both, rank, knot
    return total, choice


@inline
def _clashes(verdict: Verdict, leaf: Record, cell: int) -> bool:
    return verdict.claims[leaf.literal ^ 1, cell // 2] or verdict.claims[leaf.literal ^ 1, (cell + 1) // 2]


@step
def _fold(tree: Tree, verdict: Verdict, first: int, root: int, weighted: bool, bias: float) -> float:
    """Add up over conjunctions, and take the least over disjunctions: of penalties, or else of shortfalls."""
    for index in range(first, root + 1):
        node = tree.nodes[index]
        for cell in range(tree.needed.shape[1]):
            if not tree.needed[index, cell]:
                continue
            total, choice = 0.0, NONE
            if node.kind >= state.REGION:
                if weighted:
                    total = verdict.stress[index, cell] * verdict.cost[index, cell]
                    total += _CLASH * _clashes(verdict, node, cell)
                else:
                    total = max(-verdict.value[index, cell] - _ALLOWANCE, 0.0)
            elif node.kind == state.ALWAYS:
                window = tree.windows[node.slot, cell]
                for later in range(window.first, window.last + 1, 2):
                    total += verdict.total[tree.children[node.parts.start], later]
            elif node.kind == state.UNTIL:
                total, choice = _until(tree, verdict, index, cell, bias)
            else:
                total, choice = _junction(tree, verdict, node, cell, weighted, bias)
            verdict.total[index, cell], verdict.choice[index, cell] = total, choice
    return verdict.total[root, 0]


@inline
def _pass_down(tree: Tree, verdict: Verdict, index: int, cell: int) -> None:
    node, active, choice = tree.nodes[index], verdict.active, verdict.choice[index, cell]
    if node.kind == state.ALL:
        for k in range(node.parts.start, node.parts.stop):
            active[tree.children[k], cell] = True
    elif node.kind == state.ALWAYS:
        for later in range(tree.windows[node.slot, cell].first, tree.windows[node.slot, cell].last + 1, 2):
            active[tree.children[node.parts.start], later] = True
    elif node.kind == state.ANY and choice != NONE:
        active[choice, cell] = True
    elif choice != NONE:
        left, right = tree.children[node.parts.start], tree.children[node.parts.stop - 1]
        active[right, choice] = True
        if left != right:
            for held in range(min(cell // 2 * 2 + 1, choice), max(choice, cell + 1), 2):
                active[left, held] = True


@step
def _activate(tree: Tree, verdict: Verdict, first: int, root: int, growth: float) -> None:
    """Follow one conjunct's choices to its leaves, which claim their knots."""
    for index in range(first, root + 1):
        for cell in range(tree.needed.shape[1]):
            verdict.active[index, cell] = index == root and cell == 0
    for index in range(root, first - 1, -1):
        node = tree.nodes[index]
        for cell in range(tree.needed.shape[1]):
            if not verdict.active[index, cell]:
                continue
            if node.kind < state.REGION:
                _pass_down(tree, verdict, index, cell)
                continue
            verdict.claims[node.literal, cell // 2] = verdict.claims[node.literal, (cell + 1) // 2] = True
            if verdict.value[index, cell] < -_ALLOWANCE:
                verdict.stress[index, cell] = min(growth * verdict.stress[index, cell], _MOST_STRESS)


@kernel
def choose(tree: Tree, verdict: Verdict, bias: float, growth: float) -> tuple[float, float]:
    """Make the disjunctions' choices. Return the shortfall, which is 0 if the formula holds, and the cost."""
    for literal in range(verdict.claims.shape[0]):
        for knot in range(verdict.claims.shape[1]):
            verdict.claims[literal, knot] = False
    shortfall = cost = 0.0
    for conjunct in range(len(tree.starts) - 1):
        first, root = tree.starts[conjunct], tree.starts[conjunct + 1] - 1
        for weighted in (False, True):
            total = _fold(tree, verdict, first, root, weighted, bias * weighted)
            shortfall, cost = (shortfall, cost + total) if weighted else (shortfall + total, cost)
        _activate(tree, verdict, first, root, growth)
    return shortfall, cost
