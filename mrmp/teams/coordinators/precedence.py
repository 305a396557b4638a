"""How a greedy conflict-based search picks its conflicts, and what it has a robot avoid unasked.

Robots become *settled* in one order. No two that are settled conflict, so one that gives way does well to
avoid them all. None of this is a constraint: a node that cannot be planned so is planned without it.
"""

from collections import Counter
from collections.abc import Collection, Sequence

from mrmp.protocols import Context, Reservation
from mrmp.teams.coordinators.blocking import blockers_last, hold, in_the_way
from mrmp.teams.coordinators.team import Conflict, Team
from mrmp.world.world import World

_MOST_CROSSING = 2  # that are unsettled at once: a failure is often only a sampling planner's bad luck
_MOST_DOUBLINGS = 4  # of a hold: others wait it out, and then hold up the rest for as long


class Precedence:
    def __init__(self, root: Team, context: Context) -> None:
        self._routes, self._context, self._world = root.motions, context, context.shared(World)
        self._order = [robot.name for robot in blockers_last(list(root.motions.values()), context)]
        self._failures: Counter[str] = Counter()
        self._holds = {name: hold(one.robot, 0, context) for name, one in root.motions.items()}

    def next_conflict(self, team: Team, settled: frozenset[str]) -> tuple[Conflict, frozenset[str]]:
        """Settle robots until one conflicts with a settled one. It comes first in that conflict."""
        rivals: dict[str, list[tuple[float, str]]] = {name: [] for name in self._order}
        for time, a, b in team.conflicts:
            rivals[a].append((time, b))
            rivals[b].append((time, a))
        now = {name for name in rivals if not rivals[name]}
        for name in sorted(self._order, key=lambda name: name not in settled):
            if met := [(time, other) for time, other in rivals[name] if other in now]:
                break
            now.add(name)
        time, other = min(met)
        return Conflict(time, name, other), frozenset(now)

    def holds(self, names: Collection[str]) -> list[Reservation]:
        return [held for name, held in self._holds.items() if name not in names]

    def blockers(self, group: Sequence[str], team: Team, settled: Collection[str]) -> set[str]:
        """The settled robots that are likely to be why a group found no route.

        Its holds double, and they go last: settled again at once, they would be in the way of the next.
        """
        planned, found = [one for name, one in team.motions.items() if name in settled], set[str]()
        for name in group:
            self._failures[name] = min(self._failures[name] + 1, _MOST_DOUBLINGS)
            self._holds[name] = hold(self._routes[name].robot, self._failures[name], self._context)
            found.update(
                in_the_way(self._routes[name], self._holds[name], planned, self._world, _MOST_CROSSING)
            )
        self._order.sort(key=found.__contains__)
        return found
