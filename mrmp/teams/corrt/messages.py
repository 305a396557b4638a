"""The messages between the two agents. Each is immutable, and holds only plain values."""

from collections.abc import Callable
from typing import NamedTuple

from mrmp.teams.corrt.free_space import Routing
from mrmp.teams.corrt.monitor import MonitorState
from mrmp.teams.corrt.requirements import Invariants

Position = tuple[float, ...]


class Proposal(NamedTuple):
    """The sender would go straight from `pairing` to `position`, by `time`, and asks for a matching edge.

    The receiver is to head for `target` by this `routing`, to be there by `due`, and to keep the
    `invariants`.
    """

    pairing: int
    time: float
    position: Position
    target: Position
    due: float
    routing: Routing
    invariants: Invariants


class Pairing(NamedTuple):
    """A vertex of each tree, at one time, whose branches from the roots are approved together.

    `parent` is the number of the pairing before it. A vertex that its tree does not have yet is new.
    `as_asked` is False if the answering agent had to use a fallback move.
    """

    parent: int
    vertices: tuple[int, ...]
    positions: tuple[Position, ...]
    state: MonitorState
    as_asked: bool = True


class Handover(NamedTuple):
    """Passes the lead to the other agent, which goes on from the last of the `milestones`.

    Those are the pairings at which subgoals were done. `failures` counts the subgoals that have failed, and
    `randomised` says whether to perturb the choice of the next.
    """

    milestones: tuple[int, ...] = (0,)
    failures: int = 0
    randomised: bool = False


Send = Callable[[Proposal | Pairing], Pairing | None]  # to the other agent, for its reply
