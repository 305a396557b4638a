"""The search of K-CBS, with merging and restart."""

import heapq
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from math import inf
from typing import TYPE_CHECKING

from mrmp.model import Robot
from mrmp.protocols import Context, NoPlan, Reservation
from mrmp.protocols.planner import Effort
from mrmp.teams.coordinators.blocking import hold
from mrmp.teams.coordinators.merging import plan_together
from mrmp.teams.coordinators.precedence import Precedence
from mrmp.teams.coordinators.separation import Separation
from mrmp.teams.coordinators.team import Conflict, Team

if TYPE_CHECKING:
    from mrmp.teams.coordinators.kcbs import KCBS

Names = tuple[str, ...]  # a robot, or several that are merged

# The tries at planning a node: round all the settled robots, then several that each leave out more of those
# in the way, and then round its constraints alone, at first quickly.
_HEEDFUL, _QUICK, _THOROUGH = 0, 5, 6
_MOST_REFUSALS = 3  # of a planner to plan the same group


@dataclass
class _Node:
    index: int  # in the conflict tree
    team: Team
    reserved: Mapping[Names, list[Reservation]]  # what each group's constraints keep it off
    depth: int = 0
    settled: frozenset[str] = frozenset()
    pending: Names = ()  # the group that has yet to keep to the node's own constraint
    tries: int = _HEEDFUL


