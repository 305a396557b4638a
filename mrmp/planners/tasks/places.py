"""Where a proposition about one robot holds, as a union of convex polytopes.

A proposition holds where its robustness is at least the scenario's margin. That superlevel set is built from
the formula: `in` erodes a region, a comparison gives half-spaces, `&` intersects, `|` unites, `!` subtracts.
"""

from collections.abc import Iterable
from functools import cache, reduce
from itertools import chain

import numpy as np

from mrmp.model import TOLERANCE, Ball, Polygon, Shape
from mrmp.planners.tasks.halfspaces import Halfspace, linear_forms
from mrmp.world.fixed_map import convex_pieces
from mrmp.world.formulas import UnsupportedFormula
from mrmp.world.world import World
from stgcs.geometry.convex import Convex, convex_parts
from stgcs.geometry.free_space import cells_of
from stgcs.geometry.rounding import Accuracy, axes, directions, inscribed_facets
from stgcs.kernels.vectors import T, W, X, table
from stl.formula import And, Comparison, Constant, Formula, Not, Or, Predicate, nnf

Polytopes = tuple[Convex, ...]


class Places:
    """The places of one scenario at one accuracy. `everywhere` is a box that holds the whole map.

    The margin is relaxed by the penetration tolerance, so that a set which is only a boundary has volume.
    Round shapes are approximated conservatively, unless the accuracy is optimistic. Methods that take a
    proposition raise `UnsupportedFormula` unless it is made of regions and piecewise-linear comparisons.
    """

    def __init__(self, world: World, accuracy: Accuracy) -> None:
        self._scenario, self._accuracy = world.scenario, accuracy
        penetration = accuracy.penetration
        self._penetration = 2 * penetration if accuracy.optimistic else min(penetration, TOLERANCE / 4)
        low, high = world.layout.extent
        self._centre, self._size = (low + high) / 2, float((high - low).max())
        self.everywhere = Convex.box(low - self._size / 8, high + self._size / 8)
        # Other caches know a place by its identity, so pass these their arguments by position only.
        self._superlevel_set, self._intersect = cache(self._superlevel_set_of), cache(self._intersection_of)

    def inside(self, proposition: Formula) -> Polytopes:
        """Where it holds. This uses half the penetration tolerance, so as not to touch `outside`."""
        level, inner = self._scenario.margin - self._penetration / 2, not self._accuracy.optimistic
        return self._superlevel_set(proposition, level, inner)

    def outside(self, proposition: Formula) -> Polytopes:
        """Where it may fail."""
        level, inner = self._penetration - self._scenario.margin, False
        return self._superlevel_set(nnf(Not(proposition)), level, inner)

    def away_from(self, point: np.ndarray) -> Polytopes:
        """Everywhere but a cube about the point, which is smaller than the penetration tolerance."""
        return self._subtract((self.everywhere,), Convex.about(point, self._penetration / 4))

    def intersection(self, first: Polytopes, second: Polytopes) -> Polytopes:
        return tuple(piece for one in first for other in second for piece in self._intersect(one, other))

    def _superlevel_set_of(self, proposition: Formula, level: float, inner: bool) -> Polytopes:
        """Where the robustness is at least `level`: a subset of that if `inner`, and else a superset."""
        match proposition:
            case Constant(value):
                return (self.everywhere,) if value else ()
            case And(parts):
                return self._conjunction(parts, level, inner)
            case Or(parts):
                return tuple(piece for part in parts for piece in self._superlevel_set(part, level, inner))
            case Not(part):
                holes = self._superlevel_set(part, -level, not inner)
                return reduce(self._subtract, holes, (self.everywhere,))
            case Predicate("in", (_, str(region))):
                return self._eroded(self._scenario.regions[region], level, inner)
            case Comparison():
                forms = linear_forms(proposition, level, self._scenario.dim)
                return tuple(piece for form in forms for piece in self._within(form))
        raise UnsupportedFormula(proposition, "it plans for regions and for linear comparisons")

    def _conjunction(self, parts: tuple[Formula, ...], level: float, inner: bool) -> Polytopes:
        """The convex comparisons among the parts make one polytope, which saves intersecting them."""
        dim = self._scenario.dim
        forms = {one: linear_forms(one, level, dim) for one in parts if isinstance(one, Comparison)}
        convex = {one: polyhedra[0] for one, polyhedra in forms.items() if len(polyhedra) == 1}
        first = self._within(chain(*convex.values())) if convex else (self.everywhere,)
        others = (self._superlevel_set(one, level, inner) for one in parts if one not in convex)
        return reduce(self.intersection, others, first)

    def _eroded(self, shape: Shape, depth: float, inner: bool) -> Polytopes:
        """The points at least `depth` metres inside a shape. A negative depth grows it."""
        level, dim = self._accuracy.level, shape.dim
        if isinstance(shape, Ball):
            normals, shares = inscribed_facets(dim, level) if inner else (directions(dim, level), 1.0)
            return self._polytope(normals, normals @ shape.center + (shape.radius - depth) * shares)
        pieces = convex_pieces(shape)
        if inner and depth < -TOLERANCE:
            return tuple(pieces)
        if depth > 0 and isinstance(shape, Polygon) and len(pieces) > 1:
            pieces, depth = _eroded_polygon(shape, depth if inner or depth <= TOLERANCE else 0.0), 0.0
        # Growth rounds the corners. If it is within the tolerance, axis-aligned facets are enough.
        more = directions(dim, level - 1) if depth < -TOLERANCE else axes(dim)
        faces = [np.vstack([piece.normals, more]) if depth < 0 else piece.normals for piece in pieces]
        offsets = [one.support(A, np.zeros(dim)) - depth for one, A in zip(pieces, faces, strict=True)]
        return tuple(piece for A, b in zip(faces, offsets, strict=True) for piece in self._polytope(A, b))

    def _subtract(self, union: Polytopes, hole: Convex) -> Polytopes:
        """The set difference. Each piece that meets the hole is cut along the hole's facets."""
        rest: list[Convex] = []
        normals, offsets = _inequalities(hole)
        for piece in union:
            if not self._intersect(piece, hole):
                rest.append(piece)
                continue
            ours, bounds = _inequalities(piece)
            protrudes = piece.support(normals, 0 * self._centre) > offsets + self._penetration / 100
            for k in np.flatnonzero(protrudes):
                rest += self._polytope(np.vstack([ours, -normals[k]]), np.append(bounds, -offsets[k]))
                ours, bounds = np.vstack([ours, normals[k]]), np.append(bounds, offsets[k])
        return tuple(rest)

    def _intersection_of(self, one: Convex, other: Convex) -> Polytopes:
        if one is self.everywhere or other is self.everywhere or one is other:
            return (other if one is self.everywhere else one,)
        apart = (one.corners.min(0) > other.corners.max(0)) | (other.corners.min(0) > one.corners.max(0))
        if apart.any():
            return ()
        normals, offsets = map(np.concatenate, zip(_inequalities(one), _inequalities(other), strict=True))
        is_contained = (one.support(normals, 0 * self._centre) <= offsets).all()
        return (one,) if is_contained else self._polytope(normals, offsets)

    def _within(self, halfspaces: Iterable[Halfspace]) -> Polytopes:
        normals, offsets = map(np.array, zip(*halfspaces, strict=True))
        lengths = np.linalg.norm(normals, axis=1)
        if (offsets[lengths == 0] < 0).any():
            return ()
        kept = lengths > 0
        return self._polytope(normals[kept] / lengths[kept, None], offsets[kept] / lengths[kept])

    def _polytope(self, normals: np.ndarray, offsets: np.ndarray) -> Polytopes:
        """The part of the map in which normals·p <= offsets, if there is any."""
        dim, (walls, bounds) = len(self._centre), _inequalities(self.everywhere)
        normals, offsets = np.vstack([walls, normals]), np.append(bounds, offsets)
        rows = table(normals, weight=((normals @ self._centre - offsets) / self._size).clip(-2, 2))
        cells = cells_of(rows, np.array([0, len(rows)]), dim, 1.25)
        corners, facets = cells.vertices[cells.vertices[:, W] > 0], cells.rows[: cells.all["rows"]["stop"][0]]
        normals = facets[facets[:, T] == 0, X : X + dim]
        return (Convex(corners[:, X : X + dim] * self._size + self._centre, normals),) if len(corners) else ()


def _inequalities(polytope: Convex) -> tuple[np.ndarray, np.ndarray]:
    """A and b, where the polytope is A p <= b."""
    return polytope.normals, (polytope.normals @ polytope.corners.T).max(1)


def _eroded_polygon(polygon: Polygon, depth: float) -> list[Convex]:
    """Convex pieces of a concave polygon's erosion. Mitred corners remove a little more than is needed."""
    import shapely  # slow to import, and only a concave region with a margin needs it

    core = shapely.Polygon(polygon.vertices).buffer(-depth, join_style="mitre", mitre_limit=2)
    outlines = [np.array(one.exterior.coords[:-1]) for one in shapely.get_parts(core) if not one.is_empty]
    return [piece for outline in outlines for piece in convex_parts(outline)]
