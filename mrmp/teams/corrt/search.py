"""Two agents and the line between them, taking turns at the lead until a pairing is a plan."""

from functools import partial

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.protocols import Context, NoPlan
from mrmp.teams.corrt.agent import Agent
from mrmp.teams.corrt.leading import Lead
from mrmp.teams.corrt.messages import Pairing, Proposal, Turn
from mrmp.teams.corrt.method import CoRRT
from mrmp.teams.corrt.rules import Rules
from mrmp.teams.corrt.shortening import shortened, trajectories
from mrmp.verification import verify
from mrmp.verification.tasks import Judge
from stgcs.deadline import OutOfTime

_ATTEMPTS_JUDGED = 4


class _Found(Exception):
    def __init__(self, paths: dict[str, Trajectory]) -> None:
        self.paths = paths


class Search:
    def __init__(self, options: CoRRT, context: Context) -> None:
        self._options, self._context, self._robots = options, context, context.scenario.robots
        self._rules = Rules(context, options.step, options.checks)
        self.agents = [
            Agent(
                k,
                self._rules,
                np.random.default_rng(context.rng.integers(2**63)),
                partial(self.deliver, 1 - k),
            )
            for k in range(2)
        ]
        self._samples = 0
        self._fewest_failing, self._best = len(self._rules.monitor.conjuncts), [0]
        trees = {robot.name: one.tree for robot, one in zip(self._robots, self.agents, strict=True)}
        context.log.keep_trees(trees)

    def deliver(self, recipient: int, message: Proposal | Pairing) -> Pairing | None:
        """Hand an agent a message, and return its reply."""
        reply = self.agents[recipient].receive(message)
        self._context.counts["messages"] += 1 + isinstance(message, Proposal)
        self._context.counts["future_edges"] += reply is not None
        self._context.counts["past_edges"] += isinstance(message, Pairing)
        return reply

    def run(self) -> dict[str, Trajectory]:
        """Verified trajectories. Raises `NoPlan`, and lets `OutOfTime` through."""
        monitor, turn, leader = self._rules.monitor, Turn(), 0
        try:
            self._look_at(self.agents[0])
            if monitor.failing(monitor.at_best(self.agents[0].pairings[0].reading)):
                raise NoPlan(f"the task is out of reach from the starts of {self._shortfall()}", self._robots)
            while True:
                lead = Lead(self.agents[leader], turn, self._options.goal_bias, self._context)
                turn, leader = lead.run(self._count_sample, self._look_at), 1 - leader
                self._context.counts["messages"] += 1
        except _Found as found:
            return found.paths
        except OutOfTime:
            self._context.log.doing(f"growing the trees of {self._shortfall()}")
            raise

    def _count_sample(self) -> None:
        if self._samples == self._options.max_samples:
            raise NoPlan(f"{self._samples} samples gave no plan for {self._shortfall()}", self._robots)
        self._samples += 1
        self._context.counts["samples"] += 1

    def _look_at(self, agent: Agent) -> None:
        """End the search if an agent's newest pairing is a plan, with the robots at rest from there on."""
        number, pairing, rules = len(agent.pairings) - 1, agent.pairings[-1], self._rules
        failing = rules.monitor.failing(rules.monitor.at_rest(pairing.reading))
        if failing <= self._fewest_failing:
            self._best = [*self._best, number] if failing == self._fewest_failing else [number]
            self._fewest_failing = failing
        if failing or not rules.is_home(np.array(pairing.positions), pairing.reading.time):
            return
        branch = agent.branch(number)
        for paths in shortened(branch, self._options.shortcuts, rules, self._context), branch:
            found = trajectories(paths, self._robots)
            if verify(Plan(scenario=self._context.scenario, status="solved", trajectories=found)).ok:
                raise _Found(found)
            self._context.counts["refused_candidates"] += 1

    def _shortfall(self) -> str:
        """The robots' names, and the part of the task that was furthest from holding in the best attempt."""
        scenario, names = self._context.scenario, " and ".join(robot.name for robot in self._robots)
        if scenario.task is None:
            return names
        numbers = dict.fromkeys(
            self._best[k] for k in np.linspace(0, len(self._best) - 1, _ATTEMPTS_JUDGED, dtype=int)
        )
        parts = [Judge(scenario, self._finished(number)).weakest(scenario.task) for number in numbers]
        part = max(parts, key=lambda one: np.nan_to_num(one.robustness, nan=-np.inf))
        verdict = (
            "no clear way led on to a place to rest, and the tightest part"
            if part.robustness >= scenario.margin
            else "furthest from holding"
        )
        return f"{names}; {verdict}: {str(part).rstrip('.')}"

    def _finished(self, number: int) -> dict[str, Trajectory]:
        """The branches of a pairing, and then straight on to the goals, through whatever is in the way."""
        times, places = self.agents[0].branch(number)
        home = np.array([np.clip(places[-1, k], *room.home) for k, room in enumerate(self._rules.rooms)])
        since = max(times[-1], *(robot.start_time for robot in self._robots)) + 1e-6
        arrival = since + 1e-6 + self._rules.seconds(home - places[-1]).max()
        return trajectories(
            (np.r_[times, since, arrival], np.vstack([places, places[-1:], [home]])), self._robots
        )
