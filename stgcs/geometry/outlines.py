"""The polytopes that approximate each fixed shape, once a robot's body is added to it."""

from collections.abc import Iterator

import numpy as np

from stgcs.geometry.convex import Convex, bounding_boxes, minkowski_sum, nearest_to_origin
from stgcs.geometry.robot import MAX_START_DEPTH, RoundedBox
from stgcs.geometry.rounding import Accuracy, axes, directions, hull_facets, inscribed_facets, tightness
from stgcs.kernels.workspace import Tick


def obstacle_normals(
    obstacles: list[Convex], body: RoundedBox, accuracy: Accuracy, kept_free: np.ndarray, tick: Tick
) -> list[np.ndarray]:
    """For each obstacle, the facet normals of a polytope that contains obstacle ⊕ body.

    It is exact where nothing is round. Otherwise it has an extra tangent facing each `kept_free` point and
    each other obstacle that it would touch, so that it covers no free start and closes no gap between
    obstacles.
    """
    normals = []
    for obstacle in obstacles:
        tick()
        normals.append([_sum_normals(obstacle, body, accuracy.level)])
    if not accuracy.optimistic:
        for index, tangent in _tangents(obstacles, body, accuracy, kept_free, tick):
            normals[index].append(tangent[None])
    return [np.concatenate(parts) for parts in normals]


def _cube(dim: int, half_width: float) -> np.ndarray:
    return Convex.about(np.zeros(dim), half_width).corners if half_width else np.zeros((1, dim))


def _sum_normals(obstacle: Convex, body: RoundedBox, level: int) -> np.ndarray:
    dim, radius = obstacle.corners.shape[1], obstacle.radius + body.radius
    own = directions(dim, level) if radius else axes(dim)
    if obstacle.aligned:
        return own
    if dim < 3:
        return np.concatenate([obstacle.normals, own])
    # In 3-D a Minkowski sum also has facets that neither part has, each made by an edge of both.
    normals, offsets = inscribed_facets(dim, level)
    ball = normals / offsets[:, None] * radius if radius else np.zeros((1, dim))
    points = minkowski_sum(obstacle.corners - obstacle.corners[0], _cube(dim, body.half_width), ball)
    return np.concatenate([obstacle.normals, hull_facets(points)[0]])


def _tangents(
    obstacles: list[Convex], body: RoundedBox, accuracy: Accuracy, kept_free: np.ndarray, tick: Tick
) -> Iterator[tuple[int, np.ndarray]]:
    """An obstacle's index and an extra normal, for each gap that only the approximation would close."""
    if not (body.radius or any(obstacle.radius for obstacle in obstacles)):
        return
    dim = kept_free.shape[1]
    shapes = obstacles + [Convex.ball(point, 0.0) for point in kept_free]
    solid = np.arange(len(shapes)) < len(obstacles)
    radii = np.where(solid, np.array([shape.radius for shape in shapes]) + body.radius, 0.0)
    half_widths = np.where(solid, body.half_width, 0.0)
    lows, highs = bounding_boxes(shapes)
    lows, highs = lows - half_widths[:, None], highs + half_widths[:, None]
    outer_radii = radii / tightness(dim, accuracy.level)
    for i, others in _overlapping(lows[:, 0] - outer_radii, highs[:, 0] + outer_radii):
        tick()
        between = np.maximum(lows[others] - highs[i], 0) + np.minimum(highs[others] - lows[i], 0)
        outer = outer_radii[i] + outer_radii[others]
        for k in np.flatnonzero(np.linalg.norm(between, axis=1) < outer):
            j, offset = int(others[k]), between[k]
            if not (shapes[i].aligned and shapes[j].aligned):
                box = _cube(dim, half_widths[i] + half_widths[j])
                offset = nearest_to_origin(minkowski_sum(shapes[j].corners, -shapes[i].corners, box))
            distance = np.linalg.norm(offset)
            least = max(radii[i] + radii[j] - 2 * MAX_START_DEPTH, abs(accuracy.penetration))
            if least < distance < outer[k]:
                yield from ((end, sign * offset / distance) for end, sign in ((i, 1), (j, -1)) if solid[end])


def _overlapping(lows: np.ndarray, highs: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Intervals, each with others that it overlaps, so that every such pair comes once."""
    order = np.argsort(lows, kind="stable")
    for rank, stop in enumerate(np.searchsorted(lows[order], highs[order], "right")):
        if stop > rank + 1:
            yield int(order[rank]), order[rank + 1 : stop]


def free_polytopes(
    free_sets: list[Convex], accuracy: Accuracy, kept_free: np.ndarray, tick: Tick
) -> list[Convex]:
    """The free sets as polytopes. A ball's is inscribed, unless the `accuracy` is optimistic.

    It gets an extra vertex towards each `kept_free` point and each other set that it would otherwise lose.
    """
    shapes, polytopes = free_sets + [Convex.ball(point, 0.0) for point in kept_free], []
    lows, highs = bounding_boxes(shapes)
    radii = np.array([shape.radius for shape in shapes]) + accuracy.penetration
    for one in free_sets:
        tick()
        if one.radius:
            distances = np.linalg.norm(one.corners[0].clip(lows, highs) - one.corners[0], axis=1)
            near = [shapes[k] for k in np.flatnonzero(distances <= one.radius + radii)]
            one = _ball_polytope(one, near, accuracy)
        polytopes.append(one)
    return polytopes


def _ball_polytope(ball: Convex, others: list[Convex], accuracy: Accuracy) -> Convex:
    centre, radius = ball.corners[0], ball.radius
    points = [*(directions(len(centre), accuracy.level) * radius)]
    share = tightness(len(centre), accuracy.level)
    if accuracy.optimistic:
        return Convex.hull(centre + np.array(points) / share)
    for other in others:
        offset = nearest_to_origin(other.corners - centre)
        distance = np.linalg.norm(offset)
        if radius * share < distance <= radius + other.radius + accuracy.penetration:
            points.append(offset * radius / distance)
    return Convex.hull(centre + np.array(points))
