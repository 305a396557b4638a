"""The perturbed robustness of section IV-A.2: the STL tree's value on one motion, and its active leaves.

A perturbation shows through every child of a conjunction, and through the best child of a disjunction. So the
cost of a probe is a sum over the leaves that those choices lead to, which are called active.

The top-level conjuncts choose in turn, and none takes the negation of a literal that an earlier one needs. If
each chose alone, two could pull on one predicate from both sides, and hold a robot on its boundary.
"""

import numpy as np

from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.leaves import depth_in, measure, update_spanning_tree
from mrmp.teams.clot.kernels.state import PackedScene, PackedTree, Particle, TreeCache, waypoint
from mrmp.world.kernels.triples import norm, read, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.jit import inline, kernel, step

_ALLOWANCE = 5e-7
"""How far below the margin a leaf still counts as true: half of the verifier's tolerance."""
_FALSE_COST = 1e9
"""The cost of `false`. It is finite so that costs can be summed, and far above `_CLASH_COST`."""
_CLASH_COST = 1e6
"""The cost of a leaf whose negation an earlier conjunct needs. It is far above any real penalty."""
_SETTLED_WEIGHT = 100.0
"""The weight of a false leaf whose robots are all planned.

It exceeds the cap below, as nothing can mend it.
"""
_LATENESS_COST = 30.0
"""The cost of each metre by which a region is out of reach at that time.

It steers an `F` to feasible times.
"""
_MOST_WEIGHT = 30.0
"""The cap on a leaf's weight, so that one leaf that cannot be met does not drown the others."""


@inline
def _is_left_open(tree: PackedTree, leaf: Record, roles: np.ndarray) -> bool:
    """Whether an absent robot could yet make a leaf true. It cannot mend a violated edge between others."""
    if leaf.sign > 0 and (leaf.kind == state.FORMATION or leaf.kind == state.CONNECTED):
        return False
    for k in range(leaf.parts.start, leaf.parts.stop):
        term = tree.terms[k]
        if term.robot != NONE and (roles[term.robot] == state.ABSENT or roles[term.other] == state.ABSENT):
            return True
    return False


@inline
def _is_settled(tree: PackedTree, leaf: Record, roles: np.ndarray) -> bool:
    """Whether none of a leaf's robots can move any more."""
    for k in range(leaf.parts.start, leaf.parts.stop):
        term = tree.terms[k]
        if term.robot != NONE and (roles[term.robot] >= state.GUESSED or roles[term.other] >= state.GUESSED):
            return False
    return True


@inline
def _within_reach(
    scene: PackedScene, tree: PackedTree, leaf: Record, team: np.ndarray
) -> tuple[float, float, float]:
    """The first and the last time at which a robot could be in its region, and the robot's top speed."""
    if leaf.kind != state.REGION or leaf.sign < 0:
        return -np.inf, np.inf, 1.0
    index = tree.terms[leaf.parts.start].robot
    robot, last = scene.robots[index], len(scene.times) - 1
    speed = robot.speed[0] if robot.euclidean else norm(read(robot.speed))
    there = -depth_in(tree, leaf, waypoint(team, 0, index), zero())
    back = -depth_in(tree, leaf, waypoint(team, last, index), zero()) - (robot.end_high[0] - robot.end_low[0])
    first = scene.times[robot.departure] + there / speed if there > 0.0 else -np.inf
    return first, scene.times[last] - back / speed, speed


