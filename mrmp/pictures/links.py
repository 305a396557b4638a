"""The links that a task puts between robots: the edges of its formations, and its communication graphs."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from mrmp.model import Scenario
from mrmp.model.geometry import Array
from mrmp.pictures import style
from mrmp.pictures.scene import Scene

if TYPE_CHECKING:
    from stl.formula import Predicate


class Look(NamedTuple):
    label: str
    colour: str
    width: float
    dashes: Any = "-"


BROKEN = Look("out of formation", style.WALL_EDGE, 0.7, (0, (1, 1.5)))
RADIO = Look("in range", "#56B4E9", 0.9)
HELD = Look("in formation", style.INK, 1.3)


def predicates_of(scenario: Scenario) -> list["Predicate"]:
    """The task's `formation` and `connected` atoms."""
    if scenario.task is None:
        return []
    from stl.formula import Predicate, atoms

    found = dict.fromkeys(atoms(scenario.task))
    return [atom for atom in found if isinstance(atom, Predicate) and atom.name in ("formation", "connected")]


def key(scene: Scene) -> list[Artist]:
    names = {atom.name for atom in predicates_of(scene.scenario)}
    looks = [HELD, BROKEN] * ("formation" in names) + [RADIO] * ("connected" in names)
    return [Line2D([], [], label=it.label, color=it.colour, lw=it.width, ls=it.dashes) for it in looks]


class Links:
    """At some times. `holds` has a flag for each of those, by atom."""

    def __init__(self, scene: Scene, times: Array) -> None:
        self._scenario = scenario = scene.scenario
        self._index = {body.name: k for k, body in enumerate(scene.robots)}
        self.holds: dict[Predicate, np.ndarray] = {}
        if found := predicates_of(scenario):
            from mrmp.verification.tasks import atom_values

            places = {body.name: body.motion.at(times) for body in scene.robots}
            self._places = np.stack(list(places.values()), axis=1)
            self.holds = {atom: atom_values(atom, scenario, places) >= -1e-6 for atom in found}

    def at(self, frame: int) -> list[tuple[Look, np.ndarray]]:
        """Pairs of indices into `scene.robots`, (n, 2), in the order of drawing."""
        return sorted(self._links(frame), key=lambda link: (BROKEN, RADIO, HELD).index(link[0]))

    def _links(self, frame: int) -> Iterator[tuple[Look, np.ndarray]]:
        for atom, holds in self.holds.items():
            name = str(atom.arguments[0])
            if atom.name == "formation":
                edges = self._scenario.formations[name].edges
                pairs = np.array([[self._index[robot] for robot in edge.robots] for edge in edges])
                yield HELD if holds[frame] else BROKEN, pairs
            else:
                members = np.array([self._index[robot] for robot in self._scenario.members(name)])
                places = self._places[frame, members]
                near = np.linalg.norm(places[:, None] - places, axis=2) <= float(atom.arguments[1]) + 1e-6
                yield RADIO, members[np.argwhere(np.triu(near, 1))]
