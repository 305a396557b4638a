"""What a plan is to minimise."""

from collections.abc import Mapping
from dataclasses import dataclass

from mrmp.model.trajectory import Trajectory


@dataclass(frozen=True)
class Objective:
    """J = `time` · Σ Tᵢ + `makespan` · max Tᵢ, where Tᵢ is robot i's seconds from start time to arrival.

    Whatever compares two plans, or two trajectories of one robot, asks `Scenario.objective`.
    """

    time: float = 0.0
    makespan: float = 0.0

    def value(self, trajectories: Mapping[str, Trajectory]) -> float:
        """J for the trajectories of a team, or of a part of one, by robot name."""
        return self.bound({name: path.cost for name, path in trajectories.items()})

    def bound(self, least_times: Mapping[str, float]) -> float:
        """The least J of any plan in which each robot takes at least these seconds, by name."""
        seconds = least_times.values()
        terms = (self.time, sum(seconds)), (self.makespan, max(seconds, default=0.0))
        return sum(weight * term for weight, term in terms if weight)  # 0 · ∞ is to count as 0


SUM_OF_COSTS, MAKESPAN = Objective(time=1.0), Objective(makespan=1.0)
