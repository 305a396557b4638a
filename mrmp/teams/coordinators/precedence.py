"""How the greedy K-CBS picks its conflicts, and what a robot avoids beyond its constraints.

Robots become *settled* in one order, and no two settled robots conflict. A robot that gives way first tries
to avoid all of them, which resolves many conflicts with one query. This is only a preference: a node that
cannot be planned so is planned under its constraints alone.
"""

from collections import Counter
from collections.abc import Collection, Sequence

from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.blocking import blockers_last, blockers_of, hold_start
from mrmp.teams.coordinators.team import Conflict, Team
from mrmp.world.world import World

_MOST_UNSETTLED_CROSSERS = 2
"""Robots that cross a failed robot's route and are unsettled at once.

It is small because a sampling planner often fails by chance, and each of them may have to be replanned.
"""
_MOST_DOUBLINGS = 4
"""Doublings of a robot's hold. Others wait until a hold ends, so without a limit delays spread in a crowd."""


class Precedence:
    """The order of settling and the robots' holds, given the motions of the tree's `root`."""

    def __init__(self, root: Team, context: Context) -> None:
        self._routes, self._context, self._world = root.motions, context, context.shared(World)
        self._order = [robot.name for robot in blockers_last(list(root.motions.values()), context)]
        self._failures: Counter[str] = Counter()
        self._holds = {name: hold_start(one.robot, 0, context) for name, one in root.motions.items()}

    def next_conflict(self, team: Team, settled: frozenset[str]) -> tuple[Conflict, frozenset[str]]:
        """Settle robots until one conflicts with a settled one.

        Returns that conflict, with the unsettled robot first, and the robots that are now settled.
        """
        opponents: dict[str, list[tuple[float, str]]] = {name: [] for name in self._order}
        for time, a, b in team.conflicts:
            opponents[a].append((time, b))
            opponents[b].append((time, a))
        now = {name for name in opponents if not opponents[name]}
        for name in sorted(self._order, key=lambda name: name not in settled):
            if met := [(time, other) for time, other in opponents[name] if other in now]:
                break
            now.add(name)
        time, other = min(met)
        return Conflict(time, name, other), frozenset(now)

    def holds(self, names: Collection[str]) -> list[Reservation]:
        """The held starts of all robots but these."""
        return [held for name, held in self._holds.items() if name not in names]

    def blockers(self, group: Sequence[str], team: Team, settled: Collection[str]) -> set[str]:
        """The settled robots that are likely to be why a group found no route.

        The group's holds double. The blockers move to the end of the order, or they would be settled again at
        once.
        """
        planned, found = [one for name, one in team.motions.items() if name in settled], set[str]()
        for name in group:
            self._failures[name] = min(self._failures[name] + 1, _MOST_DOUBLINGS)
            route = self._routes[name]
            held = self._holds[name] = hold_start(route.robot, self._failures[name], self._context)
            found.update(blockers_of(route, held, planned, self._world, _MOST_UNSETTLED_CROSSERS))
        self._order.sort(key=found.__contains__)
        return found
