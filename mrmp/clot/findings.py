"""The valid plans that a search has found, and the nearest miss."""

import numpy as np

from mrmp.clot.finishing import trajectories_of
from mrmp.clot.optimiser import Outcome
from mrmp.context import Context
from mrmp.model import Plan, Trajectory
from mrmp.tasks.logic import quoted
from mrmp.verification import verify
from mrmp.verification.tasks import Judge


class Findings:
    def __init__(self, context: Context) -> None:
        self._scenario = context.scenario
        self._nearest: tuple[float, dict[str, Trajectory]] | None = None
        self.plans: list[dict[str, Trajectory]] = []

    def note(self, outcome: Outcome, times: np.ndarray) -> None:
        """Remember a motion of the whole team, if it is the least at fault so far."""
        if self._nearest is None or outcome.violation < self._nearest[0]:
            self._nearest = outcome.violation, trajectories_of(self._scenario, times, outcome.team)

    def accept(self, paths: dict[str, Trajectory]) -> bool:
        """Keep a plan if the verifier accepts it."""
        if self._faults(paths):
            self._nearest = 0.0, paths
            return False
        if paths not in self.plans:
            self.plans.append(paths)
            self.plans.sort(key=lambda plan: sum(path.cost for path in plan.values()))
        return True

    def diagnosis(self) -> str:
        """What was wrong with the nearest miss, as a clause to add to a reason."""
        if self._nearest is None:
            return ""
        scenario, paths, clauses = self._scenario, self._nearest[1], []
        if scenario.task is not None:
            part = Judge(scenario, paths).weakest(scenario.task)
            how = f"a robustness of {part.robustness:.3g}, from {quoted(part.cause)} at t = {part.time:.3g} s"
            which = "nearest to failing" if part.robustness >= scenario.margin else "furthest from holding"
            clauses.append(f"the part of the task {which} was {quoted(part.formula)}, with {how}")
        faults = self._faults(paths, task=False)
        clauses += [str(fault).rstrip(".") for fault in faults[:1]]
        return f"; in the best attempt, {', and '.join(clauses)}" if clauses else ""

    def _faults(self, paths: dict[str, Trajectory], task: bool = True) -> list:
        faults = verify(Plan(scenario=self._scenario, status="solved", trajectories=paths)).faults
        return [fault for fault in faults if task or fault.kind != "task"]
