"""Which robots' motions overlap, and when: the coordinators' collision checker.

The broad phase tests the straight segments of the reservation table, which cover each motion. For two
straight motions that is exact. Where one is a curve, the narrow phase bounds the true gap with `gaps`.
The verifier has its own checker, and shares nothing with this one.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from mrmp.model import TOLERANCE
from mrmp.protocols import Reservation
from mrmp.world.gaps import first_negative, gaps
from mrmp.world.reservations import MOST_SCANNED, ReservationTable
from mrmp.world.robots import rounded_box
from stgcs.geometry.occupancy import first_collisions

OVERLAP = 0.95 * TOLERANCE
"""Metres: the least depth that is a collision. It lies between a planner's penetration and the verifier's."""


class CollisionChecker:
    """Each method tests our reservation against some others, and names them by their indices."""

    def __init__(self, table: ReservationTable, margin: float) -> None:
        self._table, self._margin = table, margin

    def colliding(self, ours: Reservation, others: Sequence[Reservation]) -> list[Reservation]:
        """Those of the other robots' reservations that overlap ours."""
        hits = self.first_collisions(ours, others, 0.0, roughly=True)
        return [others[k] for k in hits if others[k].robot is not ours.robot]

    def first_collisions(
        self, ours: Reservation, others: Sequence[Reservation], since: float, roughly: bool = False
    ) -> dict[int, float]:
        """When each of the others that collides with ours first does so, from `since` seconds on.

        Curves are judged as they are, so a motion that keeps clear of their segments never collides with
        them. If the times are wanted only `roughly`, they may be early.
        """
        times = self.broad_phase(ours, others, since)
        for k in self.in_doubt(ours, others, times) if roughly else _curved(ours, others, times):
            times[k] = first_negative(*self.gaps(ours, others[k], times[k]))
            if times[k] == np.inf:
                del times[k]
        return times

    def broad_phase(self, ours: Reservation, others: Sequence[Reservation], since: float) -> dict[int, float]:
        """The same for their segments. It is quick, misses no collision, and no time is too late."""
        segments = self._table.occupancy(ours)
        if len(others) > MOST_SCANNED:
            return self._table.indexed(others, movers=False).first_collisions(segments, OVERLAP, since)
        return first_collisions(segments, [self._table.occupancy(other) for other in others], OVERLAP, since)

    def in_doubt(self, ours: Reservation, others: Sequence[Reservation], hits: dict[int, float]) -> list[int]:
        """The `hits` of the broad phase that are shallow enough for chord errors to explain."""
        if not (curved := _curved(ours, others, hits)):
            return []
        theirs = [self._table.occupancy(others[k]) for k in curved]
        depth = OVERLAP + 4 * self._table.greatest_chord_error  # each side is off its chords, and widened
        certain = first_collisions(self._table.occupancy(ours), theirs, depth, min(hits.values()))
        return [k for index, k in enumerate(curved) if index not in certain]

    def gaps(self, ours: Reservation, theirs: Reservation, since: float) -> tuple[np.ndarray, np.ndarray]:
        """Times, and a lower bound on the gap between two reservations that is negative when they collide."""
        both = rounded_box(ours.robot, self._margin) + rounded_box(theirs.robot, self._margin)
        both = both.grown(ours.berth).grown(theirs.berth).grown(-OVERLAP)
        return gaps(ours.trajectory, theirs.trajectory, both, since, min(ours.until, theirs.until))


def _curved(ours: Reservation, others: Sequence[Reservation], indices: Iterable[int]) -> list[int]:
    """Those of the indices whose pair has a curve in it."""
    return [k for k in indices if ours.trajectory.is_curved or others[k].trajectory.is_curved]
