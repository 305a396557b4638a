"""The files of Drake's `SaveIrisRegionsYamlFile`: convex sets of free space, by name."""

from pathlib import Path
from typing import Any

import numpy as np

from mrmp.importers.foreign import known_part
from mrmp.importers.placing import Keys
from mrmp.model import Halfspaces, values
from mrmp.model.errors import InputError, shown, under
from mrmp.model.reading import blaming, read_document
from mrmp.model.record import Record
from mrmp.model.values import Number, Rows, Series
from mrmp.model.writing import FilePath


class _IrisRegion(Record):
    ambient_dimension: Number | None = None
    A: Rows
    b: Series

    def _check(self) -> None:
        dim = len(self.A[0]) if self.A and self.ambient_dimension is None else self.ambient_dimension
        if dim not in (1, 2, 3):
            problem = f"the region has {dim or 0:g} dimensions, but a map has 1, 2 or 3"
            raise InputError(f"{problem}; project it first")
        for index, row in enumerate(self.A):
            values.check_dimension(row, int(dim), "the region", "A", index)
        if len(self.A) != len(self.b):
            problem = f"{shown(self.b)} does not match the {len(self.A)} rows of A"
            raise InputError(f"{problem}; give one per row", "b")


def read_drake(path: FilePath, /) -> Keys:
    """The keys of a scenario with a free set for each region, and no robots. Raises ScenarioError."""
    sets: list[Halfspaces] = []
    with blaming(path):
        for name, value in read_document(path, "Drake's regions", named=True).items():
            with under(name):
                sets.append(_normalised(path, value))
                values.check_dimension(sets[-1].A[0], sets[0].dim, "the first region", "A", 0)
        if not sets:
            raise InputError("the file has no regions; save some with SaveIrisRegionsYamlFile")
    return {"name": Path(path).stem, "free_sets": [one.to_dict() for one in sets], "robots": []}


def _normalised(path: FilePath, value: Any) -> Halfspaces:
    """The same set, with rows of unit length: solvers can fail on badly scaled ones."""
    region = known_part(_IrisRegion, value, path)
    lengths = np.linalg.norm(region.A, axis=1)
    lengths[(lengths == 0) | (np.abs(lengths - 1) < 1e-12)] = 1.0
    return Halfspaces(region.A / lengths[:, None] + 0.0, region.b / lengths + 0.0)
