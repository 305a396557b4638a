"""An order of moves, one robot at a time, that gets a tangled group to its goals, as in a sliding puzzle."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from mrmp.model import Robot
from mrmp.protocols import Context
from mrmp.teams.coordinators.floor import Floor
from mrmp.world.world import World
from stgcs.kernels.arena import NONE

Arrangement = tuple[int, ...]  # the index of each robot's place

_PLACE_COUNTS = ((3, 0), (8, 48))  # refuges, and other spots: first a few, then more
_MOST_EXPANSIONS = 1000
_DISTANCE = 0.1  # what the longest move adds to the 1 that any move costs
_SAMENESS = 0.1  # what an arrangement loses for each earlier one whose pairs need as many moves


class Move(NamedTuple):
    robot: Robot
    place: np.ndarray
    tolerance: float = 0.0  # on each axis, for a robot with dynamics


def shuffle(robots: Sequence[Robot], context: Context) -> list[Move] | None:
    """Moves that each have a clear way while the rest of the group stands still. Others are ignored."""
    lasting = [mover for mover in context.scenario.moving_obstacles if mover.disappears is None]
    choices = [lasting, []] if lasting else [[]]  # the group may get through before they park
    for level, counts, parked in product(context.shared(World).navigators.levels, _PLACE_COUNTS, choices):
        floor = Floor(robots, level, parked, context)
        if moves := _Puzzle(floor, floor.places(*counts), context).solve():
            return moves
    return None


class _Puzzle:
    def __init__(self, floor: Floor, places: np.ndarray, context: Context) -> None:
        self.floor, self.robots, self.places, self.context = floor, floor.robots, places, context
        self.bodies = [context.shared(World).body(robot) for robot in self.robots]
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        self.costs = 1 + _DISTANCE * distances / (distances.max() or 1.0)
        self.at_goal = [
            np.abs(places - one.goal).max(1) <= one.goal_tolerance * (1 + 1e-9) for one in self.robots
        ]
        self._rooms: dict[tuple, np.ndarray] = {}

    def solve(self) -> list[Move] | None:
        """Greedy search, guided by what each pair would cost if it were alone."""
        pairs = {pair: self._pair_costs(*pair) for pair in combinations(range(len(self.robots)), 2)}
        first = tuple(int((self.places == robot.start).all(1).argmax()) for robot in self.robots)
        parents, frontier, alike = {first: first}, [(0.0, first)], Counter[tuple]()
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
            for cost, kind, after in sorted(options):
                alike[kind] += 1
                heapq.heappush(frontier, (cost + _SAMENESS * alike[kind], after))
        return None

    def _successors(self, now: Arrangement) -> Iterator[tuple[Arrangement, float]]:
        for mover, here in enumerate(now):
            room = self._room(mover, {other: place for other, place in enumerate(now) if other != mover})
            for there in np.flatnonzero((room == room[here]) & (room != NONE)).tolist():
                yield (*now[:mover], there, *now[mover + 1 :]), self.costs[here, there]

    def _room(self, mover: int, others: dict[int, int]) -> np.ndarray:
        """The room of each place, for one robot, while others stand at theirs."""
        key = self.bodies[mover], frozenset((self.bodies[other], place) for other, place in others.items())
        if key not in self._rooms:
            standing = [(self.robots[other], self.places[place]) for other, place in others.items()]
            self._rooms[key] = self.floor.rooms(self.robots[mover], standing, self.places)
        return self._rooms[key]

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
        """By where the other stands, where the mover is, and where it goes."""
        room = np.array([self._room(mover, {other: place}) for place in range(len(self.places))])
        return np.where((room[:, :, None] == room[:, None]) & (room != NONE)[:, None], self.costs, np.inf)

    def _moves_to(self, last: Arrangement, parents: dict[Arrangement, Arrangement]) -> list[Move]:
        moves = []
        while (before := parents[last]) != last:
            mover = int(np.not_equal(before, last).argmax())
            moves.append(Move(self.robots[mover], self.places[last[mover]]))
            last = before
        return moves[::-1]
