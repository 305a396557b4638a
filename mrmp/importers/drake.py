"""The files of Drake's `SaveIrisRegionsYamlFile`: convex sets of free space, by name."""

from pathlib import Path
from typing import Any

import numpy as np

from mrmp.importers.foreign import known_part
from mrmp.importers.placing import Keys
from mrmp.model import Halfspaces, values
from mrmp.model.errors import InputError, shown, under
from mrmp.model.reading import blaming, caution, parse_document
from mrmp.model.record import Record
from mrmp.model.spelling import folded, respelt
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


def read_drake(path: FilePath, /, *, margin: float = 0.0) -> Keys:
    """The keys of a scenario with a free set for each region, and no robots. Raises ScenarioError.

    Free sets hold a robot's centre, so any `margin` fits and none changes them.
    """
    sets: list[Halfspaces] = []
    with blaming(path):
        child, regions = _regions(parse_document(path, "Drake's regions"), path)
        with under(*child):
            for name, value in respelt(regions, named=True).items():
                with under(name):
                    sets.append(_normalised(path, value))
                    values.check_dimension(sets[-1].A[0], sets[0].dim, "the first region", "A", 0)
        if not sets:
            raise InputError("the file has no regions; save some with SaveIrisRegionsYamlFile")
    return {"name": Path(path).stem, "free_sets": [one.to_dict() for one in sets], "robots": []}


def _regions(document: Keys, path: FilePath) -> tuple[tuple[str, ...], Keys]:
    """The keys that lead to the regions, and the regions by name. Drake's `child_name` nests them once."""
    children = [
        name
        for name, value in document.items()
        if isinstance(value, dict) and any(map(_is_region, value.values()))
    ]
    if not children:
        return (), {} if list(document.values()) == [{}] else document
    if len(children) > 1 or any(map(_is_region, document.values())):
        places = [name for name, value in document.items() if name in children or _is_region(value)]
        problem = f"there are regions under each of {shown(places)}, perhaps for different robots"
        raise InputError(f"{problem}; keep one child, or move all the regions into one")
    if others := [shown(name) for name in document if name not in children]:
        caution(path, f"read the regions under {shown(children[0])}, and left out {', '.join(others)}")
    return (children[0],), document[children[0]]


def _is_region(value: Any) -> bool:
    """Whether it has a region's keys. A child may have regions of those names, but they hold keys too."""
    return isinstance(value, dict) and any(
        folded(key) in ("ambient_dimension", "a", "b") and not isinstance(item, dict)
        for key, item in value.items()
    )


def _normalised(path: FilePath, value: Any) -> Halfspaces:
    """The same set, with rows of unit length: solvers can fail on badly scaled ones."""
    region = known_part(_IrisRegion, value, path)
    lengths = np.linalg.norm(region.A, axis=1)
    lengths[(lengths == 0) | (np.abs(lengths - 1) < 1e-12)] = 1.0
    return Halfspaces(region.A / lengths[:, None] + 0.0, region.b / lengths + 0.0)
