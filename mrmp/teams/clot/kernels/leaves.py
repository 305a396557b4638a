"""Each predicate's robustness on a cell, and the penalty that draws robots towards it (section III-C)."""

import numpy as np

from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.state import ABSENT, SAMPLES, Tree, Verdict, penalty, place
from mrmp.world.kernels.hazards import least_distance
from mrmp.world.kernels.triples import Triple, dot, minus, norm, plus, read, scaled, write, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.jit import inline, step

_RELAY_PULL = 0.3
_UNDEFINED = -1e3  # the robustness of arithmetic that has no value


@inline
def _between(team: np.ndarray, cell: int, share: float, robot: int) -> Triple:
    begin = place(team, cell // 2, robot)
    return plus(begin, share, minus(place(team, (cell + 1) // 2, robot), begin))


@inline
def span_of(team: np.ndarray, cell: int, a: int, b: int) -> float:
    """The greatest distance between two robots on a cell."""
    before = minus(place(team, cell // 2, a), place(team, cell // 2, b))
    after = minus(place(team, (cell + 1) // 2, a), place(team, (cell + 1) // 2, b))
    return np.sqrt(max(dot(before, before), dot(after, after)))


@inline
def depth_in(tree: Tree, leaf: Record, begin: Triple, way: Triple) -> float:
    """The greatest depth of a chord in a convex region."""
    region = tree.regions[leaf.slot]
    return -least_distance(region, tree.outlines, minus(begin, read(region.centre)), way, np.inf)


@inline
def _depth_in_polygon(terms: np.ndarray, leaf: Record, point: Triple) -> float:
    least, inside = np.inf, False
    tail = minus(read(terms[leaf.parts.stop - 1].vector), point)
    for k in range(leaf.parts.start, leaf.parts.stop):
        head = minus(read(terms[k].vector), point)
        way = minus(head, tail)
        least = min(least, norm(plus(tail, min(max(-dot(tail, way) / dot(way, way), 0.0), 1.0), way)))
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
    terms: np.ndarray, leaf: Record, team: np.ndarray, cell: int, share: float, spare: np.ndarray
) -> float:
    """The terms are in postfix order."""
    top = -1
    for k in range(leaf.parts.start, leaf.parts.stop):
        term = terms[k]
        top += 1 if term.operation <= state.DISTANCE else -1 if term.operation >= state.ADD else 0
        if term.operation == state.NUMBER:
            result = term.number
        elif term.operation == state.COORDINATE:
            result = dot(_between(team, cell, share, term.robot), read(term.vector))
        elif term.operation == state.DISTANCE:
            result = norm(
                minus(_between(team, cell, share, term.robot), _between(team, cell, share, term.other))
            )
        elif term.operation == state.NEGATE:
            result = -spare[top]
        elif term.operation == state.ABSOLUTE:
            result = abs(spare[top])
        elif term.operation == state.ROOT:
            result = np.sqrt(spare[top])
        else:
            result = _operate(term.operation, spare[top], spare[top + 1])
        if not np.isfinite(result):
            return _UNDEFINED
        spare[top] = result
    return spare[0]


@inline
def _modelled(
    terms: np.ndarray, leaf: Record, team: np.ndarray, cell: int, share: float, models: np.ndarray
) -> float:
    sample, count = cell // 2 * SAMPLES + int(share * SAMPLES + 0.5), leaf.parts.stop - leaf.parts.start
    value = models[leaf.slot, sample, count, 0]
    for k in range(count):
        slope = Triple(
            models[leaf.slot, sample, k, 0], models[leaf.slot, sample, k, 1], models[leaf.slot, sample, k, 2]
        )
        value += dot(slope, _between(team, cell, share, terms[leaf.parts.start + k].robot))
    return value if np.isfinite(value) else _UNDEFINED * leaf.sign


@inline
def _stretch(excess: float, pad: float) -> float:
    """The penalty of an edge. It grows faster than the error, or the edges of a chain would cancel out."""
    return penalty(-excess, pad) + max(excess, 0.0) ** 2 / (4 * pad)


@inline
def _formation(
    terms: np.ndarray, leaf: Record, team: np.ndarray, roles: np.ndarray, cell: int, share: float
) -> tuple[float, float]:
    """Over the edges whose robots are there. Each is held to its own share of the tolerance, the pad."""
    errors, cost = 0.0, 0.0
    for k in range(leaf.parts.start, leaf.parts.stop):
        edge = terms[k]
        if roles[edge.robot] != ABSENT and roles[edge.other] != ABSENT:
            offset = minus(_between(team, cell, share, edge.other), _between(team, cell, share, edge.robot))
            error = abs(norm(minus(offset, read(edge.vector))) - edge.number)
            errors, cost = errors + error, cost + _stretch(error - leaf.pad, leaf.pad)
    return leaf.number - errors, cost


@inline
def _connected(
    terms: np.ndarray, leaf: Record, team: np.ndarray, verdict: Verdict, cell: int, margin: float
) -> tuple[float, float]:
    """By the spanning tree that `link` chose."""
    longest, cost, gap = 0.0, 0.0, verdict.breaks[leaf.slot, cell]
    for k in range(leaf.parts.start, leaf.parts.stop):
        robot = terms[k].robot
        if verdict.links[leaf.slot, cell, robot] != NONE:
            length = span_of(team, cell, robot, verdict.links[leaf.slot, cell, robot])
            longest = max(longest, length)
            cost += _stretch(length + margin - leaf.number, leaf.pad)
        if gap.pull > 0.0:
            cost += gap.pull * norm(minus(_between(team, cell, 0.5, robot), read(gap.middle)))
    return leaf.number - longest, cost


@step
def link(tree: Tree, verdict: Verdict, leaf: Record, team: np.ndarray, roles: np.ndarray, cell: int) -> None:
    """Prim's minimum spanning tree of the members that are there. A negative gap marks one that is in it.

    If its longest edge is too long, every member is drawn there: one that is spare becomes a relay.
    """
    gaps, links, newest, longest = (
        verdict.spare,
        verdict.links[leaf.slot, cell],
        NONE,
        leaf.number - tree.margin,
    )
    weakest = verdict.breaks[leaf.slot, cell]
    weakest.pull = 0.0
    for k in range(leaf.parts.start, leaf.parts.stop):
        robot = tree.terms[k].robot
        links[robot], gaps[robot] = NONE, -1.0 if roles[robot] == ABSENT else np.inf
        newest = newest if roles[robot] == ABSENT else robot
    while newest != NONE:
        if links[newest] != NONE and gaps[newest] > longest:
            longest, weakest.pull = gaps[newest], _RELAY_PULL
            ends = plus(_between(team, cell, 0.5, newest), 1.0, _between(team, cell, 0.5, links[newest]))
            write(weakest.middle, scaled(ends, 0.5))
        gaps[newest], nearest, least = -1.0, NONE, np.inf
        for k in range(leaf.parts.start, leaf.parts.stop):
            robot = tree.terms[k].robot
            if gaps[robot] >= 0.0:
                gap = span_of(team, cell, robot, newest)
                if gap < gaps[robot]:
                    gaps[robot], links[robot] = gap, newest
                if gaps[robot] < least:
                    nearest, least = robot, gaps[robot]
        newest = nearest


@inline
def measure(
    tree: Tree, verdict: Verdict, leaf: Record, team: np.ndarray, roles: np.ndarray, cell: int
) -> tuple[float, float]:
    """A literal's least robustness on a cell, less the margin, and its penalty."""
    terms, least, cost = tree.terms, np.inf, 0.0
    by_edges = leaf.sign > 0 and (leaf.kind == state.FORMATION or leaf.kind == state.CONNECTED)
    if leaf.kind == state.CONNECTED:
        value, cost = _connected(terms, leaf, team, verdict, cell, tree.margin)
        least = leaf.sign * value
    elif leaf.kind == state.REGION and leaf.sign < 0:
        begin = place(team, cell // 2, terms[leaf.parts.start].robot)
        least = -depth_in(
            tree, leaf, begin, minus(place(team, (cell + 1) // 2, terms[leaf.parts.start].robot), begin)
        )
    else:
        count = 1 if cell % 2 == 0 else SAMPLES + 1 if leaf.curved else 2
        for sample in range(count):
            share = sample / max(count - 1, 1)
            if leaf.kind == state.REGION:
                value = depth_in(
                    tree, leaf, _between(team, cell, share, terms[leaf.parts.start].robot), zero()
                )
            elif leaf.kind == state.POLYGON:
                value = _depth_in_polygon(
                    terms, leaf, _between(team, cell, share, terms[leaf.parts.start].robot)
                )
            elif leaf.kind == state.FORMATION:
                value, drawn = _formation(terms, leaf, team, roles, cell, share)
                cost += drawn / count
            elif leaf.kind == state.COMPARISON:
                value = _arithmetic(terms, leaf, team, cell, share, verdict.spare)
            else:
                value = _modelled(terms, leaf, team, cell, share, verdict.models)
            least = min(least, leaf.sign * value)
            if not by_edges:
                cost += penalty(leaf.sign * value - tree.margin, leaf.pad) / count
        return least - tree.margin, cost
    return least - tree.margin, cost if by_edges else penalty(least - tree.margin, leaf.pad)
