"""Builds the STL tree of section IV-A.1 for the kernels, on a given time grid.

`kernels.state` defines the cells into which the grid divides time. Windows are rounded to cells on the safe
side: a `G` covers whole steps, and an `F` or a `U` comes true only at a knot.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mrmp.model import Polygon, Scenario
from mrmp.model.tasks import AXES, robots_in
from mrmp.teams.clot.kernels import state
from mrmp.teams.clot.kernels.state import NODE, RELAY, SAMPLES, TERM, WINDOW, PackedTree, TreeCache
from mrmp.verification.tasks import atom_values
from mrmp.world.fixed_map import convex_pieces
from mrmp.world.formulas import any_of, conjuncts, release_cases
from mrmp.world.hazards import shape_hazards
from mrmp.world.kernels.triples import padded
from stgcs.geometry.convex import Convex
from stgcs.geometry.robot import RoundedBox
from stgcs.kernels.arena import NONE
from stl import formula as stl
from stl.formula import Formula
from stl.nodes import Node

_OPERATIONS = {"neg": state.NEGATE, "abs": state.ABSOLUTE, "sqrt": state.ROOT}
_OPERATIONS |= {"+": state.ADD, "-": state.SUBTRACT, "*": state.MULTIPLY, "/": state.DIVIDE}
_OPERATIONS |= {"min": state.LEAST, "max": state.GREATEST}
_INSTANT = 1e-9
"""Seconds. A window's end that is this near to a knot is taken to be on it, despite rounding."""
_RANGE_BUFFER = 0.15
"""The buffer of `connected`, as a share of its range. More keeps links safer, and the team more crowded."""

Term = tuple[int, int, int, float, Any]


def _term(
    robot: int = NONE, other: int = NONE, operation: int = 0, number: float = 0.0, vector: Any = (0.0,)
) -> Term:
    return robot, robot if other == NONE else other, operation, number, padded(vector)


