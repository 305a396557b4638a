"""What each predicate and comparison of a task measures."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrmp.model import Formation, Scenario, ScenarioError
from mrmp.model.tasks import AXES, robots_in, user_predicate
from mrmp.verification.numerics import Floats, length
from mrmp.verification.tasks import bands
from mrmp.verification.tasks.bands import Band
from mrmp.verification.tasks.connectivity import least_range
from mrmp.verification.tasks.regions import depth_in
from stl.errors import brief
from stl.formula import Arithmetic, Call, Comparison, Number, Predicate, Signal
from stl.nodes import Node

Atom = Comparison | Predicate

_OPERATIONS: dict[str, Callable[..., Band]] = {
    "+": bands.add,
    "-": bands.subtract,
    "*": bands.multiply,
    "/": bands.divide,
    "neg": bands.negative,
    "abs": bands.absolute,
    "sqrt": bands.root,
    "min": lambda *operands: bands.least(bands.stack(operands)),
    "max": lambda *operands: bands.greatest(bands.stack(operands)),
}


class Motion(NamedTuple):
    """Robots at shared knots. A share s along a step, each is within stray·s·(1 − s) of its chord."""

    rows: Mapping[str, int]
    points: Floats  # (dim, robots, ..., knots)
    stray: Floats  # (robots, ..., steps)

    def of(self, names: Iterable[str | float]) -> tuple[Floats, Floats]:
        rows = [self.rows[str(name)] for name in names]
        return self.points[:, rows], self.stray[rows]


def atom_values(atom: Atom, scenario: Scenario, positions: Mapping[str, ArrayLike]) -> Floats:
    """Return an atom's robustness, (...), with each of its robots at its positions, (..., dim).

    The positions are broadcast against each other. Undefined arithmetic gives NaN or an infinity.
    """
    names = robots_in(atom, scenario)
    arrays = [np.asarray(positions[name], float) for name in names or positions] or [np.zeros(scenario.dim)]
    points = np.moveaxis(np.array(np.broadcast_arrays(*arrays)), -1, 0)
    knots = points.reshape(*points.shape[:2], -1, 1)  # each alone, so that there are no steps to bound
    motion = Motion({name: row for row, name in enumerate(names)}, knots, knots[0, ..., :0])
    return band_of(atom, scenario, motion).values.reshape(points.shape[2:])


def band_of(atom: Atom, scenario: Scenario, motion: Motion) -> Band:
    """Return an atom's robustness along some motion."""
    if isinstance(atom, Predicate):
        return _predicate(atom, scenario, motion)
    with np.errstate(all="ignore"):
        difference = bands.subtract(_expression(atom.left, motion), _expression(atom.right, motion))
    return difference if atom.operator in (">", ">=") else bands.negative(difference)


def _expression(node: Node, motion: Motion) -> Band:
    match node:
        case Number(value):
            return bands.straight(np.full(motion.points.shape[2:], value))
        case Signal(name, str(axis)):
            row = motion.rows[name]
            return bands.straight(motion.points[AXES.index(axis), row]).widened(motion.stray[row])
        case Call("dist", pair):
            points, stray = motion.of(pair)
            return bands.norm(points[:, 1] - points[:, 0]).widened(stray.sum(axis=0))
    assert isinstance(node, Arithmetic)
    band = _OPERATIONS[node.operator](*(_expression(operand, motion) for operand in node.operands))
    return band._replace(values=np.where(np.isfinite(band.values), band.values, np.nan))


def _predicate(atom: Predicate, scenario: Scenario, motion: Motion) -> Band:
    match atom.name, *atom.arguments:
        case "in", str(robot), str(region):
            row = motion.rows[robot]
            return depth_in(scenario.regions[region])(motion.points[:, row]).widened(motion.stray[row])
        case "all_in" | "any_in", str(group), str(region):
            points, stray = motion.of(scenario.members(group))
            depths = depth_in(scenario.regions[region])(points).widened(stray)
            return bands.least(depths) if atom.name == "all_in" else bands.greatest(depths)
        case "connected", str(group), float(reach):
            points, stray = motion.of(scenario.members(group))
            return bands.negative(least_range(points)).shifted(reach).widened(2 * stray.max(axis=0))
        case "formation", str(name):
            return _formation(scenario.formations[name], motion)
    return _registered(atom, motion)


def _formation(formation: Formation, motion: Motion) -> Band:
    edges, dim = formation.edges, len(motion.points)
    (tails, tail_stray), (heads, head_stray) = (motion.of(e.robots[end] for e in edges) for end in (0, 1))
    offsets = np.array([edge.offset or (0.0,) * dim for edge in edges])
    errors = bands.norm(((heads - tails).T - offsets).T)
    if (distances := np.array([edge.distance or 0.0 for edge in edges])).any():
        errors = bands.absolute(errors._replace(values=(errors.values.T - distances).T))
    return bands.negative(bands.total(errors.widened(tail_stray + head_stray))).shifted(formation.tolerance)


def _registered(atom: Predicate, motion: Motion) -> Band:
    """Return a user's predicate. Between knots, all that is known of it is its Lipschitz bound."""
    function, lipschitz = user_predicate(atom.name)
    points, stray = motion.of(name for name in atom.arguments if isinstance(name, str))
    tracks = iter(points.reshape(*points.shape[:2], motion.points[0, 0].size).transpose(1, 2, 0))
    with np.errstate(all="ignore"):
        result = function(*(next(tracks) if isinstance(given, str) else given for given in atom.arguments))
    values = np.asarray(result)
    if values.shape != (motion.points[0, 0].size,) or values.dtype.kind not in "fiu":
        problem = f"its function gave {values.dtype} of the shape {values.shape}"
        raise ScenarioError(f"{brief(atom)}: {problem}; return a number for each row of positions", "task")
    values = values.astype(float).reshape(points.shape[2:])
    rise, reach = np.diff(values), lipschitz * length(np.diff(points)).sum(axis=0)
    if (abs(rise) > reach * (1 + 1e-6) + 1e-7).any():
        problem = f"its function changes faster than its Lipschitz bound of {lipschitz:g} allows"
        raise ScenarioError(f"{brief(atom)}: {problem}; register it with a greater one", "task")
    tent = np.maximum([reach + rise, reach - rise], 0.0)
    return Band(values, tent, tent[::-1], np.zeros(rise.shape)).widened(lipschitz * stray.sum(axis=0))
