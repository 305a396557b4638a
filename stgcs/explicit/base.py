"""The map before any reservation: the spatial GCS that heuristics are computed on (section 7.4)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from stgcs.explicit.polytope import HVPolytope


@dataclass(frozen=True, eq=False)
class BaseGraph:
    """Convex `cells` of space. If `passages` lists each cell's neighbours, only those are adjacent."""

    cells: list[HVPolytope]
    tolerance: float
    passages: list[list[int]] | None = None
    tables: dict[bytes, Any] = field(default_factory=dict)  # `HeuristicTables`, by speed limit

    @cached_property
    def size(self) -> float:
        """The longest side of the cells' bounding box."""
        return float(np.ptp(np.concatenate([cell.outer_box for cell in self.cells]), axis=0).max())

    def crossing_time(self, velocities: HVPolytope) -> float:
        """An upper bound on the least time between any two connected places."""
        diagonals = (np.linalg.norm(np.subtract(*cell.outer_box)) for cell in self.cells)
        return float(sum(diagonals) / velocities.b.min())
