"""Large-neighbourhood search, which lowers the objective of a valid plan.

A robot's *delay* is its cost less its cost with no other robot there. One round:

1. Draws a robot with probability proportional to the square root of its delay, and adds a few that block a
   faster motion for it. These are the neighbourhood.
2. Replans the first robot as if the rest of the neighbourhood were not there.
3. Replans those that it now hits. The result is accepted if the neighbourhood's total cost fell.

Costs are those of `cost_of`, added over robots, so the objective must be a sum over robots.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.protocols.threads import side_by_side
from mrmp.teams.coordinators.blocking import hold_start
from mrmp.teams.coordinators.team import Motions, Team, cost_of
from mrmp.verification import verify
from mrmp.world.world import World

_LARGEST_NEIGHBOURHOOD = 5
"""Robots. A larger neighbourhood takes more queries, and one failure among them wastes them all."""
_MOST_CONCURRENT = 16
"""Neighbourhoods under way at once. It is fixed, so that plans do not depend on the number of cores."""
_ROBOTS_PER_NEIGHBOURHOOD = 6
"""Robots in the team for each one under way: one more than the largest has, so that some are left to draw."""
_MOST_REQUIRED_GAIN = 0.7
"""The greatest share of its delay that a robot must recover in a round. Nearer 1, more rounds fail."""
_LEAST_RELATIVE_GAIN = 1e-6
"""The least share of a cost that counts as a saving, so that rounding does not count as one."""


class Neighbourhoods:
    """The search from the valid trajectories `paths`, by robot name. `team` is always the best plan so far.

    The rounds and their outcomes depend on the seed alone: not on the threads, nor on the time allowed.
    """

    def __init__(self, planner: Planner, paths: Mapping[str, Trajectory], context: Context) -> None:
        self._planner, self._context, self._world = planner, context, context.shared(World)
        robots = context.scenario.robots
        self.team = {robot.name: Reservation(robot, paths[robot.name]) for robot in robots}
        self._holds = {robot.name: hold_start(robot, 1, context) for robot in robots}
        self._alone: dict[str, Reservation] = {}  # each robot's motion with no other robot there
        self._delays: dict[str, float] = {}

    def rounds(self) -> Generator[None, None, None]:
        """Yield after each round, until no robot is delayed. Several run at once, and they end in order."""
        yield from self._route_alone()
        threaded = getattr(self._planner, "thread_safe", False) and not self._context.problem.tasks
        most = min(max(len(self.team) // _ROBOTS_PER_NEIGHBOURHOOD, 1), _MOST_CONCURRENT) if threaded else 1
        running: deque[tuple[list[str], Callable[[], Motions | None]]] = deque()
        with side_by_side(self._context, most > 1) as later:
            while True:
                busy = {name for names, _ in running for name in names}
                if len(running) < most and (names := self._neighbourhood(busy)):
                    gain = self._required_gain(names)
                    running.append((names, later(self._replanned, names, self.team, gain)))
                elif running:
                    self._accept(running.popleft()[1]())
                    yield
                else:
                    return

    def _route_alone(self) -> Iterator[None]:
        for name, motion in self.team.items():
            query = Query.from_start(motion.robot, self._context, effort="draft")
            has_target = query.task is not None or motion.robot.goal
            if has_target and (found := self._planner.plan([query], [], self._context)):
                self._alone[name] = Reservation(motion.robot, found[0])
                self._note_delay(motion)
            yield

    def _note_delay(self, motion: Reservation) -> None:
        cost, least = cost_of(motion, self._context), cost_of(self._alone[motion.robot.name], self._context)
        self._delays[motion.robot.name] = cost - least if cost > least * (1 + _LEAST_RELATIVE_GAIN) else 0.0

    def _neighbourhood(self, busy: set[str]) -> list[str]:
        """A robot, drawn by its delay; then some that block it, or block those. Empty if none is delayed."""
        rng = self._context.rng
        weights = np.sqrt([0.0 if name in busy else delay for name, delay in self._delays.items()])
        if not weights.any():
            return []
        names = [list(self._delays)[rng.choice(len(weights), p=weights / weights.sum())]]
        size, team = rng.integers(1, _LARGEST_NEIGHBOURHOOD + 1), list(self.team.values())
        for name in names:
            if len(names) < size:
                hits = self._world.collisions.broad_phase(self._faster_motion(name), team, 0.0)
                met = [team[k].robot.name for k in hits]
                free = [one for one in met if one in self._alone and one not in busy and one not in names]
                names += [free[k] for k in rng.permutation(len(free))[: size - len(names)]]
        return names

    def _faster_motion(self, name: str) -> Reservation:
        """A motion with which to find the robot's blockers: its motion alone, or its present one sped up."""
        rng, path = self._context.rng, self.team[name].trajectory
        if rng.random() < 0.5 or not self._delays[name]:
            return self._alone[name]
        share = 1 - rng.random() * self._delays[name] / cost_of(self.team[name], self._context)
        times = path.times[0] + share * (path.times - path.times[0])
        return Reservation(self.team[name].robot, Trajectory(times, path.positions))

    def _required_gain(self, names: Sequence[str]) -> float:
        """The least saving to ask of the first robot. A small one is slow to find, and seldom worth it."""
        share = _MOST_REQUIRED_GAIN * self._context.rng.random() ** 2
        return share * self._delays[names[0]] if len(names) > 1 else 0.0

    def _replanned(
        self, names: Sequence[str], team: Mapping[str, Reservation], required_gain: float
    ) -> Motions | None:
        """New motions for a neighbourhood. None unless the first robot gains more than the rest lose."""
        others = [motion for name, motion in team.items() if name not in names]
        waiting, found, saved = [team[name] for name in names], list[Reservation](), 0.0
        while waiting:
            old = waiting.pop(0)
            if found and not self._world.collisions.colliding(old, found):
                found.append(old)
                continue
            old_cost = cost_of(old, self._context)
            allowed = old_cost * (1 - _LEAST_RELATIVE_GAIN) + (saved if found else -required_gain)
            query = Query.from_start(old.robot, self._context, effort="quick")
            query = replace(query, deadline=query.time + allowed)  # this reads a cost as seconds
            held = [self._holds[one.robot.name] for one in waiting]
            paths = self._planner.plan([query], others + found + held, self._context)
            if not paths or cost_of(new := Reservation(old.robot, paths[0]), self._context) > allowed:
                return None
            saved += old_cost - cost_of(new, self._context)
            found.append(new)
            waiting.sort(key=lambda one: bool(self._world.collisions.colliding(one, found)))
        return found

    def _accept(self, motions: Motions | None) -> None:
        """Put a round's motions in the plan, unless they break the task or hit a motion that is newer."""
        self._context.counts["rounds"] += 1
        if motions is None:
            return
        team = self.team | {motion.robot.name: motion for motion in motions}
        if any(self._world.collisions.colliding(motion, list(team.values())) for motion in motions):
            return
        scenario, paths = self._context.scenario, Team(team).trajectories
        if scenario.task is None or verify(Plan(scenario=scenario, status="solved", trajectories=paths)).ok:
            self.team = team
            self._context.counts["improvements"] += 1
            for motion in motions:
                self._note_delay(motion)
