"""The map before any reservation: the spatial GCS that heuristics are computed on (section 7.4)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from stgcs.explicit.polytope import Polytope


@dataclass(frozen=True, eq=False)
class Base:
    """Convex `cells` of space. Where `passages` lists each cell's neighbours, no other contact counts."""

    cells: list[Polytope]
    tolerance: float
    passages: list[list[int]] | None = None
    tables: dict[bytes, Any] = field(default_factory=dict)  # the heuristics', by speed limit

    @cached_property
    def size(self) -> float:
        return float(np.ptp(np.concatenate([cell.vertices for cell in self.cells]), axis=0).max())

    def crossing_time(self, velocities: Polytope) -> float:
        """More than the fastest trajectory between any two places takes, if there is one."""
        return float(sum(np.linalg.norm(cell.high - cell.low) for cell in self.cells) / velocities.b.min())
