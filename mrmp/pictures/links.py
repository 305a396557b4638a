"""The links that a task puts between robots: the edges of its formations, and its communication graphs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from mrmp.model import TOLERANCE, Scenario
from mrmp.model.geometry import Array
from mrmp.pictures import style
from mrmp.pictures.scene import Scene
from stl.formula import Predicate, atoms


class LinkStyle(NamedTuple):
    label: str
    colour: str
    width: float
    dashes: Any = "-"


OUT_OF_FORMATION = LinkStyle("out of formation", style.WALL_EDGE, 0.7, (0, (1, 1.5)))
IN_RANGE = LinkStyle("in range", "#56B4E9", 0.9)
IN_FORMATION = LinkStyle("in formation", style.INK, 1.3)


def predicates_of(scenario: Scenario) -> list[Predicate]:
    """The task's `formation` and `connected` atoms."""
    found = {} if scenario.task is None else dict.fromkeys(atoms(scenario.task))
    return [atom for atom in found if isinstance(atom, Predicate) and atom.name in ("formation", "connected")]


def legend_entries(scene: Scene) -> list[Artist]:
    names = {atom.name for atom in predicates_of(scene.scenario)}
    looks = [IN_FORMATION, OUT_OF_FORMATION] if "formation" in names else []
    if "connected" in names:
        looks.append(IN_RANGE)
    return [Line2D([], [], label=it.label, color=it.colour, lw=it.width, ls=it.dashes) for it in looks]


class Links:
    """A scene's links at some `times`, (k,). For each atom, `holds` says whether it is true at each time."""

    def __init__(self, scene: Scene, times: Array) -> None:
        self._scenario = scenario = scene.scenario
        self._index = {body.name: k for k, body in enumerate(scene.robots)}
        self.holds: dict[Predicate, np.ndarray] = {}
        if found := predicates_of(scenario):
            from mrmp.verification.tasks import atom_values  # loads Numba

            places = {body.name: body.trajectory.at(times) for body in scene.robots}
            self._places = np.stack(list(places.values()), axis=1)
            self.holds = {atom: atom_values(atom, scenario, places) >= -TOLERANCE for atom in found}

    def at(self, frame: int) -> list[tuple[LinkStyle, np.ndarray]]:
        """The links at `times[frame]`, in drawing order: a style, and pairs of `scene.robots` indices."""
        order = OUT_OF_FORMATION, IN_RANGE, IN_FORMATION
        return sorted(self._links(frame), key=lambda link: order.index(link[0]))

    def _links(self, frame: int) -> Iterator[tuple[LinkStyle, np.ndarray]]:
        for atom, holds in self.holds.items():
            name = str(atom.arguments[0])
            if atom.name == "formation":
                edges = self._scenario.formations[name].edges
                pairs = np.array([[self._index[robot] for robot in edge.robots] for edge in edges])
                yield IN_FORMATION if holds[frame] else OUT_OF_FORMATION, pairs
            else:
                members = np.array([self._index[robot] for robot in self._scenario.members(name)])
                places = self._places[frame, members]
                distances = np.linalg.norm(places[:, None] - places, axis=2)
                near = distances <= float(atom.arguments[1]) + TOLERANCE
                yield IN_RANGE, members[np.argwhere(np.triu(near, 1))]