class ConflictSearch:
    def __init__(self, options: "KCBS", separation: Separation, context: Context) -> None:
        self._options, self._separation, self._context = options, separation, context
        self._tree = context.log.open_conflict_tree()
        self._robots = {robot.name: robot for robot in context.scenario.robots}
        self._groups: dict[str, Names] = {name: (name,) for name in self._robots}
        late = [robot for robot in self._robots.values() if robot.start_time > 0]
        self._holds = [Reservation.standing(robot, robot.start, robot.start_time) for robot in late]
        self._starts = [hold(robot, 0, context) for robot in self._robots.values() if options.greedy]
        self._refusals: Counter[Names] = Counter()
        self._root = Team()
        self._precedence: Precedence | None = None

    def run(self) -> Team:
        """A team with no conflict. Raises `NoPlan`."""
        for done, (name, robot) in enumerate(self._robots.items()):
            self._context.report("routing", done, name)
            team = self._first_planned((name,))
            if team is None:
                others = "round the places where others wait" if self._holds else "with no other robot there"
                raise NoPlan(f"found no route for {name}, even {others}", [robot])
            self._root = team
        while (team := self._search()) is None:
            self._context.counts["restarts"] += 1
        return team

    def _first_planned(self, group: Names) -> Team | None:
        """The root, with a group that has no constraints. A greedy search gives others time to set off.

        If two robots each overran the other's start at once, neither could keep off the other's trajectory.
        """
        starts = [held for held in self._starts if held.robot.name not in group]
        heedful = self._planned(self._root, group, starts, "quick") if starts else None
        return heedful or self._planned(self._root, group, [], "thorough")

    def _search(self) -> Team | None:
        """Best first. None if two groups were merged, so that the search must begin again."""
        root = _Node(self._tree.plant(window=(0.0, inf)), self._root, {})
        self._context.counts["tree_nodes"] += 1
        self._record(root, Team())
        queue, clashes = [self._entry(root)], Counter[Names]()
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
                clashes[both] += 1
                following = self._children(node, conflict)
                if clashes[both] > self._bound(both) and self._merge(both):
                    return None
            for each in following:
                heapq.heappush(queue, self._entry(each))
        worst = clashes.most_common(1)[0][0]
        if self._options.merge_bound is not None and self._merge(worst):
            return None
        raise self._stuck(worst)

    def _entry(self, node: _Node) -> tuple[bool, float, bool, int, _Node]:
        """A child ranks as its parent until it is planned. A thorough try waits until no other is left."""
        tries = node.tries if node.pending else _HEEDFUL
        rank = -node.depth if self._options.greedy else sum(node.team.costs)
        return tries == _THOROUGH, rank, tries == _QUICK, node.index, node

    def _next_conflict(self, node: _Node) -> Conflict:
        if not self._options.greedy:
            return min(node.team.conflicts)
        self._precedence = self._precedence or Precedence(self._root, self._context)
        conflict, node.settled = self._precedence.next_conflict(node.team, node.settled)
        return conflict

    def _children(self, node: _Node, conflict: Conflict) -> list[_Node]:
        """One for each robot that could give way."""
        motions, pair = node.team.motions, conflict[1:]
        breach = self._separation.breach(motions[pair[0]], motions[pair[1]])
        names = [name for name in pair if breach.begin > self._robots[name].start_time]
        if not names:
            raise NoPlan(f"{' and '.join(sorted(pair))} start too close together", self._members(pair))
        sides = [(self._groups[name], motions[pair[name == pair[0]]]) for name in names]
        constraints = [
            self._separation.constraint(breach, self._members(group), theirs.robot) for group, theirs in sides
        ]
        indices, children = self._tree.branch(node.index, Conflict(breach.begin, *pair), constraints), []
        first_try = _HEEDFUL if self._options.greedy else _QUICK
        for index, constraint, (group, theirs) in zip(indices, constraints, sides, strict=True):
            reserved = {**node.reserved}
            reserved[group] = reserved.get(group, []) + self._separation.reserved(constraint, theirs)
            settled = node.settled.difference(group)
            children.append(_Node(index, node.team, reserved, node.depth + 1, settled, group, first_try))
        self._context.counts["tree_nodes"] += len(children)
        return children

    def _try(self, node: _Node) -> bool:
        """Make the next try at planning a node. False if that was the last, and failed."""
        group, heedful = node.pending, node.tries < _QUICK
        self._context.report("separating", node.team.clear, group[0])
        self._context.counts["tree_updates"] += 1
        reserved = node.reserved[group] + (self._heeded(node) if heedful else [])
        team = self._planned(node.team, group, reserved, "thorough" if node.tries == _THOROUGH else "quick")
        if team is None:
            self._tree.close(node.index, solved=False)
            node.tries += 1
            return node.tries <= _THOROUGH
        if heedful:
            node.settled |= set(group)
        inherited, node.team, node.pending = node.team, team, ()
        self._record(node, inherited)
        return True

    def _heeded(self, node: _Node) -> list[Reservation]:
        """What a group tries to avoid beyond its constraints: the settled robots, and the others' starts."""
        assert self._precedence
        if node.tries > _HEEDFUL:
            node.settled -= self._precedence.blockers(node.pending, node.team, node.settled)
        members, holds = self._members(node.pending), self._precedence.holds({*node.settled, *node.pending})
        settled = [one for name, one in node.team.motions.items() if name in node.settled]
        return holds + [wide for one in settled for wide in self._separation.around(one, members)]

    def _planned(self, team: Team, group: Names, reserved: list[Reservation], effort: Effort) -> Team | None:
        """The team, with this group planned afresh round what is reserved."""
        members, separation = self._members(group), self._separation
        reserved = reserved + [held for held in self._holds if held.robot.name not in group]
        found = plan_together(members, self._options.planner, reserved, separation, effort, self._context)
        if not found:
            return None
        for robot, trajectory in zip(members, found, strict=True):
            team = team.with_motion(Reservation(robot, trajectory), separation, 0.0)
        return None if any(team.collides(a, [b], inf) for a, b in combinations(group, 2)) else team

    def _bound(self, group: Names) -> float:
        """The conflicts after which to merge. It doubles whenever that fails."""
        bound = self._options.merge_bound
        return inf if bound is None else (bound + 1) * 2 ** self._refusals[group] - 1

    def _merge(self, group: Names) -> bool:
        """Plan the group as one at the root. Raises `NoPlan` if that has now failed too often."""
        self._context.report("merging", self._root.clear, " and ".join(group))
        team = self._first_planned(group)
        if team is None:
            self._refusals[group] += 1
            if self._refusals[group] == _MOST_REFUSALS:
                raise self._stuck(group)
            return False
        self._context.counts["merges"] += 1
        self._root, self._precedence = team, None
        self._groups.update(dict.fromkeys(group, group))
        return True

    def _stuck(self, group: Names) -> NoPlan:
        together = "" if self._options.merge_bound is None else ", nor could they be planned together"
        return NoPlan(f"no constraints kept {' and '.join(group)} apart{together}", self._members(group))

    def _members(self, group: Names) -> list[Robot]:
        return [self._robots[name] for name in group]

    def _record(self, node: _Node, inherited: Team) -> None:
        team = node.team
        self._tree.record(node.index, team.changes_from(inherited), sum(team.costs), len(team.conflicts))
