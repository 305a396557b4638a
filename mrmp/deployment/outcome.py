"""The result of a simulation."""

import math
from functools import cached_property

import numpy as np

from mrmp.deployment.verifying import contacts, verify_paths, verify_task
from mrmp.model import Plan, Trajectory
from mrmp.model.geometry import Array
from mrmp.verification.report import Clearance

_HISTORY_WINDOWS = 120
"""Steps in the chart of clearance over time. Each costs one run of the verifier."""


class Simulation:
    """One run of a plan. It prints as a few sentences, and `mrmp.plot` draws it.

    Attributes:
        plan: The plan that was followed, after any smoothing.
        times: The times of the control cycles, (k,).
        trajectories: Where each robot went.
        errors: Each robot's tracking error in metres, (k,).
        contacts: The verifier's faults for the true bodies, with no margin, straight between the times.
        misses: The verifier's faults for the parts of the task that the run does not meet, with no margin.
        notes: What was simulated.
    """

    def __init__(
        self, plan: Plan, trajectories: dict[str, Trajectory], errors: dict[str, Array], notes: list[str]
    ) -> None:
        self.plan, self.trajectories, self.errors, self.notes = plan, trajectories, errors, notes
        self.times = next(iter(trajectories.values())).times
        self._report = verify_paths(plan.scenario, trajectories)
        self.contacts = contacts(self._report)
        self._task = verify_task(plan.scenario, trajectories)
        self.misses = self._task.faults

    @property
    def ok(self) -> bool:
        """Whether there was no contact, and any task was met."""
        return not self.contacts and not self.misses

    @property
    def tracking_error(self) -> float:
        """The largest of the `errors`, in metres."""
        return max(float(errors.max()) for errors in self.errors.values())

    @property
    def clearances(self) -> list[Clearance]:
        """The true bodies' least clearance of each kind."""
        return self._report.clearances

    @cached_property
    def clearance_history(self) -> tuple[Array, dict[str, Array]]:
        """The edges of short windows of time, and the least clearance of each kind in each, or NaN."""
        cuts = np.unique(np.linspace(0, len(self.times) - 1, _HISTORY_WINDOWS + 1).round().astype(int))
        least = {str(gap.kind): np.full(len(cuts) - 1, np.nan) for gap in self.clearances}
        for k in range(len(cuts) - 1):
            for gap in self._clearances_during(slice(cuts[k], cuts[k + 1] + 1)):
                if gap.kind in least:
                    least[gap.kind][k] = gap.distance
        return self.times[cuts], least

    def _clearances_during(self, window: slice) -> list[Clearance]:
        times, scenario = self.times[window], self.plan.scenario
        movers = []
        for mover in scenario.moving_obstacles:
            first = max(times[0], -math.inf if mover.appears is None else mover.appears)
            last = min(times[-1], math.inf if mover.disappears is None else mover.disappears)
            if first < last:
                movers.append(mover.replace(appears=first, disappears=last))
        paths = {name: Trajectory(times, path.positions[window]) for name, path in self.trajectories.items()}
        return verify_paths(scenario.replace(moving_obstacles=movers), paths).clearances

    def lines(self) -> list[str]:
        """The report, as it prints."""
        name = max(self.errors, key=lambda name: self.errors[name].max())
        when, count = self.times[self.errors[name].argmax()], len(self.contacts)
        rms = np.sqrt(np.mean(np.square(list(self.errors.values()))))
        lines = [
            {0: "No contact.", 1: "1 contact:"}.get(count, f"{count} contacts:"),
            *(f"  {fault}" for fault in self.contacts),
            *self._task_lines(),
            f"The tracking error is at most {self.tracking_error:.3g} m, for {name} at t = {when:.4g} s; "
            f"its root mean square is {rms:.2g} m, and the margin is {self.plan.scenario.margin:g} m.",
            *map(str, self.clearances),
            *self.notes,
        ]
        if self.tracking_error > self.plan.scenario.margin and not self.ok:
            lines.append("Plan with a margin above the tracking error, or with a lower speed.")
        elif self.misses:
            lines.append("The margin covers neither a slower clock nor two robots' errors in one distance.")
        elif not self.ok:
            lines.append("The margin covers neither free sets nor a slower clock among moving obstacles.")
        return lines

    def _task_lines(self) -> list[str]:
        if self.misses:
            return ["The task is missed:", *(f"  {fault}" for fault in self.misses)]
        robustness = self._task.robustness
        return [] if robustness is None else [f"The task is met, with a robustness of {robustness:.3g}."]

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Simulation: contacts: {len(self.contacts)}, tracking error {self.tracking_error:.3g} m>"