@kernel
def measure_leaves(
    scene: PackedScene, tree: PackedTree, cache: TreeCache, particle: Particle, leaves: np.ndarray
) -> None:
    """Write to `cache` the robustness and the penalty of the `leaves`, by index, on the particle's motion."""
    for index in leaves:
        leaf = tree.nodes[index]
        is_open = _is_left_open(tree, leaf, particle.roles)
        is_settled = _is_settled(tree, leaf, particle.roles)
        first, last, speed = _within_reach(scene, tree, leaf, particle.team)
        for cell in range(tree.needed.shape[1]):
            if not tree.needed[index, cell]:
                continue
            value, cost = np.inf, 0.0
            if not is_open:
                if leaf.kind == state.CONNECTED:
                    update_spanning_tree(tree, cache, leaf, particle.team, particle.roles, cell)
                value, cost = measure(tree, cache, leaf, particle.team, particle.roles, cell)
            if is_settled:
                cost = 0.0 if value >= -_ALLOWANCE else _SETTLED_WEIGHT * (cost + scene.stride)
            late = max(first - scene.times[cell // 2], scene.times[(cell + 1) // 2] - last, 0.0)
            cache.value[index, cell], cache.cost[index, cell] = value, cost + _LATENESS_COST * speed * late


@inline
def _biased(total: float, perturbation: float, bias: float) -> float:
    return total + perturbation * bias * (total + 1e-9)


@inline
def _junction(
    tree: PackedTree, cache: TreeCache, node: Record, cell: int, weighted: bool, bias: float
) -> tuple[float, int]:
    """The total of an `&` or an `|` on a cell, and the child that an `|` chooses."""
    total, least, choice = 0.0 if node.kind == state.ALL else _FALSE_COST, np.inf, NONE
    for k in range(node.parts.start, node.parts.stop):
        child = tree.children[k]
        if node.kind == state.ALL:
            total += cache.total[child, cell]
            continue
        rank = _biased(cache.total[child, cell], cache.noise[child], bias)
        if weighted and cache.value[child, cell] == np.inf:  # never choose to rely on an absent robot
            rank = _FALSE_COST
        if rank < least:
            total, least, choice = cache.total[child, cell], rank, child
    return total, choice


@inline
def _preferred(earliest: Record, window: Record, noise: float) -> float:
    """The cell that the random perturbation prefers.

    Preferred cells are one window apart, so that overlapping windows agree on one.
    """
    period = earliest.last - earliest.first + 1e-9
    return window.first + (noise * period + earliest.first - window.first) % period


@inline
def _until(tree: PackedTree, cache: TreeCache, index: int, cell: int, bias: float) -> tuple[float, int]:
    """The total of a `U` or an `F` on a cell, and the best knot for its right side.

    The left side counts on each step up to that knot.
    """
    node = tree.nodes[index]
    window = tree.windows[node.slot, cell]
    left, right = tree.children[node.parts.start], tree.children[node.parts.stop - 1]
    total, least, choice, held, reached = _FALSE_COST, np.inf, NONE, 0.0, cell // 2 * 2
    preferred = _preferred(tree.windows[node.slot, 0], window, cache.noise[right])
    for knot in range(window.first, window.last + 1, 2):
        while left != right and reached < knot:
            held, reached = held + cache.total[left, reached + 1], reached + 2
        before = cache.total[left, cell] if left != right and knot == cell else held
        both = cache.total[right, knot] + before
        rank = _biased(both, 4 * abs(knot - preferred) / (window.last - window.first + 1), bias)
        if rank < least:
            total, least, choice = both, rank, knot
    return total, choice


@inline
def _clashes(cache: TreeCache, leaf: Record, cell: int) -> bool:
    return cache.claims[leaf.literal ^ 1, cell // 2] or cache.claims[leaf.literal ^ 1, (cell + 1) // 2]


@step
def _fold(tree: PackedTree, cache: TreeCache, first: int, root: int, weighted: bool, bias: float) -> float:
    """Sum over conjunctions and minimise over disjunctions: penalties if `weighted`, else shortfalls."""
    for index in range(first, root + 1):
        node = tree.nodes[index]
        for cell in range(tree.needed.shape[1]):
            if not tree.needed[index, cell]:
                continue
            total, choice = 0.0, NONE
            if node.kind >= state.REGION:
                if weighted:
                    total = cache.weight[index, cell] * cache.cost[index, cell]
                    if _clashes(cache, node, cell):
                        total += _CLASH_COST
                else:
                    total = max(-cache.value[index, cell] - _ALLOWANCE, 0.0)
            elif node.kind == state.ALWAYS:
                window = tree.windows[node.slot, cell]
                for later in range(window.first, window.last + 1, 2):
                    total += cache.total[tree.children[node.parts.start], later]
            elif node.kind == state.UNTIL:
                total, choice = _until(tree, cache, index, cell, bias)
            else:
                total, choice = _junction(tree, cache, node, cell, weighted, bias)
            cache.total[index, cell], cache.choice[index, cell] = total, choice
    return cache.total[root, 0]


@inline
def _pass_down(tree: PackedTree, cache: TreeCache, index: int, cell: int) -> None:
    """Activate the children, and their cells, that an active operator needs."""
    node, active, choice = tree.nodes[index], cache.active, cache.choice[index, cell]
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
def _activate(tree: PackedTree, cache: TreeCache, first: int, root: int, growth: float) -> None:
    """Follow one conjunct's choices to its leaves, and claim their knots against later conjuncts."""
    for index in range(first, root + 1):
        for cell in range(tree.needed.shape[1]):
            cache.active[index, cell] = index == root and cell == 0
    for index in range(root, first - 1, -1):
        node = tree.nodes[index]
        for cell in range(tree.needed.shape[1]):
            if not cache.active[index, cell]:
                continue
            if node.kind < state.REGION:
                _pass_down(tree, cache, index, cell)
                continue
            cache.claims[node.literal, cell // 2] = cache.claims[node.literal, (cell + 1) // 2] = True
            if cache.value[index, cell] < -_ALLOWANCE:
                cache.weight[index, cell] = min(growth * cache.weight[index, cell], _MOST_WEIGHT)


@kernel
def choose(tree: PackedTree, cache: TreeCache, bias: float, growth: float) -> tuple[float, float]:
    """Make the disjunctions' choices, and mark the active leaves in `cache`.

    `bias` is the strength of the random perturbation of those choices. The weight of each false active leaf
    is multiplied by `growth`. Return the shortfall, which is 0 if the formula holds, and the weighted cost.
    """
    for literal in range(cache.claims.shape[0]):
        for knot in range(cache.claims.shape[1]):
            cache.claims[literal, knot] = False
    shortfall = cost = 0.0
    for conjunct in range(len(tree.starts) - 1):
        first, root = tree.starts[conjunct], tree.starts[conjunct + 1] - 1
        for weighted in (False, True):
            total = _fold(tree, cache, first, root, weighted, bias if weighted else 0.0)
            shortfall, cost = (shortfall, cost + total) if weighted else (shortfall + total, cost)
        _activate(tree, cache, first, root, growth)
    return shortfall, cost
