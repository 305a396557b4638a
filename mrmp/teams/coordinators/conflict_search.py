"""Kinodynamic conflict-based search (K-CBS), with merging and restart: Algorithm 2 of the STLcBOT paper.

The problem is to find a trajectory for each robot such that no pair violates a `Separation`.

1. The root of a constraint tree plans each robot alone.
2. A node with no conflict is the solution. Otherwise one of its conflicts gives two children. In each, one of
   the two robots is constrained to avoid the other's present trajectory during the conflict, and is
   replanned.
3. Two groups that have had more than `merge_bound` conflicts are merged, and a new tree begins.

A child is planned only when it leaves the queue. The queue is ordered by the scenario's objective, or in a
greedy search by depth; see `precedence`. docs/coordinators.md lists the departures from the paper.
"""

import heapq
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from math import inf

from mrmp.model import Robot
from mrmp.protocols import Context, NoPlan, Planner, Reservation
from mrmp.protocols.planner import Effort
from mrmp.teams.coordinators.blocking import hold_start, late_starts, no_route
from mrmp.teams.coordinators.merging import ConstrainedPlanner
from mrmp.teams.coordinators.precedence import Precedence
from mrmp.teams.coordinators.separation import Separation
from mrmp.teams.coordinators.team import Conflict, Team

Names = tuple[str, ...]  # a robot, or several that are merged

_AVOID_SETTLED, _CONSTRAINTS_QUICK, _CONSTRAINTS_THOROUGH = 0, 5, 6
"""The numbers of the attempts to plan a node.

Attempts 0 to 4, in a greedy search only, also avoid the settled robots, and fewer of them each time. Four
retries let the robot's hold double to its limit in `precedence`. Attempts 5 and 6 obey the constraints alone.
"""
_MOST_FAILED_MERGES = 3
"""Failures to plan one merged group, after which the search fails.

One failure of a sampling planner proves nothing, but each costs a thorough search of the joint state.
"""


@dataclass
class _ConstraintNode:
    index: int  # in the conflict tree
    team: Team
    reserved: Mapping[Names, list[Reservation]]  # what each group's constraints make it avoid
    depth: int = 0
    settled: frozenset[str] = frozenset()
    pending: Names = ()  # the group still to be replanned under the node's own constraint
    tries: int = _AVOID_SETTLED