class STLTree:
    """The STL tree of `formula`, which is in the form that `mrmp.world.formulas.normal` gives.

    `tree` is what the kernels take, `leaves` are the indices of its leaves, and `involves` is a mask, (nodes,
    robots). `buffer` is the default robustness beyond which a leaf has no penalty. With `deep`, robots are
    drawn to the middle of their regions, which leaves room for the robots that are planned later.
    """

    def __init__(
        self, scenario: Scenario, formula: Formula, times: np.ndarray, buffer: float, deep: bool = False
    ) -> None:
        self._scenario, self._times, self._buffer, self._deep = scenario, times, buffer, deep
        self._begins, self._ends = times.repeat(2)[:-1], times.repeat(2)[1:]  # of each cell
        self._index = {robot.name: k for k, robot in enumerate(scenario.robots)}
        self._nodes: list[tuple] = []
        self._children: list[int] = []
        self._terms: list[Term] = []
        self._windows: list[np.ndarray] = []
        self._needed: list[np.ndarray] = []
        self._regions: dict[Convex, int] = {}
        self._pieces = {name: convex_pieces(shape) for name, shape in scenario.regions.items()}
        self._registered: dict[int, stl.Predicate] = {}
        self._atoms: dict[object, int] = {}
        self._groups = 0
        at_start = np.arange(2 * len(times) - 1) == 0
        roots = [self._add(part, at_start) for part in sorted(conjuncts(formula), key=_choice_order)]
        starts = np.array([-1, *roots]) + 1
        nodes, terms = np.array(self._nodes, NODE), np.array(self._terms, TERM)
        windows = np.array(self._windows, WINDOW).reshape(-1, 2 * len(times) - 1)
        regions = shape_hazards([(piece, RoundedBox()) for piece in self._regions])
        children, needed = np.array(self._children, np.int64), np.array(self._needed)
        self.tree = PackedTree(starts, nodes, children, terms, windows, needed, *regions, scenario.margin)
        self.leaves = np.flatnonzero(nodes["kind"] >= state.REGION)
        self.involves = np.zeros((len(nodes), len(self._index)), bool)
        for leaf in self.leaves:
            own = terms[slice(*nodes[leaf]["parts"])]
            own = own[own["robot"] != NONE]
            self.involves[leaf, own["robot"]] = self.involves[leaf, own["other"]] = True

    def new_cache(self, noise: np.ndarray) -> TreeCache:
        """A blank cache for one particle. `noise`, (nodes,), perturbs the choices of its disjunctions."""
        shape, robots = self.tree.needed.shape, len(self._index)
        most_arguments = max((len(atom.arguments) for atom in self._registered.values()), default=0)
        samples = SAMPLES * (len(self._times) - 1) + 1
        return TreeCache(
            value=np.zeros(shape),
            cost=np.zeros(shape),
            weight=np.ones(shape),
            total=np.zeros(shape),
            choice=np.zeros(shape, np.int64),
            active=np.zeros(shape, bool),
            claims=np.zeros((2 * len(self._atoms), len(self._times)), bool),
            noise=noise,
            parents=np.full((self._groups, shape[1], robots), NONE),
            relays=np.zeros((self._groups, shape[1]), RELAY),
            models=np.zeros((len(self._registered), samples, most_arguments + 1, 3)),
            scratch=np.zeros(max(robots, len(self._terms))),
        )

    def model_registered(self, cache: TreeCache, team: np.ndarray, leaves: np.ndarray, radius: float) -> None:
        """Linearise the user's predicates among `leaves` about `team`, since kernels cannot call them.

        The slopes are central differences over `radius` metres. The planes are written to `cache.models`.
        """
        for slot, (leaf, atom) in enumerate(self._registered.items()):
            if leaf not in leaves:
                continue
            names, dim = robots_in(atom, self._scenario), self._scenario.dim
            knots = team[:, [self._index[name] for name in names], :dim]
            shares = (np.arange(SAMPLES) / SAMPLES)[:, None, None]
            steps = knots[:-1, None] + np.diff(knots, axis=0)[:, None] * shares
            points = np.concatenate([steps.reshape(SAMPLES * len(steps), len(names), dim), knots[-1:]])
            axes = np.eye(len(names) * dim).reshape(len(names) * dim, 1, len(names), dim) * radius
            probes = np.concatenate([points[None], points + axes, points - axes])
            positions = {name: probes[:, :, k] for k, name in enumerate(names)}
            values = np.broadcast_to(atom_values(atom, self._scenario, positions), probes.shape[:2])
            rises = np.nan_to_num(values[1 : len(axes) + 1] - values[len(axes) + 1 :])
            slopes = rises.T.reshape(points.shape) / (2 * radius)
            cache.models[slot, :, : len(names), :dim] = slopes
            cache.models[slot, :, len(names), 0] = values[0] - (slopes * points).sum((1, 2))

    def _add(self, formula: Formula, needed: np.ndarray) -> int:
        """Add a formula's nodes, to be evaluated on the `needed` cells. Return the index of its root."""
        match formula:
            case stl.Constant(value):
                return self._operator(state.ALL if value else state.ANY, [], needed)
            case stl.And(parts) | stl.Or(parts):
                kind = state.ALL if isinstance(formula, stl.And) else state.ANY
                return self._operator(kind, [self._add(part, needed) for part in parts], needed)
            case stl.Always(part, start, end):
                window = self._cover(start, end)
                child = self._add(part, _reached(window, needed))
                return self._operator(state.ALWAYS, [child], needed, window)
            case stl.Eventually(right, start, end) | stl.Until(_, right, start, end):
                window = self._knots_within(start, end)
                children = [self._add(right, reached := _reached(window, needed))]
                if isinstance(formula, stl.Until):
                    cells = np.arange(len(needed))
                    steps = (cells % 2 == 1) & (cells >= needed.argmax()) & (cells < cells[reached].max())
                    children.insert(0, self._add(formula.left, needed | steps))
                return self._operator(state.UNTIL, children, needed, window)
            case stl.Release():
                never, before, within = release_cases(formula)
                cases = [never, before, within] if formula.start else [never, before.part, within.part]
                return self._add(any_of(cases), needed)
            case stl.Not(atom):
                return self._literal(atom, -1.0, needed)
        return self._literal(formula, 1.0, needed)

    def _knot_from(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._times, times - _INSTANT).clip(max=len(self._times) - 1)

    def _knot_by(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._times, times + _INSTANT, "right") - 1

    def _cover(self, start: float, end: float) -> np.ndarray:
        """For each cell, the steps that cover the windows of all its instants, or the one knot that does."""
        first, last = self._knot_by(self._begins + start), self._knot_from(self._ends + end)
        return np.rec.fromarrays([2 * first + (last > first), np.maximum(2 * last - 1, 2 * first)], WINDOW)

    def _knots_within(self, start: float, end: float) -> np.ndarray:
        """For each cell, the knots in the windows of all its instants. If there is none, the next one."""
        first, last = self._knot_from(self._ends + start), self._knot_by(self._begins + end)
        return np.rec.fromarrays([2 * first, 2 * np.maximum(last, first)], WINDOW)

    def _operator(self, kind: int, children: list[int], needed: np.ndarray, window: Any = None) -> int:
        span = len(self._children), len(self._children) + len(children)
        self._children += children
        self._nodes.append((kind, span, len(self._windows), 1.0, 0.0, 0.0, False, NONE))
        if window is not None:
            self._windows.append(window)
        self._needed.append(needed)
        return len(self._nodes) - 1

    def _number(self, atom: Formula, sign: float) -> int:
        """The number of a literal. It differs from that of its negation in the last bit."""
        key: object = atom
        if isinstance(atom, stl.Comparison):
            lesser = atom.right if ">" in atom.operator else atom.left
            key = frozenset([atom.left, atom.right])
            sign = 1 if lesser == min(atom.left, atom.right, key=repr) else -1
        return 2 * self._atoms.setdefault(key, len(self._atoms)) + (sign < 0)

    def _literal(self, atom: Formula, sign: float, needed: np.ndarray) -> int:
        scenario, index, literal = self._scenario, self._index, self._number(atom, sign)

        def leaf(
            kind: int,
            terms: list[Term],
            slot: int = 0,
            number: float = 0.0,
            buffer: float = self._buffer,
            curved: bool = True,
        ) -> int:
            span = len(self._terms), len(self._terms) + len(terms)
            self._terms += terms
            buffer = max(buffer, self._buffer / 100)  # the penalty divides by it
            self._nodes.append((kind, span, slot, sign, number, buffer, curved, literal))
            self._needed.append(needed)
            return len(self._nodes) - 1

        match atom:
            case stl.Comparison(left, operator, right):
                difference = left - right if ">" in operator else right - left
                return leaf(state.COMPARISON, list(self._postfix(difference)))
            case stl.Predicate("in", (str(robot), str(name))):
                shape, pieces = scenario.regions[name], self._pieces[name]
                if isinstance(shape, Polygon) and len(pieces) > 1 and sign > 0:
                    corners = [_term(index[robot], vector=corner) for corner in shape.vertices]
                    return leaf(state.POLYGON, corners)
                slots = [self._regions.setdefault(piece, len(self._regions)) for piece in pieces]
                buffer = max(self._buffer, _half_width(pieces[0]) if self._deep and sign > 0 else 0.0)
                leaves = [leaf(state.REGION, [_term(index[robot])], k, 0.0, buffer, False) for k in slots]
                return leaves[0] if len(leaves) == 1 else self._operator(state.ALL, leaves, needed)
            case stl.Predicate("connected", (str(group), float(reach))):
                self._groups += 1
                members = [_term(index[name]) for name in scenario.members(group)]
                return leaf(state.CONNECTED, members, self._groups - 1, reach, _RANGE_BUFFER * reach)
            case stl.Predicate("formation", (str(name),)):
                tolerance, edges = scenario.formations[name].tolerance, scenario.formations[name].edges
                terms = [
                    _term(index[e.robots[0]], index[e.robots[1]], 0, e.distance or 0.0, e.offset or (0.0,))
                    for e in edges
                ]
                curved = sign < 0 or any(edge.distance for edge in edges)
                per_edge = (tolerance - scenario.margin) / len(edges)
                return leaf(state.FORMATION, terms, 0, tolerance, per_edge, curved)
        assert isinstance(atom, stl.Predicate)
        self._registered[len(self._nodes)] = atom
        robots = [_term(index[name]) for name in robots_in(atom, scenario)]
        return leaf(state.REGISTERED, robots, len(self._registered) - 1)

    def _postfix(self, node: Node) -> Iterator[Term]:
        match node:
            case stl.Number(value):
                yield _term(operation=state.NUMBER, number=value)
            case stl.Signal(name, str(axis)):
                yield _term(self._index[name], operation=state.COORDINATE, vector=np.eye(3)[AXES.index(axis)])
            case stl.Call(_, (str(a), str(b))):
                yield _term(self._index[a], self._index[b], state.DISTANCE)
            case stl.Arithmetic(operator, operands):
                for operand in operands:
                    yield from self._postfix(operand)
                unary = _OPERATIONS[operator] < state.ADD
                yield from [_term(operation=_OPERATIONS[operator])] * (1 if unary else len(operands) - 1)


def _choice_order(part: Formula) -> int:
    """The order in which conjuncts choose: those with no choice, with one, and with one at each instant."""
    choosing = stl.Or | stl.Eventually | stl.Until | stl.Release
    if not any(isinstance(node, choosing) for node in stl.walk(part)):
        return 0
    return 2 if isinstance(part, stl.Always | stl.Release) else 1


def _half_width(shape: Convex) -> float:
    return float(np.ptp(shape.corners @ shape.normals.T, axis=0).min() / 2 + shape.radius)


def _reached(window: np.ndarray, needed: np.ndarray) -> np.ndarray:
    """The cells in the windows of those that are needed."""
    reached = np.zeros(len(needed), bool)
    for first, last in window[needed].tolist():
        reached[first : last + 1 : 2] = True
    return reached
