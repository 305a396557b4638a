"""The valid plans that the search has found, and its best failed attempt."""

import numpy as np

from mrmp.model import Plan
from mrmp.protocols import Context
from mrmp.protocols.method import Trajectories
from mrmp.teams.point_robots import trajectory_through
from mrmp.verification import Fault, verify
from mrmp.verification.tasks import RobustnessEvaluator
from mrmp.world.formulas import quoted


class SolutionPool:
    def __init__(self, context: Context) -> None:
        self._context, self._scenario = context, context.scenario
        self._nearest: tuple[float, np.ndarray, np.ndarray] | None = None
        self._plans: list[Trajectories] = []

    def __len__(self) -> int:
        return len(self._plans)

    def ranked(self) -> list[Trajectories]:
        """The plans, the cheapest first."""
        return sorted(self._plans, key=self._scenario.objective.value)

    def note(self, violation: float, times: np.ndarray, team: np.ndarray) -> None:
        """Remember a motion of the whole team, if its violation is the least so far."""
        if self._nearest is None or violation < self._nearest[0]:
            self._nearest = violation, times, team

    def add(self, times: np.ndarray, team: np.ndarray) -> bool:
        """Keep a plan if the verifier accepts it."""
        paths = self._trajectories(times, team)
        if faults := self._faults(paths):
            self._context.counts["refusals"] += 1
            self.note(sum(fault.amount or np.inf for fault in faults), times, team)
            return False
        self._plans.append(paths)
        return True

    def revise(self, times: np.ndarray, team: np.ndarray) -> bool:
        """Replace the newest plan, if the verifier accepts the replacement."""
        self._context.tick()
        paths = self._trajectories(times, team)
        if paths != self._plans[-1] and self._faults(paths):
            return False
        self._plans[-1] = paths
        return True

    def drop_repeat(self) -> None:
        """Drop the newest plan if it equals an earlier one."""
        if self._plans[-1] in self._plans[:-1]:
            self._plans.pop()

    def diagnosis(self) -> str:
        """What was wrong with the best failed attempt, as a clause to add to a reason."""
        if self._nearest is None:
            return ""
        scenario, paths, clauses = self._scenario, self._trajectories(*self._nearest[1:]), []
        if scenario.task is not None:
            part = RobustnessEvaluator(scenario, paths).weakest(scenario.task)
            how = f"a robustness of {part.robustness:.3g}, from {quoted(part.cause)} at t = {part.time:.3g} s"
            which = "nearest to failing" if part.robustness >= scenario.margin else "furthest from holding"
            clauses.append(f"the part of the task {which} was {quoted(part.formula)}, with {how}")
        clauses += [str(fault).rstrip(".") for fault in self._faults(paths) if fault.kind != "task"][:1]
        return f"; in the best attempt, {', and '.join(clauses)}" if clauses else ""

    def _trajectories(self, times: np.ndarray, team: np.ndarray) -> Trajectories:
        robots, waypoints = self._scenario.robots, team[..., : self._scenario.dim]
        return {one.name: trajectory_through(one, times, waypoints[:, k]) for k, one in enumerate(robots)}

    def _faults(self, paths: Trajectories) -> tuple[Fault, ...]:
        return tuple(verify(Plan(scenario=self._scenario, status="solved", trajectories=paths)).faults)