class ConflictSearch:
    """One run of K-CBS on the context's scenario. `bound` and `greedy` are `KCBS`'s options."""

    def __init__(
        self, planner: Planner, separation: Separation, context: Context, bound: int | None, greedy: bool
    ) -> None:
        self._planner, self._separation, self._context = planner, separation, context
        self._merge_bound, self._greedy = bound, greedy
        self._tree = context.log.open_conflict_tree()
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._groups: dict[str, Names] = {name: (name,) for name in self._robots}
        self._holds = late_starts(self._robots.values())
        self._starts = [hold_start(robot, 0, context) for robot in self._robots.values() if greedy]
        self._failed_merges: Counter[Names] = Counter()
        self._root = Team()
        self._precedence: Precedence | None = None

    def run(self) -> Team:
        """A team with no conflict. Raises `NoPlan`."""
        for done, (name, robot) in enumerate(self._robots.items()):
            self._context.report("routing", done, name)
            team = self._root_with((name,))
            if team is None:
                raise no_route(robot, others_wait=bool(self._holds))
            self._root = team
        while (team := self._search()) is None:
            self._context.counts["restarts"] += 1
        return team

    def _root_with(self, group: Names) -> Team | None:
        """The root, with this group planned under no constraints. None if it has no route.

        A greedy search first tries to avoid the others' held starts. If two robots each drove over the
        other's start at once, neither could avoid the other's trajectory.
        """
        starts = [held for held in self._starts if held.robot.name not in group]
        cautious = self._planned(self._root, group, starts, "quick") if starts else None
        return cautious or self._planned(self._root, group, [], "thorough")

    def _search(self) -> Team | None:
        """Search one tree. None if two groups were merged, so that the search must begin again."""
        root = _ConstraintNode(self._tree.plant(window=(0.0, inf)), self._root, {})
        self._context.counts["tree_nodes"] += 1
        root.team.record(self._tree, root.index, Team())
        queue, conflict_counts = [self._entry(root)], Counter[Names]()
        while queue:
            node = heapq.heappop(queue)[-1]
            if node.pending:
                following = [node] if self._try(node) else []
            elif not node.team.conflicts:
                self._tree.close(node.index, solved=True)
                return node.team
            else:
                conflict = self._next_conflict(node)
                both = tuple(sorted(self._groups[conflict.first] + self._groups[conflict.second]))
                conflict_counts[both] += 1
                following = self._children(node, conflict)
                if conflict_counts[both] > self._merge_threshold(both) and self._merge(both):
                    return None
            for each in following:
                heapq.heappush(queue, self._entry(each))
        worst = conflict_counts.most_common(1)[0][0]
        if self._merge_bound is not None and self._merge(worst):
            return None
        raise self._inseparable(worst)

    def _entry(self, node: _ConstraintNode) -> tuple[bool, float, bool, int, _ConstraintNode]:
        """A node's queue entry. An unplanned child ranks as its parent, and thorough attempts go last."""
        tries = node.tries if node.pending else _AVOID_SETTLED
        rank = -node.depth if self._greedy else node.team.cost(self._context.scenario.objective)
        return tries == _CONSTRAINTS_THOROUGH, rank, tries == _CONSTRAINTS_QUICK, node.index, node

    def _next_conflict(self, node: _ConstraintNode) -> Conflict:
        if not self._greedy:
            return min(node.team.conflicts)
        self._precedence = self._precedence or Precedence(self._root, self._context)
        conflict, node.settled = self._precedence.next_conflict(node.team, node.settled)
        return conflict

    def _children(self, node: _ConstraintNode, conflict: Conflict) -> list[_ConstraintNode]:
        """A child, not yet planned, for each of the conflict's robots that could give way."""
        motions, pair = node.team.motions, conflict[1:]
        violation = self._separation.violation(motions[pair[0]], motions[pair[1]])
        names = [name for name in pair if violation.begin > self._robots[name].start_time]
        if not names:
            raise NoPlan(f"{' and '.join(sorted(pair))} start too close together", self._members(pair))
        opponent = {conflict.first: conflict.second, conflict.second: conflict.first}
        sides = [(self._groups[name], motions[opponent[name]]) for name in names]
        constrain = self._separation.constraint
        constraints = [constrain(violation, self._members(group), theirs.robot) for group, theirs in sides]
        indices, children = self._tree.branch(node.index, Conflict(violation.begin, *pair), constraints), []
        depth, first_try = node.depth + 1, _AVOID_SETTLED if self._greedy else _CONSTRAINTS_QUICK
        for index, constraint, (group, theirs) in zip(indices, constraints, sides, strict=True):
            reserved = {**node.reserved}
            reserved[group] = reserved.get(group, []) + self._separation.reserved(constraint, theirs)
            settled = node.settled.difference(group)
            children.append(_ConstraintNode(index, node.team, reserved, depth, settled, group, first_try))
        self._context.counts["tree_nodes"] += len(children)
        return children

    def _try(self, node: _ConstraintNode) -> bool:
        """Make the next attempt to plan a node. False if that was the last, and failed."""
        group, cautious = node.pending, node.tries < _CONSTRAINTS_QUICK
        self._context.report("separating", node.team.conflict_free_count, group[0])
        self._context.counts["tree_updates"] += 1
        reserved = node.reserved[group] + (self._soft_reservations(node) if cautious else [])
        effort: Effort = "thorough" if node.tries == _CONSTRAINTS_THOROUGH else "quick"
        team = self._planned(node.team, group, reserved, effort)
        if team is None:
            self._tree.close(node.index, solved=False)
            node.tries += 1
            return node.tries <= _CONSTRAINTS_THOROUGH
        if cautious:
            node.settled |= set(group)
        inherited, node.team, node.pending = node.team, team, ()
        team.record(self._tree, node.index, inherited)
        return True

    def _soft_reservations(self, node: _ConstraintNode) -> list[Reservation]:
        """What a group tries to avoid beyond its constraints: the settled robots, and the others' starts."""
        assert self._precedence
        if node.tries > _AVOID_SETTLED:
            node.settled -= self._precedence.blockers(node.pending, node.team, node.settled)
        members, holds = self._members(node.pending), self._precedence.holds({*node.settled, *node.pending})
        settled = [one for name, one in node.team.motions.items() if name in node.settled]
        return holds + [each for one in settled for each in self._separation.around(one, members)]

    def _planned(self, team: Team, group: Names, reserved: list[Reservation], effort: Effort) -> Team | None:
        """The team, with this group planned afresh round what is reserved."""
        members, separation = self._members(group), self._separation
        reserved = reserved + [held for held in self._holds if held.robot.name not in group]
        planner = ConstrainedPlanner(self._planner, reserved, separation)
        found = planner.plan_group(members, effort, self._context)
        if not found:
            return None
        for robot, trajectory in zip(members, found, strict=True):
            team = team.with_motion(Reservation(robot, trajectory), separation, 0.0)
        return None if any(team.collides(a, [b], inf) for a, b in combinations(group, 2)) else team

    def _merge_threshold(self, group: Names) -> float:
        """The number of conflicts after which to merge the group. It doubles with each failed merge."""
        bound = self._merge_bound
        return inf if bound is None else (bound + 1) * 2 ** self._failed_merges[group] - 1

    def _merge(self, group: Names) -> bool:
        """Plan the group as one at the root. Raises `NoPlan` if that has now failed too often."""
        self._context.report("merging", self._root.conflict_free_count, " and ".join(group))
        team = self._root_with(group)
        if team is None:
            self._failed_merges[group] += 1
            if self._failed_merges[group] == _MOST_FAILED_MERGES:
                raise self._inseparable(group)
            return False
        self._context.counts["merges"] += 1
        self._root, self._precedence = team, None
        self._groups.update(dict.fromkeys(group, group))
        return True

    def _inseparable(self, group: Names) -> NoPlan:
        together = "" if self._merge_bound is None else ", nor could they be planned together"
        return NoPlan(f"no constraints kept {' and '.join(group)} apart{together}", self._members(group))

    def _members(self, group: Names) -> list[Robot]:
        return [self._robots[name] for name in group]
