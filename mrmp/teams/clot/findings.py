"""The valid plans that a search has found, and the nearest miss."""

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.protocols import Context
from mrmp.teams.clot.finishing import trajectories_of
from mrmp.verification import verify
from mrmp.verification.report import Fault
from mrmp.verification.tasks import Judge
from mrmp.world.formulas import quoted

Paths = dict[str, Trajectory]


class Findings:
    def __init__(self, context: Context) -> None:
        self._context, self._scenario = context, context.scenario
        self._nearest: tuple[float, np.ndarray, np.ndarray] | None = None
        self._plans: list[Paths] = []

    def __len__(self) -> int:
        return len(self._plans)

    def ranked(self) -> list[Paths]:
        return sorted(self._plans, key=lambda plan: sum(path.cost for path in plan.values()))

    def note(self, violation: float, times: np.ndarray, team: np.ndarray) -> None:
        """Remember a motion of the whole team, if it is the least at fault so far."""
        if self._nearest is None or violation < self._nearest[0]:
            self._nearest = violation, times, team

    def add(self, times: np.ndarray, team: np.ndarray) -> bool:
        """Keep a plan if the verifier accepts it."""
        paths = trajectories_of(self._scenario, times, team)
        if faults := self._faults(paths):
            self._context.counts["refusals"] += 1
            self.note(sum(fault.amount or np.inf for fault in faults), times, team)
            return False
        self._plans.append(paths)
        return True

    def revise(self, times: np.ndarray, team: np.ndarray) -> bool:
        """Put a plan in place of the newest, if the verifier accepts it."""
        self._context.tick()
        paths = trajectories_of(self._scenario, times, team)
        if paths != self._plans[-1] and self._faults(paths):
            return False
        self._plans[-1] = paths
        return True

    def drop_repeat(self) -> None:
        if self._plans[-1] in self._plans[:-1]:
            self._plans.pop()

    def diagnosis(self) -> str:
        """What was wrong with the nearest miss, as a clause to add to a reason."""
        if self._nearest is None:
            return ""
        scenario, paths, clauses = self._scenario, trajectories_of(self._scenario, *self._nearest[1:]), []
        if scenario.task is not None:
            part = Judge(scenario, paths).weakest(scenario.task)
            how = f"a robustness of {part.robustness:.3g}, from {quoted(part.cause)} at t = {part.time:.3g} s"
            which = "nearest to failing" if part.robustness >= scenario.margin else "furthest from holding"
            clauses.append(f"the part of the task {which} was {quoted(part.formula)}, with {how}")
        clauses += [str(fault).rstrip(".") for fault in self._faults(paths) if fault.kind != "task"][:1]
        return f"; in the best attempt, {', and '.join(clauses)}" if clauses else ""

    def _faults(self, paths: Paths) -> tuple[Fault, ...]:
        return tuple(verify(Plan(scenario=self._scenario, status="solved", trajectories=paths)).faults)
