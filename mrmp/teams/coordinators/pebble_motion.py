"""Pebble motion: an order of moves, one robot at a time, that takes a small group to its goals.

A state is an *arrangement*: a place for each robot, among those of `waiting_places`. A move takes one robot
to any place in its connected component of the free space while the others stand still. Each move costs about
1.

The search is greedy best-first. Its heuristic is the sum, over pairs of robots, of the exact cost for that
pair alone, found by value iteration. It ignores time, and is neither optimal nor complete.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from mrmp.model import Robot
from mrmp.protocols import Context
from mrmp.teams.coordinators.waiting_places import WaitingPlaces
from mrmp.world.world import World
from stgcs.kernels.arena import NONE

Arrangement = tuple[int, ...]  # the index of each robot's place

_PLACE_BUDGETS = ((3, 0), (8, 48))
"""Numbers of passing places and of boundary points to try in turn. The pair tables are cubic in the places.
"""
_MOST_EXPANSIONS = 1000
"""Arrangements expanded in one search. It bounds the time that is lost on a group with no solution."""
_DISTANCE_WEIGHT = 0.1
"""What the longest move adds to the cost of 1. It is small, so that distance mostly breaks ties."""
_PLATEAU_PENALTY = 0.1
"""What an arrangement's rank gains for each earlier one whose pairs need the same numbers of moves.

At 0, the search can spend all its expansions on one plateau of the heuristic.
"""


class PebbleMove(NamedTuple):
    """A robot goes to a `place`, (dim,), while the rest of its group stands still."""

    robot: Robot
    place: np.ndarray
    tolerance: float = 0.0  # on each axis, for a robot with dynamics


def pebble_moves(robots: Sequence[Robot], context: Context) -> list[PebbleMove] | None:
    """Moves that take the robots from their starts to their goals, ignoring all others; or None."""
    lasting = [mover for mover in context.scenario.moving_obstacles if mover.disappears is None]
    choices = [lasting, []] if lasting else [[]]  # the group may get through before they park
    for level, counts, parked in product(context.shared(World).navigators.levels, _PLACE_BUDGETS, choices):
        waiting = WaitingPlaces(robots, level, parked, context)
        if moves := _PebbleSearch(waiting, waiting.places(*counts), context).solve():
            return moves
    return None


class _PebbleSearch:
    def __init__(self, waiting: WaitingPlaces, places: np.ndarray, context: Context) -> None:
        self.robots = robots = waiting.robots
        self.waiting, self.places, self.context = waiting, places, context
        self.bodies = [context.shared(World).body(robot) for robot in self.robots]
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        self.costs = 1 + _DISTANCE_WEIGHT * distances / (distances.max() or 1.0)
        self.at_goal = [abs(places - one.goal).max(1) <= one.goal_tolerance * (1 + 1e-9) for one in robots]
        self._components: dict[tuple, np.ndarray] = {}

    def solve(self) -> list[PebbleMove] | None:
        """The moves, or None if the search runs out of arrangements or of expansions."""
        pairs = {pair: self._pair_costs(*pair) for pair in combinations(range(len(self.robots)), 2)}
        first = tuple(int((self.places == robot.start).all(1).argmax()) for robot in self.robots)
        parents, frontier, plateau_sizes = {first: first}, [(0.0, first)], Counter[tuple]()
        for _ in range(_MOST_EXPANSIONS):
            if not frontier:
                break
            now = heapq.heappop(frontier)[1]
            self.context.counts["arrangements"] += 1
            if all(at_goal[place] for at_goal, place in zip(self.at_goal, now, strict=True)):
                return self._moves_to(now, parents)
            options = []
            for after, cost in self._successors(now):
                if after not in parents:
                    parents[after] = now
                    left = [table[after[i], after[j]] for (i, j), table in pairs.items()]
                    if sum(left) < np.inf:
                        options.append((cost + sum(left), tuple(map(int, left)), after))
            for cost, plateau, after in sorted(options):
                plateau_sizes[plateau] += 1
                heapq.heappush(frontier, (cost + _PLATEAU_PENALTY * plateau_sizes[plateau], after))
        return None

    def _successors(self, now: Arrangement) -> Iterator[tuple[Arrangement, float]]:
        for mover, here in enumerate(now):
            labels = self._labels(mover, {k: place for k, place in enumerate(now) if k != mover})
            for there in np.flatnonzero((labels == labels[here]) & (labels != NONE)).tolist():
                yield (*now[:mover], there, *now[mover + 1 :]), self.costs[here, there]

    def _labels(self, mover: int, others: dict[int, int]) -> np.ndarray:
        """The connected component of each place for one robot, while `others` stand at their places."""
        key = self.bodies[mover], frozenset((self.bodies[other], place) for other, place in others.items())
        if key not in self._components:
            standing = [(self.robots[other], self.places[place]) for other, place in others.items()]
            self._components[key] = self.waiting.components(self.robots[mover], standing, self.places)
        return self._components[key]

    def _pair_costs(self, i: int, j: int) -> np.ndarray:
        """For robots i and j at each two places, the least cost of getting both to their goals."""
        moves_i, moves_j = self._move_costs(i, j), self._move_costs(j, i)
        costs, before = np.where(self.at_goal[i][:, None] & self.at_goal[j], 0.0, np.inf), None
        while before is None or (costs < before).any():
            self.context.tick()
            before = costs
            costs = np.minimum(costs, (moves_i + costs.T[:, None]).min(2).T)
            costs = np.minimum(costs, (moves_j + costs[:, None]).min(2))
        return costs

    def _move_costs(self, mover: int, other: int) -> np.ndarray:
        """The cost of each move, indexed by where the other stands, where the mover is, and where it goes."""
        labels = np.array([self._labels(mover, {other: place}) for place in range(len(self.places))])
        connected = (labels[:, :, None] == labels[:, None]) & (labels != NONE)[:, None]
        return np.where(connected, self.costs, np.inf)

    def _moves_to(self, last: Arrangement, parents: dict[Arrangement, Arrangement]) -> list[PebbleMove]:
        moves = []
        while (before := parents[last]) != last:
            mover = int(np.not_equal(before, last).argmax())
            moves.append(PebbleMove(self.robots[mover], self.places[last[mover]]))
            last = before
        return moves[::-1]
