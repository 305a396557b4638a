"""The search's nodes (Definition 1)."""

from dataclasses import dataclass

import numpy as np


@dataclass(eq=False)
class PrefixNode:
    """A prefix `path`, the `state` at which its fastest trajectory enters the last set, and its cost `g`."""

    path: tuple[int, ...]
    state: np.ndarray
    g: float
    parent: "PrefixNode | None" = None
    dominated: bool = False

    @property
    def vertex(self) -> int:
        return self.path[-1]
