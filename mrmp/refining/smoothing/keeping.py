"""A task's duties as the smoothing program's faces."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mrmp.model import Ball, Scenario, Trajectory
from mrmp.model.geometry import Array
from mrmp.model.tasks import robots_in
from mrmp.refining.smoothing.duties import Duties, Slots
from mrmp.refining.smoothing.formations import in_formation
from mrmp.verification.tasks import Judge, atom_values
from mrmp.world.fixed_map import convex_pieces
from stgcs.geometry.convex import Convex
from stgcs.geometry.rounding import axes, inscribed_facets
from stgcs.kernels.arena import NONE
from stgcs.smoothing.faces import PENETRATION, Faces, inside, outside
from stgcs.smoothing.samples import Samples
from stl.formula import Comparison, Formula, Not, Predicate

_NUDGE = 1e-5  # metres, for a difference quotient


class Keeper:
    """Holds the robots called `names` to what the task asks of them, on a spline of some `knots` and `step`.

    `rough` has every robot's motion on that spline's clock. Regions and formations have faces of their own.
    Any other literal is kept at an instant by holding its robots where they were, and over a time by its
    tangent plane if it has one in one robot's position or in the difference of two. The rest is left for the
    verifier to check.
    """

    def __init__(
        self,
        scenario: Scenario,
        rough: Mapping[str, Trajectory],
        names: Sequence[str],
        knots: int,
        step: float,
    ) -> None:
        self._scenario, self._rough = scenario, rough
        self._numbers = {name: number for number, name in enumerate(names)}
        self._duties = Duties(scenario, Judge(scenario, rough).over_time, knots, step).of
        self._pieces = {name: convex_pieces(shape) for name, shape in scenario.regions.items()}

    def faces(self, block: Samples) -> Iterator[Faces]:
        slots = 2 * (block.first + np.arange(block.loose.shape[1]))[:, None] + np.arange(3)
        for literal, duty in self._duties.items():
            needed = np.array([[slot in duty for slot in piece] for piece in slots.tolist()])
            needed |= needed[:, 1:2]
            if len(pieces := np.flatnonzero(needed.any(1))):
                for faces in self._faces(literal, duty, block, pieces):
                    yield faces._replace(gap=np.where(needed[faces.piece], faces.gap, np.inf))

    def _faces(self, literal: Formula, duty: Slots, block: Samples, pieces: np.ndarray) -> Iterator[Faces]:
        names, margin = robots_in(literal, self._scenario), self._scenario.margin
        if not self._numbers.keys() & set(names):
            return
        match literal:
            case Not(Predicate("in", (str(name), str(region)))):
                for part in self._pieces[region]:
                    yield outside(block, self._numbers[name], pieces, part, margin)
            case Predicate("in", (str(name), str(region))) if len(self._pieces[region]) == 1:
                yield inside(block, self._numbers[name], pieces, *self._planes(region))
            case Predicate("formation", (str(name),)) if self._numbers.keys() >= set(names):
                yield from in_formation(block, self._numbers, pieces, self._scenario.formations[name], margin)
            case _:
                yield from self._anchors(names, duty, block)
                lasting = pieces[[2 * (block.first + piece) + 1 in duty for piece in pieces.tolist()]]
                if len(lasting) and len(names) <= 2 and self._numbers.keys() >= set(names):
                    yield self._tangents(literal, names, block, lasting)

    def _planes(self, region: str) -> tuple[Array, Array]:
        """A polytope that is the margin inside a convex region."""
        shape, margin = self._scenario.regions[region], self._scenario.margin
        if isinstance(shape, Ball):
            normals, offsets = inscribed_facets(shape.dim, 2 if shape.dim == 2 else 1)
            return normals, normals @ shape.center + offsets * (shape.radius - margin)
        part: Convex = self._pieces[region][0]
        return part.normals, part.support(part.normals, np.zeros(shape.dim)) - margin

    def _anchors(self, names: Sequence[str], duty: Slots, block: Samples) -> Iterator[Faces]:
        """A box with no room about each robot, at each knot that is a duty by itself."""
        normals = axes(block.dim)
        for piece, corner in np.ndindex(block.loose.shape[1], 2):
            slot = 2 * (block.first + piece + corner)
            if slot in duty and slot - 1 not in duty and slot + 1 not in duty:
                for name in filter(self._numbers.__contains__, names):
                    limits = normals @ self._rough[name].at(duty[slot]) - 0.9 * PENETRATION
                    faces = inside(block, self._numbers[name], np.array([piece]), normals, limits)
                    yield faces._replace(gap=np.where(np.arange(3) == 2 * corner, faces.gap, np.inf))

    def _tangents(self, literal: Formula, names: Sequence[str], block: Samples, pieces: np.ndarray) -> Faces:
        """At each piece's middle sample. They keep a literal that is linear or convex there."""
        atom, sign = (literal.part, -1) if isinstance(literal, Not) else (literal, 1)
        assert isinstance(atom, Comparison | Predicate)
        robots = [self._numbers[name] for name in names]
        corners = block.corners[robots][:, pieces]
        middles = dict(zip(names, corners[:, :, 1], strict=True))

        def value(name: str, shift: Array) -> Array:
            return sign * atom_values(atom, self._scenario, middles | {name: middles[name] + shift})

        nudges = _NUDGE * np.eye(block.dim)[:, None]
        slopes = np.array([(value(name, nudges) - value(name, -nudges)).T / (2 * _NUDGE) for name in names])
        size = np.linalg.norm(slopes[0], axis=1)
        kept = (size > 1e-6) & (len(names) == 1 or np.abs(slopes.sum(0)).max(1) < 1e-6)
        rises = np.einsum("rpcd,rpd->pc", corners - corners[:, :, 1:2], slopes)
        gaps = value(names[0], np.zeros(block.dim))[:, None] + rises - self._scenario.margin
        size = size[kept, None]
        gaps = gaps[kept] / size - PENETRATION * np.maximum(
            1 - 1 / size, 0
        )  # a hair counts for more on a steep slope
        robot, other = np.full((kept.sum(), 2), [*robots, NONE][:2]).T
        return Faces(robot, other, pieces[kept], slopes[0, kept] / size, gaps)
