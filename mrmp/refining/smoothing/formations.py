"""A formation as the smoothing program's faces. Each edge keeps to a share of the tolerance."""

from collections.abc import Iterator, Mapping

import numpy as np

from mrmp.model.formations import Edge, Formation
from mrmp.model.geometry import Array
from stgcs.geometry.rounding import inscribed_facets
from stgcs.smoothing.faces import Faces
from stgcs.smoothing.samples import Samples


def in_formation(
    block: Samples, numbers: Mapping[str, int], pieces: np.ndarray, formation: Formation, margin: float
) -> Iterator[Faces]:
    """In each piece, an edge may keep the error that it has, and gets an equal part of what is left over."""
    pairs = np.array([[numbers[name] for name in edge.robots] for edge in formation.edges])
    corners = block.corners[:, pieces]
    ways = corners[pairs[:, 1]] - corners[pairs[:, 0]]  # (edges, pieces, 3, dim)
    errors = np.array([_error(edge, way[:, 1]) for edge, way in zip(formation.edges, ways, strict=True)])
    allowed = formation.tolerance - margin
    claims = errors + (abs(allowed - errors.sum(0)) + 1e-12) / len(errors)
    shares = allowed * claims / claims.sum(0)
    for edge, (first, second), way, share in zip(formation.edges, pairs, ways, shares, strict=True):
        for normals, gaps in _planes(edge, way, share[:, None]):
            yield Faces(np.full(len(pieces), second), np.full(len(pieces), first), pieces, normals, gaps)


def _error(edge: Edge, ways: Array) -> Array:
    if edge.distance is None:
        return np.linalg.norm(ways - np.array(edge.offset), axis=-1)
    return abs(np.linalg.norm(ways, axis=-1) - edge.distance)


def _planes(edge: Edge, ways: Array, shares: Array) -> Iterator[tuple[Array, Array]]:
    """The normals and gaps of a polytope in the ball about an offset, or of a slab across a distance."""
    if edge.distance is None:
        for normal, offset in zip(*inscribed_facets(ways.shape[-1], 0), strict=True):
            yield np.tile(-normal, (len(ways), 1)), offset * shares - (ways - np.array(edge.offset)) @ normal
        return
    along = ways[:, 1] / np.linalg.norm(ways[:, 1], axis=1, keepdims=True).clip(1e-12)
    excess = np.einsum("pcd,pd->pc", ways, along) - edge.distance
    yield along, shares + excess
    yield -along, shares / 2 - excess  # the other half is for the length that a turn of the edge adds
