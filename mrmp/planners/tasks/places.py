"""Where a proposition about one robot holds, as convex polytopes."""

from collections.abc import Iterable
from functools import reduce
from itertools import chain

import numpy as np

from mrmp.model import TOLERANCE, Ball, Polygon, Shape
from mrmp.planners.tasks.halfspaces import Halfspace, linear_forms
from mrmp.world.fixed_map import convex_pieces
from mrmp.world.formulas import OutOfReach
from mrmp.world.world import World
from stgcs.geometry.convex import Convex, convex_parts
from stgcs.geometry.free_space import cells_of
from stgcs.geometry.rounding import Accuracy, axes, directions, inscribed_facets
from stgcs.kernels.vectors import T, W, X, table
from stl.formula import And, Comparison, Constant, Formula, Not, Or, Predicate, nnf

Union = tuple[Convex, ...]


class Places:
    """The task's margin is taken off, and a hair is given back, so that a mere touch has some volume.

    Anything round errs on the safe side, unless the accuracy is optimistic.
    """

    def __init__(self, world: World, accuracy: Accuracy) -> None:
        self._scenario, self._accuracy = world.scenario, accuracy
        self._penetration = (
            2 * accuracy.penetration if accuracy.optimistic else min(accuracy.penetration, TOLERANCE / 4)
        )
        low, high = world.layout.extent
        self._centre, self._size = (low + high) / 2, float((high - low).max())
        self.everywhere = Convex.box(low - self._size / 8, high + self._size / 8)
        self._unions: dict[tuple[Formula, float, bool], Union] = {}
        self._meets: dict[tuple[Convex, Convex], Union] = {}

    def inside(self, proposition: Formula) -> Union:
        """Where it holds. With half the hair, so that these places stay clear of those `outside` it."""
        return self._where(
            proposition, self._scenario.margin - self._penetration / 2, not self._accuracy.optimistic
        )

    def outside(self, proposition: Formula) -> Union:
        """Where it may fail."""
        return self._where(nnf(Not(proposition)), self._penetration - self._scenario.margin, inner=False)

    def away_from(self, point: np.ndarray) -> Union:
        """All but a speck about the point."""
        return self._less((self.everywhere,), Convex.about(point, self._penetration / 4))

    def common(self, first: Union, second: Union) -> Union:
        return tuple(piece for one in first for other in second for piece in self._meet(one, other))

    def _where(self, proposition: Formula, level: float, inner: bool) -> Union:
        """Where the robustness is at least `level`: a subset of that if `inner`, and else a superset."""
        key = proposition, level, inner
        if key not in self._unions:
            self._unions[key] = self._work_out(*key)
        return self._unions[key]

    def _work_out(self, proposition: Formula, level: float, inner: bool) -> Union:
        match proposition:
            case Constant(value):
                return (self.everywhere,) * value
            case And(parts):
                return self._where_all(parts, level, inner)
            case Or(parts):
                return tuple(piece for part in parts for piece in self._where(part, level, inner))
            case Not(part):
                return reduce(self._less, self._where(part, -level, not inner), (self.everywhere,))
            case Predicate("in", (_, str(region))):
                return self._deeper_than(self._scenario.regions[region], level, inner)
            case Comparison():
                forms = linear_forms(proposition, level, self._scenario.dim)
                return tuple(piece for form in forms for piece in self._within(form))
        raise OutOfReach(proposition, "it plans for regions and for linear comparisons")

    def _where_all(self, parts: tuple[Formula, ...], level: float, inner: bool) -> Union:
        """Comparisons that are convex make one polytope at once."""
        forms = {
            one: linear_forms(one, level, self._scenario.dim) for one in parts if isinstance(one, Comparison)
        }
        convex = {one: polyhedra[0] for one, polyhedra in forms.items() if len(polyhedra) == 1}
        first = self._within(chain(*convex.values())) if convex else (self.everywhere,)
        return reduce(
            self.common, (self._where(one, level, inner) for one in parts if one not in convex), first
        )

    def _deeper_than(self, shape: Shape, depth: float, inner: bool) -> Union:
        level, dim = self._accuracy.level, shape.dim
        if isinstance(shape, Ball):
            normals, shares = inscribed_facets(dim, level) if inner else (directions(dim, level), 1.0)
            return self._polytope(normals, normals @ shape.center + (shape.radius - depth) * shares)
        pieces = convex_pieces(shape)
        if inner and depth < -TOLERANCE:
            return tuple(pieces)
        if depth > 0 and isinstance(shape, Polygon) and len(pieces) > 1:
            pieces, depth = _shrunk(shape, depth if inner or depth <= TOLERANCE else 0.0), 0.0
        # Growth rounds the corners. That of a hair needs only enough facets to blunt them.
        more = directions(dim, level - 1) if depth < -TOLERANCE else axes(dim)
        faces = [np.vstack([piece.normals, more]) if depth < 0 else piece.normals for piece in pieces]
        offsets = [one.support(A, np.zeros(dim)) - depth for one, A in zip(pieces, faces, strict=True)]
        return tuple(piece for A, b in zip(faces, offsets, strict=True) for piece in self._polytope(A, b))

    def _less(self, union: Union, hole: Convex) -> Union:
        """Each piece that meets the hole is cut up along the hole's facets."""
        rest: list[Convex] = []
        normals, offsets = _rows(hole)
        for piece in union:
            if not self._meet(piece, hole):
                rest.append(piece)
                continue
            ours, bounds = _rows(piece)
            for k in np.flatnonzero(
                piece.support(normals, 0 * self._centre) > offsets + self._penetration / 100
            ):
                rest += self._polytope(np.vstack([ours, -normals[k]]), np.append(bounds, -offsets[k]))
                ours, bounds = np.vstack([ours, normals[k]]), np.append(bounds, offsets[k])
        return tuple(rest)

    def _meet(self, one: Convex, other: Convex) -> Union:
        if one is self.everywhere or other is self.everywhere or one is other:
            return (other if one is self.everywhere else one,)
        if (one, other) not in self._meets:
            apart = (one.corners.min(0) > other.corners.max(0)) | (other.corners.min(0) > one.corners.max(0))
            normals, offsets = map(np.concatenate, zip(_rows(one), _rows(other), strict=True))
            if apart.any():
                self._meets[one, other] = ()
            elif (one.support(normals, 0 * self._centre) <= offsets).all():
                self._meets[one, other] = (one,)
            else:
                self._meets[one, other] = self._polytope(normals, offsets)
        return self._meets[one, other]

    def _within(self, halfspaces: Iterable[Halfspace]) -> Union:
        normals, offsets = map(np.array, zip(*halfspaces, strict=True))
        lengths = np.linalg.norm(normals, axis=1)
        if (offsets[lengths == 0] < 0).any():
            return ()
        real = lengths > 0
        return self._polytope(normals[real] / lengths[real, None], offsets[real] / lengths[real])

    def _polytope(self, normals: np.ndarray, offsets: np.ndarray) -> Union:
        """The part of the map in which normals·p <= offsets, if there is any."""
        dim, (walls, bounds) = len(self._centre), _rows(self.everywhere)
        normals, offsets = np.vstack([walls, normals]), np.append(bounds, offsets)
        rows = table(normals, weight=((normals @ self._centre - offsets) / self._size).clip(-2, 2))
        cells = cells_of(rows, np.array([0, len(rows)]), dim, 1.25)
        corners, facets = cells.vertices[cells.vertices[:, W] > 0], cells.rows[: cells.all["rows"]["stop"][0]]
        normals = facets[facets[:, T] == 0, X : X + dim]
        return (Convex(corners[:, X : X + dim] * self._size + self._centre, normals),) if len(corners) else ()


def _rows(polytope: Convex) -> tuple[np.ndarray, np.ndarray]:
    return polytope.normals, (polytope.normals @ polytope.corners.T).max(1)


def _shrunk(polygon: Polygon, depth: float) -> list[Convex]:
    """Mitred corners take off a little more than round ones would."""
    import shapely

    core = shapely.Polygon(polygon.vertices).buffer(-depth, join_style="mitre", mitre_limit=2)
    outlines = [np.array(one.exterior.coords[:-1]) for one in shapely.get_parts(core) if not one.is_empty]
    return [piece for outline in outlines for piece in convex_parts(outline)]
