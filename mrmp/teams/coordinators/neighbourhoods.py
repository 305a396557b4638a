"""Large-neighbourhood search: plan a delayed robot again with a few in its way, and keep what is cheaper."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.protocols.threads import side_by_side
from mrmp.teams.coordinators.blocking import hold
from mrmp.verification import verify
from mrmp.world.world import World

_LARGEST = 5  # robots in a neighbourhood
_MOST_AT_ONCE = 16  # neighbourhoods
_ROBOTS_EACH = 6  # of the team, for each of those
_AMBITION = 0.7  # the greatest share of its delay that a robot is asked to make up at once
_GAIN = 1e-6  # the least share of a cost that is worth saving


class Neighbourhoods:
    """The rounds and their outcomes depend on the seed alone: not on the threads, nor on the time allowed."""

    def __init__(self, planner: Planner, paths: Mapping[str, Trajectory], context: Context) -> None:
        self._planner, self._context, self._world = planner, context, context.shared(World)
        robots = context.scenario.robots
        self.team = {robot.name: Reservation(robot, paths[robot.name]) for robot in robots}
        self._holds = {robot.name: hold(robot, 1, context) for robot in robots}
        self._alone: dict[str, Reservation] = {}  # of those that the planner can plan by themselves
        self._delays: dict[str, float] = {}

    def rounds(self) -> Generator[None, None, None]:
        """Yield after each, until no robot is delayed. Several are under way, and they end in order."""
        yield from self._route_alone()
        threaded = getattr(self._planner, "thread_safe", False) and not self._context.problem.tasks
        at_once = min(max(len(self.team) // _ROBOTS_EACH, 1), _MOST_AT_ONCE) if threaded else 1
        begun: deque[tuple[list[str], Callable[[], list[Reservation] | None]]] = deque()
        with side_by_side(self._context, at_once > 1) as later:
            while True:
                busy = {name for names, _ in begun for name in names}
                if len(begun) < at_once and (names := self._neighbourhood(busy)):
                    begun.append((names, later(self._replanned, names, self.team, self._aim(names))))
                elif begun:
                    self._adopt(begun.popleft()[1]())
                    yield
                else:
                    return

    def _route_alone(self) -> Iterator[None]:
        for name, motion in self.team.items():
            query = Query.from_start(motion.robot, self._context, effort="draft")
            has_aim = query.task is not None or motion.robot.goal
            if has_aim and (found := self._planner.plan([query], [], self._context)):
                self._alone[name] = Reservation(motion.robot, found[0])
                self._note_delay(motion)
            yield

    def _note_delay(self, motion: Reservation) -> None:
        cost, least = motion.trajectory.cost, self._alone[motion.robot.name].trajectory.cost
        self._delays[motion.robot.name] = cost - least if cost > least * (1 + _GAIN) else 0.0

    def _neighbourhood(self, busy: set[str]) -> list[str]:
        """A robot, drawn by its delay; then some that are in its way, or in theirs."""
        rng = self._context.rng
        odds = np.sqrt([delay * (name not in busy) for name, delay in self._delays.items()])
        if not odds.any():
            return []
        names = [list(self._delays)[rng.choice(len(odds), p=odds / odds.sum())]]
        size, team = rng.integers(1, _LARGEST + 1), list(self.team.values())
        for name in names:
            if len(names) < size:
                met = (
                    team[k].robot.name
                    for k in self._world.collisions.broad_phase(self._wish(name), team, 0.0)
                )
                free = [one for one in met if one in self._alone and one not in busy and one not in names]
                names += [free[k] for k in rng.permutation(len(free))[: size - len(names)]]
        return names

    def _wish(self, name: str) -> Reservation:
        """A motion that the robot would rather have: that with nobody there, or its own but faster."""
        rng, path = self._context.rng, self.team[name].trajectory
        if rng.random() < 0.5 or not self._delays[name]:
            return self._alone[name]
        share = 1 - rng.random() * self._delays[name] / path.cost
        times = path.times[0] + share * (path.times - path.times[0])
        return Reservation(self.team[name].robot, Trajectory(times, path.positions))

    def _aim(self, names: Sequence[str]) -> float:
        """The least gain to ask of the first. A small one is dear to find, and seldom pays for the rest."""
        return _AMBITION * self._context.rng.random() ** 2 * self._delays[names[0]] * (len(names) > 1)

    def _replanned(
        self, names: Sequence[str], team: Mapping[str, Reservation], aim: float
    ) -> list[Reservation] | None:
        """The first robot gains time at the others' expense. Those whom it displaces must lose less."""
        others = [motion for name, motion in team.items() if name not in names]
        waiting, found, saved = [team[name] for name in names], list[Reservation](), 0.0
        while waiting:
            old = waiting.pop(0)
            if found and not self._world.collisions.colliding(old, found):
                found.append(old)
                continue
            allowed = old.trajectory.cost * (1 - _GAIN) + (saved if found else -aim)
            query = Query.from_start(old.robot, self._context, effort="quick")
            query = replace(query, deadline=query.time + allowed)
            held = [self._holds[one.robot.name] for one in waiting]
            paths = self._planner.plan([query], others + found + held, self._context)
            if not paths or paths[0].cost > allowed:
                return None
            saved += old.trajectory.cost - paths[0].cost
            found.append(Reservation(old.robot, paths[0]))
            waiting.sort(key=lambda one: bool(self._world.collisions.colliding(one, found)))
        return found

    def _adopt(self, motions: list[Reservation] | None) -> None:
        """Others may have changed since these were planned."""
        self._context.counts["rounds"] += 1
        if motions is None:
            return
        team = self.team | {motion.robot.name: motion for motion in motions}
        if any(self._world.collisions.colliding(motion, list(team.values())) for motion in motions):
            return
        if self._context.scenario.task is None or self._keeps_task(team):
            self.team = team
            self._context.counts["improvements"] += 1
            for motion in motions:
                self._note_delay(motion)

    def _keeps_task(self, team: Mapping[str, Reservation]) -> bool:
        paths = {name: motion.trajectory for name, motion in team.items()}
        return verify(Plan(scenario=self._context.scenario, status="solved", trajectories=paths)).ok
