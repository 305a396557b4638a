"""The lattice planner, for robots with dynamics."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrmp.model import Trajectory
from mrmp.planners.kinodynamic.driver import LegPlanner
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.kinodynamic.terrain import Terrain
from mrmp.planners.lattice.search import NO_WAYPOINTS, LegSearch, Pass
from mrmp.planners.sampling.planner import check_count, check_number
from mrmp.protocols import Context, Reservation
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.kernels.route import NumericalFailure
from stgcs.reachability.navigator import SearchOptions

_HASTE = 2.0  # the least weight of a draft
_PATIENCE = 3  # of the search for a point robot's route


@dataclass(frozen=True, kw_only=True)
class Lattice(LegPlanner):
    """Best-first search over short moves, closed on the goal by an analytic turn-and-drive.

    It inflates its estimate of the time to go by `weight`, and after its first arrival it expands `polish`
    more states in search of an earlier one. A search gives up after `max_nodes` states. It is then made again
    with moves half as long and twice the states, up to `refinements` times.
    """

    weight: float = 1.5
    polish: int = 30
    max_nodes: int = 4000
    refinements: int = 4

    name: ClassVar[str] = "lattice"
    takes_turns = True

    def __post_init__(self) -> None:
        check_number("weight", self.weight, 1, 100)
        check_count("polish", self.polish, 0, 100_000)
        check_count("max_nodes", self.max_nodes, 1, 100_000)
        check_count("refinements", self.refinements, 0, 6)

    def answer(self, leg: Leg, reservations: Collection[Reservation], context: Context) -> Trajectory | None:
        guide = context.shared(Terrain).guide(leg)
        if guide is None:
            return None
        search = LegSearch(leg, guide, reservations, context)
        return search.run(self._pass(leg, 0), leg.deadline) or self._refined(search, reservations, context)

    def _pass(self, leg: Leg, level: int | None, waypoints: np.ndarray = NO_WAYPOINTS) -> Pass:
        if leg.effort == "draft":
            return Pass(level, max(self.weight, _HASTE), self.max_nodes << (level or 0), 0, waypoints)
        return Pass(level, self.weight, self.max_nodes << (level or 0), self.polish, waypoints)

    def _refined(
        self, search: LegSearch, reservations: Collection[Reservation], context: Context
    ) -> Trajectory | None:
        """Stop at each corner of a point robot's route, which fits any door, and then try finer moves."""
        leg = search.leg
        waypoints = _point_route(leg, reservations, context)
        if waypoints is None:
            return None
        halting = search.run(self._pass(leg, None, waypoints), leg.deadline)
        if halting and leg.effort == "draft":
            return halting
        stuck = leg.effort == "thorough" and not halting and not self._is_only_late(search)
        finest = self.refinements if stuck else min(self.refinements, 1)
        for level in range(1, finest + 1):
            context.counts["refinements"] += 1
            if path := search.run(
                self._pass(leg, level, waypoints), halting.times[-1] if halting else leg.deadline
            ):
                return path
        return halting

    def _is_only_late(self, search: LegSearch) -> bool:
        """Whether coarse moves get there after the deadline. The finest gain little time, at a great cost."""
        return search.leg.deadline < np.inf and search.run(self._pass(search.leg, 0), np.inf) is not None


def _point_route(leg: Leg, reservations: Collection[Reservation], context: Context) -> np.ndarray | None:
    """The corners of a route for a robot that turns and stops at once. None if even that one finds no way.

    It sees no zones, and it stays for ever, so it leaves out the traffic where the leg's robot need not.
    """
    world, start = context.shared(World), leg.state[: len(leg.goal)]
    navigator, traffic = context.shared(Terrain).navigator(leg), world.reservations.segments(reservations)
    assert navigator
    traffic = traffic if leg.stay_until == np.inf else traffic[:0]
    with suppress(NumericalFailure):
        route = navigator.plan(start, leg.time, traffic, leg.deadline, SearchOptions(_HASTE, _PATIENCE))
        if route is None and leg.effort != "thorough":
            return None
        if route is None and (route := navigator.plan(start, leg.time)) is None:
            return NO_WAYPOINTS
        return padded(route.positions[1:][np.diff(route.positions, axis=0).any(1)])
    return NO_WAYPOINTS
