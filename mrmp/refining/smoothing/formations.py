"""A formation as constraints of the smoothing program.

A formation holds when the errors of its edges sum to at most its tolerance. Giving each edge a fixed share of
the tolerance makes that one constraint for each pair of robots.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from mrmp.model.formations import Edge, Formation
from mrmp.model.geometry import Array
from stgcs.geometry.rounding import inscribed_facets
from stgcs.smoothing.planes import PlaneGroups, SeparatingPlanes
from stgcs.smoothing.samples import Samples


def in_formation(
    block: Samples, numbers: Mapping[str, int], pieces: np.ndarray, formation: Formation, margin: float
) -> PlaneGroups:
    """The planes that keep a formation on some `pieces` of a block. `numbers` has each robot's index.

    In each piece, an edge's share is its present error plus an equal part of the unused tolerance.
    """
    pairs = np.array([[numbers[name] for name in edge.robots] for edge in formation.edges])
    corners = block.corners[:, pieces]
    vectors = corners[pairs[:, 1]] - corners[pairs[:, 0]]  # (edges, pieces, 3, dim)
    errors = np.array(list(map(_error, formation.edges, vectors[:, :, 1])))
    allowed = formation.tolerance - margin
    weights = errors + (abs(allowed - errors.sum(0)) + 1e-12) / len(errors)
    shares = allowed * weights / weights.sum(0)
    for edge, (first, second), vector, share in zip(formation.edges, pairs, vectors, shares, strict=True):
        robot, other = np.full(len(pieces), second), np.full(len(pieces), first)
        for normals, gaps in _planes(edge, vector, share[:, None]):
            yield SeparatingPlanes(robot, other, pieces, normals, gaps)


def _error(edge: Edge, vectors: Array) -> Array:
    if edge.distance is None:
        return np.linalg.norm(vectors - np.array(edge.offset), axis=-1)
    return abs(np.linalg.norm(vectors, axis=-1) - edge.distance)


def _planes(edge: Edge, vectors: Array, shares: Array) -> Iterator[tuple[Array, Array]]:
    """Normals and gaps: of a polytope in the ball about an edge's offset, or a slab about its distance."""
    if edge.distance is None:
        errors = vectors - np.array(edge.offset)
        for normal, offset in zip(*inscribed_facets(vectors.shape[-1], 0), strict=True):
            yield np.tile(-normal, (len(vectors), 1)), offset * shares - errors @ normal
        return
    along = vectors[:, 1] / np.linalg.norm(vectors[:, 1], axis=1, keepdims=True).clip(1e-12)
    excess = np.einsum("pcd,pd->pc", vectors, along) - edge.distance
    yield along, shares + excess
    yield -along, shares / 2 - excess  # the other half is for the length that a turn of the edge adds
