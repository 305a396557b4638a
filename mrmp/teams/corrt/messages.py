"""All that passes between the two agents. A message is immutable, and holds only plain values."""

from collections.abc import Callable
from typing import NamedTuple

from mrmp.teams.corrt.demands import Demand
from mrmp.teams.corrt.monitor import Reading
from mrmp.teams.corrt.room import Route

Position = tuple[float, ...]


class Proposal(NamedTuple):
    """From this pairing I would go straight to `position`, by `time`. Find an edge to go with mine.

    Please head for `aim` by this `route`, to be there by `due`; and meet the `kept` demands.
    """

    pairing: int
    time: float
    position: Position
    aim: Position
    due: float
    route: Route
    kept: tuple[Demand, ...]


class Pairing(NamedTuple):
    """A vertex of each tree, whose branches from the roots are approved together. It follows `parent`.

    A vertex that its tree does not have yet is new. `as_asked` says whether the answer went for its aim.
    """

    parent: int
    vertices: tuple[int, ...]
    positions: tuple[Position, ...]
    reading: Reading
    as_asked: bool = True


class Turn(NamedTuple):
    """Lead from the last of these pairings, at each of which an errand ended. So many errands have failed."""

    milestones: tuple[int, ...] = (0,)
    setbacks: int = 0
    daring: bool = False


Send = Callable[[Proposal | Pairing], Pairing | None]  # to the other agent, for its reply
