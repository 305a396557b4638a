"""What the geometry knows of a robot: its body and its speed limit."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from stgcs.geometry.rounding import Accuracy, axes, directions, inscribed_facets, tightness
from stgcs.kernels.vectors import WIDTH, T, W, X, table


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
    """A point's signed distance to a box, given how far beyond it the point is along each axis, the last."""
    return np.linalg.norm(np.maximum(excess, 0), axis=-1) + np.minimum(excess.max(-1), 0)


@dataclass(frozen=True)
class SpeedLimit:
    """A limit on each axis, or if `euclidean`, on the velocity's length: then all are the same."""

    per_axis: tuple[float, ...]
    euclidean: bool = False

    @property
    def top(self) -> float:
        """The unit of speed in the kernels."""
        return max(self.per_axis)

    def least_time(self, way: np.ndarray) -> float:
        return float(self.least_times(way))

    def least_times(self, ways: np.ndarray) -> np.ndarray:
        return np.linalg.norm(ways / self.per_axis, ord=2 if self.euclidean else np.inf, axis=-1)


@lru_cache(maxsize=256)
def top_speed(limit: SpeedLimit) -> np.ndarray:
    """The limit as `retime_at_top_speed` takes it."""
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
    """The hull of the motions that keep to the limit (equation 3f), as `sweep` takes it.

    Its masks are cut off at `width` columns. If that loses a ray, no bit is free, and `sweep` says so.
    """
    dim = len(limit.per_axis)
    level = accuracy.level if dim < 3 else 0  # in space, a finer cone costs a hundred times the time
    if limit.euclidean:
        scale = 1 / tightness(dim, level) if accuracy.optimistic else 1.0
        normals, offsets = inscribed_facets(dim, level)
        rays, slopes = directions(dim, level) * scale, normals / (offsets * scale)[:, None]
    else:
        speeds = np.divide(limit.per_axis, limit.top)
        rays, slopes = np.array(list(product((-1, 1), repeat=dim))) * speeds, axes(dim) / speeds
    return cone_of(rays, slopes, width)


def cone_of(rays: np.ndarray, slopes: np.ndarray, width: int) -> np.ndarray:
    """The same for any polytope of velocities: its vertices are `rays`, and its facets slopes·v <= 1."""
    cone = np.zeros((len(slopes) + 1, width))
    cone[:-1, :WIDTH], cone[-1, W] = table(slopes, time=-1.0), -1.0
    on_facet = np.zeros((len(cone), 64 * (width - WIDTH)), bool)
    incidence = np.vstack([slopes @ rays.T > 1 - 1e-9, np.ones(len(rays), bool)])
    on_facet[:, : len(rays)] = incidence[:, : on_facet.shape[1]]
    cone.view(np.uint64)[:, WIDTH:] = np.packbits(on_facet, axis=1).view(np.uint64)
    return cone
