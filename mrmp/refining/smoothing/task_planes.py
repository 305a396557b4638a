"""A task's requirements as constraints of the smoothing program.

Convex regions, the outsides of any regions, and formations have planes of their own. Any other literal is
kept at a single knot by fixing its robots where they were. Over a time it is linearised, if it depends only
on one robot's position or on the difference of two. What remains is not constrained: the verifier decides.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from mrmp.model import Ball, Scenario, Trajectory
from mrmp.model.geometry import Array
from mrmp.model.tasks import robots_in
from mrmp.refining.smoothing.formations import in_formation
from mrmp.refining.smoothing.requirements import Requirements, Slots
from mrmp.verification.tasks import RobustnessEvaluator, atom_values
from mrmp.world.fixed_map import convex_pieces
from stgcs.geometry.rounding import axes, inscribed_facets
from stgcs.kernels.arena import NONE
from stgcs.smoothing.planes import PENETRATION, PlaneGroups, SeparatingPlanes, inside, outside
from stgcs.smoothing.samples import Samples
from stl.formula import Comparison, Formula, Not, Predicate

_DIFFERENCE_STEP = 1e-5  # metres, for central differences: about the cube root of the machine epsilon


class TaskPlanes:
    """The constraints on the robots called `names`, for a spline of so many `knots`, `step` seconds apart.

    `rough` has every robot's rough trajectory, retimed to that spline. Raises `UndefinedError` if the task's
    arithmetic is undefined somewhere on them.
    """

    def __init__(
        self, scenario: Scenario, rough: Mapping[str, Trajectory], names: list[str], knots: int, step: float
    ) -> None:
        self._scenario, self._rough = scenario, rough
        self._numbers = {name: number for number, name in enumerate(names)}
        robustness = RobustnessEvaluator(scenario, rough).over_time
        self._required = Requirements(scenario, robustness, knots, step).of
        self._pieces = {name: convex_pieces(shape) for name, shape in scenario.regions.items()}

    def for_block(self, block: Samples) -> PlaneGroups:
        """One block's planes. A piece's corner at which a literal is not required gets an infinite gap."""
        slots = 2 * (block.first + np.arange(block.can_move.shape[1]))[:, None] + np.arange(3)
        for literal, required in self._required.items():
            needed = np.array([[slot in required for slot in piece] for piece in slots.tolist()])
            needed |= needed[:, 1:2]
            if len(pieces := np.flatnonzero(needed.any(1))):
                for planes in self._for_literal(literal, required, block, pieces):
                    yield planes._replace(gap=np.where(needed[planes.piece], planes.gap, np.inf))

    def _for_literal(self, literal: Formula, slots: Slots, block: Samples, pieces: np.ndarray) -> PlaneGroups:
        names, margin = robots_in(literal, self._scenario), self._scenario.margin
        if not self._numbers.keys() & set(names):
            return
        match literal:
            case Not(Predicate("in", (str(name), str(region)))):
                for part in self._pieces[region]:
                    yield outside(block, self._numbers[name], pieces, part, margin)
            case Predicate("in", (str(name), str(region))) if len(self._pieces[region]) == 1:
                yield inside(block, self._numbers[name], pieces, *self._halfspaces(region))
            case Predicate("formation", (str(name),)) if self._numbers.keys() >= set(names):
                yield from in_formation(block, self._numbers, pieces, self._scenario.formations[name], margin)
            case _:
                yield from self._fixed_knots(names, slots, block)
                lasting = pieces[[2 * (block.first + piece) + 1 in slots for piece in pieces.tolist()]]
                if len(lasting) and len(names) <= 2 and self._numbers.keys() >= set(names):
                    yield self._tangents(literal, names, block, lasting)

    def _halfspaces(self, region: str) -> tuple[Array, Array]:
        """The normals and offsets of a polytope that lies inside a convex region by the margin."""
        shape, margin = self._scenario.regions[region], self._scenario.margin
        if isinstance(shape, Ball):
            normals, offsets = inscribed_facets(shape.dim, 2 if shape.dim == 2 else 1)
            return normals, normals @ shape.center + offsets * (shape.radius - margin)
        part = self._pieces[region][0]
        return part.normals, part.support(part.normals, np.zeros(shape.dim)) - margin

    def _fixed_knots(self, names: Sequence[str], required: Slots, block: Samples) -> PlaneGroups:
        """Fix the robots at their rough positions, at each required knot whose pieces are not required."""
        normals = axes(block.dim)
        for piece, corner in np.ndindex(block.can_move.shape[1], 2):
            slot = 2 * (block.first + piece + corner)
            if slot in required and slot - 1 not in required and slot + 1 not in required:
                for name in filter(self._numbers.__contains__, names):
                    limits = normals @ self._rough[name].at(required[slot]) - 0.9 * PENETRATION
                    planes = inside(block, self._numbers[name], np.array([piece]), normals, limits)
                    yield planes._replace(gap=np.where(np.arange(3) == 2 * corner, planes.gap, np.inf))

    def _tangents(
        self, literal: Formula, names: Sequence[str], block: Samples, pieces: np.ndarray
    ) -> SeparatingPlanes:
        """Tangent planes at each piece's middle sample. They imply a literal with convex robustness."""
        atom, sign = (literal.part, -1) if isinstance(literal, Not) else (literal, 1)
        assert isinstance(atom, Comparison | Predicate)
        robots = [self._numbers[name] for name in names]
        corners = block.corners[robots][:, pieces]
        middles = dict(zip(names, corners[:, :, 1], strict=True))

        def value(name: str, shift: Array) -> Array:
            return sign * atom_values(atom, self._scenario, middles | {name: middles[name] + shift})

        shifts = _DIFFERENCE_STEP * np.eye(block.dim)[:, None]
        differences = np.array([(value(name, shifts) - value(name, -shifts)).T for name in names])
        slopes = differences / (2 * _DIFFERENCE_STEP)
        size = np.linalg.norm(slopes[0], axis=1)
        kept = (size > 1e-6) & (len(names) == 1 or np.abs(slopes.sum(0)).max(1) < 1e-6)
        rises = np.einsum("rpcd,rpd->pc", corners - corners[:, :, 1:2], slopes)
        gaps = value(names[0], np.zeros(block.dim))[:, None] + rises - self._scenario.margin
        size = size[kept, None]
        # On a slope above 1, the whole penetration tolerance would lose too much robustness.
        gaps = gaps[kept] / size - PENETRATION * np.maximum(1 - 1 / size, 0)
        robot, other = np.full((kept.sum(), 2), [*robots, NONE][:2]).T
        return SeparatingPlanes(robot, other, pieces[kept], slopes[0, kept] / size, gaps)
