"""The robustness of each atom of a task: a predicate or a comparison. docs/tasks.md defines them.

An atom is first enclosed along the chords between knots. It is Lipschitz in the robots' positions, so the
enclosure is then widened by its Lipschitz constant times the robots' chord errors.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model import Formation, Scenario, ScenarioError
from mrmp.model.tasks import AXES, robots_in, user_predicate
from mrmp.verification.numerics import Floats, length
from mrmp.verification.tasks import enclosures
from mrmp.verification.tasks.connectivity import least_range
from mrmp.verification.tasks.enclosures import Enclosure
from mrmp.verification.tasks.regions import depth_in
from stl.errors import brief
from stl.formula import And, Arithmetic, Call, Comparison, Formula, Not, Number, Or, Predicate, Signal
from stl.nodes import Node

Atom = Comparison | Predicate

_OPERATIONS: dict[str, Callable[..., Enclosure]] = {
    "+": enclosures.add,
    "-": enclosures.subtract,
    "*": enclosures.multiply,
    "/": enclosures.divide,
    "neg": enclosures.negative,
    "abs": enclosures.absolute,
    "sqrt": enclosures.root,
    "min": lambda *operands: enclosures.least(enclosures.stack(operands)),
    "max": lambda *operands: enclosures.greatest(enclosures.stack(operands)),
}


class SampledMotion(NamedTuple):
    """Robots' positions at shared knots, in metres. `rows` gives each robot's index, by name.

    At a share s of a step, a robot's chord error is at most deviation·s·(1 − s).
    """

    rows: Mapping[str, int]
    points: Floats  # (dim, robots, ..., knots)
    deviation: Floats  # (robots, ..., steps)

    def of(self, names: Iterable[str | float]) -> tuple[Floats, Floats]:
        """Return the `points` and the `deviation` of the named robots."""
        rows = [self.rows[str(name)] for name in names]
        return self.points[:, rows], self.deviation[rows]


def atom_values(atom: Atom, scenario: Scenario, positions: Mapping[str, ArrayLike]) -> Floats:
    """Return an atom's robustness, (...), at given positions.

    `positions` has an array (..., dim), in metres, for each robot that the atom names. The arrays are
    broadcast against each other. Undefined arithmetic gives NaN or an infinity.
    """
    names = robots_in(atom, scenario)
    arrays = [np.asarray(positions[name], float) for name in names or positions] or [np.zeros(scenario.dim)]
    points = np.moveaxis(np.array(np.broadcast_arrays(*arrays)), -1, 0)
    knots = points.reshape(*points.shape[:2], -1, 1)  # each alone, so that there are no steps to bound
    motion = SampledMotion({name: row for row, name in enumerate(names)}, knots, knots[0, ..., :0])
    return enclose(atom, scenario, motion).values.reshape(points.shape[2:])


def enclose(formula: Formula, scenario: Scenario, motion: SampledMotion) -> Enclosure:
    """Enclose the robustness along `motion` of an atom, or of a Boolean combination of atoms.

    Undefined arithmetic gives NaN. Raises `ScenarioError` if a user's predicate returns the wrong shape, or
    breaks its Lipschitz bound.
    """
    match formula:
        case Predicate():
            return _predicate(formula, scenario, motion)
        case Not(part):
            return enclosures.negative(enclose(part, scenario, motion))
        case And(parts) | Or(parts):
            stack = enclosures.stack([enclose(part, scenario, motion) for part in parts])
            return enclosures.least(stack) if isinstance(formula, And) else enclosures.greatest(stack)
    assert isinstance(formula, Comparison)
    with np.errstate(all="ignore"):
        left, right = _expression(formula.left, motion), _expression(formula.right, motion)
        difference = enclosures.subtract(left, right)
    return difference if formula.operator in (">", ">=") else enclosures.negative(difference)


def _expression(node: Node, motion: SampledMotion) -> Enclosure:
    match node:
        case Number(value):
            return enclosures.straight(np.full(motion.points.shape[2:], value))
        case Signal(name, str(axis)):
            row = motion.rows[name]
            return enclosures.straight(motion.points[AXES.index(axis), row]).widened(motion.deviation[row])
        case Call("dist", pair):
            points, deviation = motion.of(pair)
            return enclosures.norm(points[:, 1] - points[:, 0]).widened(deviation.sum(axis=0))
    assert isinstance(node, Arithmetic)
    result = _OPERATIONS[node.operator](*(_expression(operand, motion) for operand in node.operands))
    return result._replace(values=np.where(np.isfinite(result.values), result.values, np.nan))


def _predicate(atom: Predicate, scenario: Scenario, motion: SampledMotion) -> Enclosure:
    match atom.name, *atom.arguments:
        case "in", str(robot), str(region):
            row = motion.rows[robot]
            return depth_in(scenario.regions[region])(motion.points[:, row]).widened(motion.deviation[row])
        case "all_in" | "any_in", str(group), str(region):
            points, deviation = motion.of(scenario.members(group))
            depths = depth_in(scenario.regions[region])(points).widened(deviation)
            return enclosures.least(depths) if atom.name == "all_in" else enclosures.greatest(depths)
        case "connected", str(group), float(reach):
            points, deviation = motion.of(scenario.members(group))
            slack = enclosures.negative(least_range(points)).shifted(reach)
            return slack.widened(2 * deviation.max(axis=0))
        case "formation", str(name):
            return _formation(scenario.formations[name], motion)
    return _registered(atom, motion)


def _formation(formation: Formation, motion: SampledMotion) -> Enclosure:
    edges, dim = formation.edges, len(motion.points)
    tails, tail_deviation = motion.of(edge.robots[0] for edge in edges)
    heads, head_deviation = motion.of(edge.robots[1] for edge in edges)
    offsets = np.array([edge.offset or (0.0,) * dim for edge in edges])
    errors = enclosures.norm(((heads - tails).T - offsets).T)
    if (distances := np.array([edge.distance or 0.0 for edge in edges])).any():
        errors = enclosures.absolute(errors._replace(values=(errors.values.T - distances).T))
    error = enclosures.total(errors.widened(tail_deviation + head_deviation))
    return enclosures.negative(error).shifted(formation.tolerance)


def _registered(atom: Predicate, motion: SampledMotion) -> Enclosure:
    """Enclose a user's predicate. Between knots, only its Lipschitz bound is known."""
    function, lipschitz = user_predicate(atom.name)
    points, deviation = motion.of(name for name in atom.arguments if isinstance(name, str))
    tracks = iter(points.reshape(*points.shape[:2], motion.points[0, 0].size).transpose(1, 2, 0))
    with np.errstate(all="ignore"):
        result = function(*(next(tracks) if isinstance(given, str) else given for given in atom.arguments))
    values = np.asarray(result)
    if values.shape != (motion.points[0, 0].size,) or values.dtype.kind not in "fiu":
        problem = f"its function gave {values.dtype} of the shape {values.shape}"
        raise ScenarioError(f"{brief(atom)}: {problem}; return a number for each row of positions", "task")
    values = values.astype(float).reshape(points.shape[2:])
    rise, most = np.diff(values), lipschitz * length(np.diff(points)).sum(axis=0)
    if (abs(rise) > most * (1 + 1e-6) + 1e-7).any():  # allow for rounding in the user's function
        problem = f"its function changes faster than its Lipschitz bound of {lipschitz:g} allows"
        raise ScenarioError(f"{brief(atom)}: {problem}; register it with a greater one", "task")
    tent = np.maximum([most + rise, most - rise], 0.0)
    on_chords = Enclosure(values, tent, tent[::-1], np.zeros(rise.shape))
    return on_chords.widened(lipschitz * deviation.sum(axis=0))
