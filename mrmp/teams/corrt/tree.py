"""One agent's tree in space and time."""

from collections import defaultdict
from collections.abc import Sequence


class SpaceTimeTree:
    """Vertex k is at `positions[k]` at `times[k]`, after vertex `parents[k]`, which is −1 for the root."""

    def __init__(self, start: Sequence[float]) -> None:
        self.times, self.positions, self.parents = [0.0], [tuple(start)], [-1]
        self._children: defaultdict[int, list[int]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<SpaceTimeTree: vertices: {len(self)}>"

    def add(self, parent: int, time: float, position: Sequence[float]) -> None:
        """Append a vertex, as a child of `parent`."""
        self._children[parent].append(len(self))
        self.times.append(time)
        self.positions.append(tuple(position))
        self.parents.append(parent)

    def children(self, vertex: int) -> list[int]:
        return self._children.get(vertex, [])
