"""What the geometry knows of a robot: its body and its speed limit."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from stgcs.geometry.rounding import Accuracy, axes, directions, inscribed_facets, tightness
from stgcs.kernels.vectors import WIDTH, T, W, X, table

MAX_START_DEPTH = 9.4e-7
"""Metres. A body that starts this deep in another may leave it, but goes no deeper.

It lies between the largest penetration tolerance, 9e-7 m, and the 1e-6 m that the verifier allows.
"""


@dataclass(frozen=True)
class RoundedBox:
    """An axis-aligned box, with corners rounded by growing it by `radius`. Either may be zero."""

    half_width: float = 0.0
    radius: float = 0.0

    @property
    def size(self) -> float:
        """Metres from its centre to its surface along an axis."""
        return self.half_width + self.radius

    def __add__(self, other: "RoundedBox") -> "RoundedBox":
        """The Minkowski sum: two bodies overlap when the offset between their centres is inside it."""
        return RoundedBox(self.half_width + other.half_width, self.radius + other.radius)

    def grown(self, metres: float) -> "RoundedBox":
        """With its surface moved outwards by `metres`, which may be negative."""
        return RoundedBox(self.half_width, self.radius + metres)

    def signed_distance(self, points: np.ndarray) -> np.ndarray:
        """Metres to its surface from each point, (..., dim), about its centre; negative inside."""
        return box_distance(np.abs(points) - self.half_width) - self.radius

    def support(self, normals: np.ndarray) -> np.ndarray:
        """How far it extends along each of the unit `normals`, (..., dim)."""
        return self.half_width * np.abs(normals).sum(-1) + self.radius


def box_distance(excess: np.ndarray) -> np.ndarray:
    """Signed distances to a box, from how far each point is beyond it on each axis, (..., dim)."""
    return np.linalg.norm(np.maximum(excess, 0), axis=-1) + np.minimum(excess.max(-1), 0)


@dataclass(frozen=True)
class SpeedLimit:
    """A limit in m/s on each axis. If `euclidean`, the entries are equal and limit the velocity's norm."""

    per_axis: tuple[float, ...]
    euclidean: bool = False

    @property
    def top(self) -> float:
        """The unit of speed in the kernels."""
        return max(self.per_axis)

    def least_time(self, move: np.ndarray) -> float:
        """The least seconds for one displacement, (dim,)."""
        return float(self.least_times(move))

    def least_times(self, moves: np.ndarray) -> np.ndarray:
        """The least seconds for each displacement, (..., dim)."""
        return np.linalg.norm(moves / self.per_axis, ord=2 if self.euclidean else np.inf, axis=-1)


@lru_cache(maxsize=256)
def top_speed(limit: SpeedLimit) -> np.ndarray:
    """The limit in units of `top`, as the kernels' `least_time` takes it."""
    speeds = np.ones(WIDTH)
    speeds[T] = 1.0 if limit.euclidean else np.inf
    speeds[X : X + len(limit.per_axis)] = np.divide(limit.per_axis, limit.top)
    return speeds


@lru_cache(maxsize=256)
def outer_cone(limit: SpeedLimit) -> np.ndarray:
    """The rows of a cone that holds every motion within the limit."""
    return velocity_cone(limit, Accuracy(optimistic=True), WIDTH + 1)[:-1, :WIDTH].copy()


@lru_cache(maxsize=256)
def velocity_cone(limit: SpeedLimit, accuracy: Accuracy, width: int) -> np.ndarray:
    """The facets of the cone of motions within the limit (equation 3f), as `sweep` takes them.

    The table has `width` columns. If its masks have too few bits for the rays, `sweep` raises
    `TooManyFacets`.
    """
    dim = len(limit.per_axis)
    level = accuracy.level if dim < 3 else 0  # in 3-D, a finer cone is a hundred times slower
    if limit.euclidean:
        scale = 1 / tightness(dim, level) if accuracy.optimistic else 1.0
        normals, offsets = inscribed_facets(dim, level)
        rays, slopes = directions(dim, level) * scale, normals / (offsets * scale)[:, None]
    else:
        speeds = np.divide(limit.per_axis, limit.top)
        rays, slopes = np.array(list(product((-1, 1), repeat=dim))) * speeds, axes(dim) / speeds
    return cone_of(rays, slopes, width)


def cone_of(rays: np.ndarray, slopes: np.ndarray, width: int) -> np.ndarray:
    """`velocity_cone` for any polytope of velocities, with vertices `rays` and facets slopes·v <= 1."""
    cone = np.zeros((len(slopes) + 1, width))
    cone[:-1, :WIDTH], cone[-1, W] = table(slopes, time=-1.0), -1.0
    on_facet = np.zeros((len(cone), 64 * (width - WIDTH)), bool)
    incidence = np.vstack([slopes @ rays.T > 1 - 1e-9, np.ones(len(rays), bool)])
    on_facet[:, : len(rays)] = incidence[:, : on_facet.shape[1]]
    cone.view(np.uint64)[:, WIDTH:] = np.packbits(on_facet, axis=1).view(np.uint64)
    return cone
