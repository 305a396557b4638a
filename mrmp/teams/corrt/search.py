"""The driver: the two agents take turns to lead until a pairing is a plan."""

from functools import partial

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.protocols import Context, NoPlan
from mrmp.teams.corrt.agent import Agent
from mrmp.teams.corrt.growth import TreeGrowth
from mrmp.teams.corrt.messages import Handover, Pairing, Proposal
from mrmp.teams.corrt.options import CoRRTOptions
from mrmp.teams.corrt.problem import PairProblem
from mrmp.teams.corrt.shortcuts import shortened, trajectories
from mrmp.verification import verify
from mrmp.verification.tasks import RobustnessEvaluator
from stgcs.deadline import OutOfTime

_MOST_DIAGNOSED = 4
"""How many of the best pairings are evaluated to explain a failure. More delay the answer after a timeout."""


class _Found(Exception):
    def __init__(self, paths: dict[str, Trajectory]) -> None:
        self.paths = paths


class CoRRTSearch:
    """One run of STLcoRRT. It carries the agents' messages, and counts them."""

    def __init__(self, options: CoRRTOptions, context: Context) -> None:
        self._options, self._context, self._robots = options, context, context.scenario.robots
        self._problem = PairProblem(context, options.step, options.checks)
        rngs = [np.random.default_rng(context.rng.integers(2**63)) for _ in range(2)]
        self.agents = [Agent(k, self._problem, rngs[k], partial(self.deliver, 1 - k)) for k in range(2)]
        self._samples = 0
        self._fewest_failing, self._best = len(self._problem.monitor.conjuncts), [0]
        trees = {robot.name: one.tree for robot, one in zip(self._robots, self.agents, strict=True)}
        context.log.keep_trees(trees)

    def deliver(self, recipient: int, message: Proposal | Pairing) -> Pairing | None:
        """Hand an agent a message, and return its reply."""
        reply = self.agents[recipient].receive(message)
        self._context.counts["messages"] += 2 if isinstance(message, Proposal) else 1
        self._context.counts["future_edges"] += reply is not None
        self._context.counts["past_edges"] += isinstance(message, Pairing)
        return reply

    def run(self) -> dict[str, Trajectory]:
        """Verified trajectories. Raises `NoPlan`, and lets `OutOfTime` through."""
        monitor, handover, leader = self._problem.monitor, Handover(), 0
        try:
            self._check_pairing(self.agents[0])
            if monitor.failing(monitor.at_best(self.agents[0].pairings[0].state)):
                raise NoPlan(f"the task is out of reach from the starts of {self._diagnosis()}", self._robots)
            while True:
                growth = TreeGrowth(self.agents[leader], handover, self._options.goal_bias)
                handover, leader = growth.run(self._count_sample, self._check_pairing), 1 - leader
                self._context.counts["messages"] += 1
        except _Found as found:
            return found.paths
        except OutOfTime:
            self._context.log.doing(f"growing the trees of {self._diagnosis()}")
            raise

    def _count_sample(self) -> None:
        if self._samples == self._options.max_samples:
            raise NoPlan(f"{self._samples} samples gave no plan for {self._diagnosis()}", self._robots)
        self._samples += 1
        self._context.counts["samples"] += 1

    def _check_pairing(self, agent: Agent) -> None:
        """End the search if an agent's newest pairing is a plan, with the robots at rest from there on."""
        number, pairing, problem = len(agent.pairings) - 1, agent.pairings[-1], self._problem
        failing = problem.monitor.failing(problem.monitor.at_rest(pairing.state))
        if failing <= self._fewest_failing:
            self._best = [*self._best, number] if failing == self._fewest_failing else [number]
            self._fewest_failing = failing
        if failing or not problem.is_at_goal(np.array(pairing.positions), pairing.state.time):
            return
        branch = agent.branch(number)
        for paths in shortened(branch, self._options.shortcuts, problem, self._context), branch:
            found = trajectories(paths, self._robots)
            if verify(Plan(scenario=self._context.scenario, status="solved", trajectories=found)).ok:
                raise _Found(found)
            self._context.counts["refused_candidates"] += 1

    def _diagnosis(self) -> str:
        """The robots' names, and the part of the task that was furthest from holding in the best attempt."""
        scenario, names = self._context.scenario, " and ".join(robot.name for robot in self._robots)
        if scenario.task is None:
            return names
        spaced = np.linspace(0, len(self._best) - 1, _MOST_DIAGNOSED, dtype=int)
        attempts = map(self._finished, dict.fromkeys(self._best[k] for k in spaced))
        parts = [RobustnessEvaluator(scenario, paths).weakest(scenario.task) for paths in attempts]
        part = max(parts, key=lambda one: np.nan_to_num(one.robustness, nan=-np.inf))
        verdict = "furthest from holding"
        if part.robustness >= scenario.margin:
            verdict = "no clear way led on to a place to rest, and the tightest part"
        return f"{names}; {verdict}: {str(part).rstrip('.')}"

    def _finished(self, number: int) -> dict[str, Trajectory]:
        """The branches of a pairing, extended straight to the goals regardless of obstacles."""
        times, configs = self.agents[0].branch(number)
        boxes = np.stack([space.goal_box for space in self._problem.spaces], axis=1)
        goals = configs[-1].clip(*boxes)
        since = max(times[-1], *(robot.start_time for robot in self._robots)) + 1e-6
        arrival = since + 1e-6 + self._problem.seconds(goals - configs[-1]).max()
        paths = np.r_[times, since, arrival], np.vstack([configs, configs[-1:], [goals]])
        return trajectories(paths, self._robots)
