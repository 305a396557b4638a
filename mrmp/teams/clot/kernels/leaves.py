"""The leaves of the STL tree (section III-C): each predicate's robustness on a cell, and its penalty."""

import numpy as np

from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.state import ABSENT, SAMPLES, PackedTree, TreeCache, penalty, waypoint
from mrmp.world.kernels.hazards import least_distance
from mrmp.world.kernels.triples import Triple, dot, minus, norm, plus, read, scaled, write, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.jit import inline, step

_RELAY_PULL = 0.3
"""The cost of each metre between a robot and a broken link.

It is well below the slope of a violated edge's penalty, so that it moves only robots that have slack.
"""
_UNDEFINED = -1e3
"""The robustness of arithmetic that has no value. It is very low, but finite so that costs can be summed."""


@inline
def _between(team: np.ndarray, cell: int, share: float, robot: int) -> Triple:
    """A robot's position at a share of a cell."""
    begin = waypoint(team, cell // 2, robot)
    return plus(begin, share, minus(waypoint(team, (cell + 1) // 2, robot), begin))


@inline
def greatest_distance(team: np.ndarray, cell: int, a: int, b: int) -> float:
    """The greatest distance between two robots on a cell."""
    before = minus(waypoint(team, cell // 2, a), waypoint(team, cell // 2, b))
    after = minus(waypoint(team, (cell + 1) // 2, a), waypoint(team, (cell + 1) // 2, b))
    return np.sqrt(max(dot(before, before), dot(after, after)))


@inline
def depth_in(tree: PackedTree, leaf: Record, begin: Triple, offset: Triple) -> float:
    """The greatest depth of a chord in a convex region."""
    region = tree.regions[leaf.slot]
    return -least_distance(region, tree.outlines, minus(begin, read(region.centre)), offset, np.inf)


@inline
def _depth_in_polygon(terms: np.ndarray, leaf: Record, point: Triple) -> float:
    """The signed distance of a point from the boundary of a simple polygon, positive inside."""
    least, inside = np.inf, False
    tail = minus(read(terms[leaf.parts.stop - 1].vector), point)
    for k in range(leaf.parts.start, leaf.parts.stop):
        head = minus(read(terms[k].vector), point)
        offset = minus(head, tail)
        share = min(max(-dot(tail, offset) / dot(offset, offset), 0.0), 1.0)
        least = min(least, norm(plus(tail, share, offset)))
        if (tail.y > 0) != (head.y > 0) and (tail.x * head.y > tail.y * head.x) == (head.y > 0):
            inside = not inside
        tail = head
    return least if inside else -least


@inline
def _operate(operation: int, a: float, b: float) -> float:
    if operation == state.ADD or operation == state.SUBTRACT:
        return a + b if operation == state.ADD else a - b
    if operation == state.MULTIPLY or operation == state.DIVIDE:
        return a * b if operation == state.MULTIPLY else a / b
    return a if (a < b) == (operation == state.LEAST) else b


@step
def _arithmetic(
    terms: np.ndarray, leaf: Record, team: np.ndarray, cell: int, share: float, scratch: np.ndarray
) -> float:
    """Evaluate a comparison's terms, which are in postfix order, with `scratch` as the stack."""
    top = -1
    for k in range(leaf.parts.start, leaf.parts.stop):
        term = terms[k]
        top += 1 if term.operation <= state.DISTANCE else -1 if term.operation >= state.ADD else 0
        if term.operation == state.NUMBER:
            result = term.number
        elif term.operation == state.COORDINATE:
            result = dot(_between(team, cell, share, term.robot), read(term.vector))
        elif term.operation == state.DISTANCE:
            first = _between(team, cell, share, term.robot)
            result = norm(minus(first, _between(team, cell, share, term.other)))
        elif term.operation == state.NEGATE:
            result = -scratch[top]
        elif term.operation == state.ABSOLUTE:
            result = abs(scratch[top])
        elif term.operation == state.ROOT:
            result = np.sqrt(scratch[top])
        else:
            result = _operate(term.operation, scratch[top], scratch[top + 1])
        if not np.isfinite(result):
            return _UNDEFINED
        scratch[top] = result
    return scratch[0]


@inline
def _modelled(
    terms: np.ndarray, leaf: Record, team: np.ndarray, cell: int, share: float, models: np.ndarray
) -> float:
    """Evaluate a user's predicate by its linearisation at the nearest sample."""
    sample, count = cell // 2 * SAMPLES + int(share * SAMPLES + 0.5), leaf.parts.stop - leaf.parts.start
    value = models[leaf.slot, sample, count, 0]
    for k in range(count):
        slope = waypoint(models[leaf.slot], sample, k)
        value += dot(slope, _between(team, cell, share, terms[leaf.parts.start + k].robot))
    return value if np.isfinite(value) else _UNDEFINED * leaf.sign


@inline
def _edge_penalty(excess: float, buffer: float) -> float:
    """The penalty of an edge. It is superlinear, or else the pulls of two edges in a chain would cancel."""
    return penalty(-excess, buffer) + max(excess, 0.0) ** 2 / (4 * buffer)


@inline
def _formation(
    terms: np.ndarray, leaf: Record, team: np.ndarray, roles: np.ndarray, cell: int, share: float
) -> tuple[float, float]:
    """A formation's robustness and penalty, over the edges whose robots are present.

    Each edge is penalised for exceeding its own share of the tolerance, which is the leaf's buffer.
    """
    errors, cost = 0.0, 0.0
    for k in range(leaf.parts.start, leaf.parts.stop):
        edge = terms[k]
        if roles[edge.robot] != ABSENT and roles[edge.other] != ABSENT:
            offset = minus(_between(team, cell, share, edge.other), _between(team, cell, share, edge.robot))
            error = abs(norm(minus(offset, read(edge.vector))) - edge.number)
            errors, cost = errors + error, cost + _edge_penalty(error - leaf.buffer, leaf.buffer)
    return leaf.number - errors, cost


@inline
def _connected(
    terms: np.ndarray, leaf: Record, team: np.ndarray, cache: TreeCache, cell: int, margin: float
) -> tuple[float, float]:
    """The robustness and the penalty of `connected`, on the cached spanning tree."""
    longest, cost, gap = 0.0, 0.0, cache.relays[leaf.slot, cell]
    for k in range(leaf.parts.start, leaf.parts.stop):
        robot = terms[k].robot
        if cache.parents[leaf.slot, cell, robot] != NONE:
            length = greatest_distance(team, cell, robot, cache.parents[leaf.slot, cell, robot])
            longest = max(longest, length)
            cost += _edge_penalty(length + margin - leaf.number, leaf.buffer)
        if gap.pull > 0.0:
            cost += gap.pull * norm(minus(_between(team, cell, 0.5, robot), read(gap.middle)))
    return leaf.number - longest, cost


@step
def update_spanning_tree(
    tree: PackedTree, cache: TreeCache, leaf: Record, team: np.ndarray, roles: np.ndarray, cell: int
) -> None:
    """Store in `cache` the minimum spanning tree of the present members on a cell, by Prim's algorithm.

    If its longest edge is too long, every member is drawn to that edge's middle, so that a spare one becomes
    a relay. In `gaps`, a negative value marks a robot that is absent or already in the tree.
    """
    gaps, parents = cache.scratch, cache.parents[leaf.slot, cell]
    newest, longest = NONE, leaf.number - tree.margin
    relay = cache.relays[leaf.slot, cell]
    relay.pull = 0.0
    for k in range(leaf.parts.start, leaf.parts.stop):
        robot = tree.terms[k].robot
        parents[robot], gaps[robot] = NONE, -1.0 if roles[robot] == ABSENT else np.inf
        newest = newest if roles[robot] == ABSENT else robot
    while newest != NONE:
        if parents[newest] != NONE and gaps[newest] > longest:
            longest, relay.pull = gaps[newest], _RELAY_PULL
            ends = plus(_between(team, cell, 0.5, newest), 1.0, _between(team, cell, 0.5, parents[newest]))
            write(relay.middle, scaled(ends, 0.5))
        gaps[newest], nearest, least = -1.0, NONE, np.inf
        for k in range(leaf.parts.start, leaf.parts.stop):
            robot = tree.terms[k].robot
            if gaps[robot] >= 0.0:
                gap = greatest_distance(team, cell, robot, newest)
                if gap < gaps[robot]:
                    gaps[robot], parents[robot] = gap, newest
                if gaps[robot] < least:
                    nearest, least = robot, gaps[robot]
        newest = nearest


@inline
def measure(
    tree: PackedTree, cache: TreeCache, leaf: Record, team: np.ndarray, roles: np.ndarray, cell: int
) -> tuple[float, float]:
    """A literal's least robustness on a cell, less the margin, and its penalty."""
    terms, least, cost = tree.terms, np.inf, 0.0
    by_edges = leaf.sign > 0 and (leaf.kind == state.FORMATION or leaf.kind == state.CONNECTED)
    if leaf.kind == state.CONNECTED:
        value, cost = _connected(terms, leaf, team, cache, cell, tree.margin)
        least = leaf.sign * value
    elif leaf.kind == state.REGION and leaf.sign < 0:
        robot = terms[leaf.parts.start].robot
        begin = waypoint(team, cell // 2, robot)
        least = -depth_in(tree, leaf, begin, minus(waypoint(team, (cell + 1) // 2, robot), begin))
    else:
        count = 1 if cell % 2 == 0 else SAMPLES + 1 if leaf.curved else 2
        for sample in range(count):
            share = sample / max(count - 1, 1)
            if leaf.kind == state.REGION:
                point = _between(team, cell, share, terms[leaf.parts.start].robot)
                value = depth_in(tree, leaf, point, zero())
            elif leaf.kind == state.POLYGON:
                point = _between(team, cell, share, terms[leaf.parts.start].robot)
                value = _depth_in_polygon(terms, leaf, point)
            elif leaf.kind == state.FORMATION:
                value, drawn = _formation(terms, leaf, team, roles, cell, share)
                cost += drawn / count
            elif leaf.kind == state.COMPARISON:
                value = _arithmetic(terms, leaf, team, cell, share, cache.scratch)
            else:
                value = _modelled(terms, leaf, team, cell, share, cache.models)
            least = min(least, leaf.sign * value)
            if not by_edges:
                cost += penalty(leaf.sign * value - tree.margin, leaf.buffer) / count
        return least - tree.margin, cost
    return least - tree.margin, cost if by_edges else penalty(least - tree.margin, leaf.buffer)
