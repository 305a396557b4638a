"""Large-neighbourhood search: plan a delayed robot again with a few in its way, and keep what is cheaper."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from mrmp.context import Context
from mrmp.coordinators.blocking import hold
from mrmp.model import Plan, Trajectory
from mrmp.protocols import Planner, Query, Reservation
from mrmp.threads import side_by_side
from mrmp.verification import verify
from mrmp.world import World

_LARGEST = 5  # robots in a neighbourhood
_MOST_AT_ONCE = 16  # neighbourhoods
_ROBOTS_EACH = 10  # of the team, for each of those
_GAIN = 1e-6  # the least share of a cost that is worth saving


class Neighbourhoods:
    """The rounds and their outcomes depend on the seed alone: not on the threads, nor on the time allowed."""

    def __init__(self, planner: Planner, paths: Mapping[str, Trajectory], context: Context) -> None:
        self._planner, self._context, self._world = planner, context, context.shared(World)
        robots = context.scenario.robots
        self.team = {robot.name: Reservation(robot, paths[robot.name]) for robot in robots}
        self._holds = {robot.name: hold(robot, 0, self._world) for robot in robots}
        self._alone: dict[str, Reservation] = {}  # of those that the planner can plan by themselves
        self._delays: dict[str, float] = {}

    def rounds(self) -> Generator[None, None, None]:
        """Yield after each, until no robot is delayed. A round begins when one before it has ended."""
        yield from self._route_alone()
        threaded = getattr(self._planner, "thread_safe", False) and not self._context.tasks
        at_once = min(max(len(self.team) // _ROBOTS_EACH, 1), _MOST_AT_ONCE) if threaded else 1
        begun: deque[tuple[list[str], Callable[[], list[Reservation] | None]]] = deque()
        with side_by_side(self._context, at_once > 1) as later:
            while True:
                busy = {name for names, _ in begun for name in names}
                if len(begun) < at_once and (names := self._neighbourhood(busy)):
                    begun.append((names, later(self._replanned, names, self.team, _TEMP*np.mean(list(self._delays.values()))*self._context.rng.exponential())))
                elif begun:
                    self._adopt(begun.popleft()[1]())
                    yield
                else:
                    return

    def _route_alone(self) -> Iterator[None]:
        for name, motion in self.team.items():
            query = Query.from_start(motion.robot, self._context, "draft")
            if (query.task or motion.robot.goal) and (found := self._planner.plan([query], [], self._context)):
                self._alone[name] = Reservation(motion.robot, found[0])
                self._note_delay(motion)
            yield

    def _note_delay(self, motion: Reservation) -> None:
        cost, least = motion.trajectory.cost, self._alone[motion.robot.name].trajectory.cost
        self._delays[motion.robot.name] = cost - least if cost > least * (1 + _GAIN) else 0.0

    def _neighbourhood(self, busy: set[str]) -> list[str]:
        """A robot, by its delay; then some in its way, or in theirs. They are in the order of planning."""
        rng = self._context.rng
        delays = np.array([delay * (name not in busy) for name, delay in self._delays.items()])**_POW
        if not delays.any():
            return []
        names = [list(self._delays)[rng.choice(len(delays), p=delays / delays.sum())]]
        size, team = rng.integers(_SMALLEST, _LARGEST + 1), list(self.team.values())
        for name in names:
            if len(names) < size:
                met = (team[k].robot.name for k in self._world.suspects(self._wish(name), team, 0.0))
                free = [one for one in met if one in self._alone and one not in busy and one not in names]
                names += [free[k] for k in rng.permutation(len(free))[: size - len(names)]]
        return names

    def _wish(self, name: str) -> Reservation:
        """A motion that the robot would rather have: its own but faster, or that with nobody there."""
        rng, motion, alone = self._context.rng, self.team[name], self._alone[name]
        if rng.random() > _OWN or not self._delays[name]:
            return alone
        path = motion.trajectory
        share = 1 - rng.random() * self._delays[name] / path.cost
        return Reservation(motion.robot, Trajectory(path.times[0] + share * (path.times - path.times[0]), path.positions))

    def _replanned(self, names: Sequence[str], team: Mapping[str, Reservation], slack) -> list[Reservation] | None:
        """New motions that cost less in all, or None. The first robot displaces whom it must of the rest."""
        others = [motion for name, motion in team.items() if name not in names]
        waiting, found, saved = [team[name] for name in names], list[Reservation](), 0.0
        while waiting:
            old = waiting.pop(0)
            if found and not self._world.colliding(old, found):
                found.append(old)
                continue
            query = Query.from_start(old.robot, self._context, "quick")
            allowed = old.trajectory.cost * (1 - _GAIN) + saved + (slack if found else _S0*slack)
            held = [self._holds[one.robot.name] for one in waiting]
            paths = self._planner.plan([replace(query, deadline=query.time + allowed)], others + found + held, self._context)
            if not paths or paths[0].cost > allowed:
                return None
            saved += old.trajectory.cost - paths[0].cost
            found.append(Reservation(old.robot, paths[0]))
            waiting.sort(key=lambda one: bool(self._world.colliding(one, found)))
        return found

    def _adopt(self, motions: list[Reservation] | None) -> None:
        """Others may have changed since these were planned."""
        self._context.counts["rounds"] += 1
        if motions is None:
            return
        team = self.team | {motion.robot.name: motion for motion in motions}
        if any(self._world.colliding(motion, list(team.values())) for motion in motions):
            return
        if self._context.scenario.task is None or self._keeps_task(team):
            self.team = team
            self._context.counts["improvements"] += 1
            for motion in motions:
                self._note_delay(motion)

    def _keeps_task(self, team: Mapping[str, Reservation]) -> bool:
        paths = {name: motion.trajectory for name, motion in team.items()}
        return verify(Plan(scenario=self._context.scenario, status="solved", trajectories=paths)).ok


_OWN=0
_TEMP=0
_S0=0
_POW=.5
_SMALLEST=1
