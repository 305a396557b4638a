"""The result of planning, with or without trajectories."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrmp.model.display import Displayed
from mrmp.model.errors import PlanError, shown, suggestion
from mrmp.model.objective import MAKESPAN
from mrmp.model.scenario import Scenario
from mrmp.model.trajectory import Trajectory
from mrmp.model.values import VERSION
from mrmp.model.writing import FilePath, write_json

STATUSES = ("solved", "infeasible", "failed", "timeout")


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Displayed):
    """A scenario and what became of it.

    `status` is solved, infeasible (proved so), failed or timeout. Unless it is solved, `trajectories` is
    empty and `reason` says why. `lower_bound` is a proved bound on the sum of costs, `seconds` is the
    time spent planning, and `stats` holds the method's own counts. `conflict_tree` is the
    `ConflictTree` of a method that searched one, whatever the status. `alternatives` are the other valid
    plans that the method found, the cheapest first. `trees` has each robot's tree, if `corrt` grew any.
    None of the three is saved.
    """

    scenario: Scenario
    status: str
    trajectories: Mapping[str, Trajectory] = field(default_factory=dict)
    reason: str | None = None
    method: str | None = None
    seed: int | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    stats: Mapping[str, float] = field(default_factory=dict)
    conflict_tree: Any = field(default=None, compare=False)
    alternatives: tuple["Plan", ...] = field(default=(), compare=False)
    trees: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            problem = f"{shown(self.status)} is not a status"
            raise PlanError(f"{problem}; {suggestion(self.status, STATUSES)}", "status")
        object.__setattr__(self, "trajectories", dict(self.trajectories))
        object.__setattr__(self, "stats", dict(self.stats))

    @property
    def sum_of_costs(self) -> float | None:
        """The robots' seconds from start time to final arrival, added up. None with no plan."""
        costs = (path.cost for path in self.trajectories.values())
        return math.fsum(costs) if self.status == "solved" else None

    @property
    def makespan(self) -> float | None:
        """The largest of the robots' costs. None with no plan."""
        return MAKESPAN.value(self.trajectories) if self.status == "solved" else None

    def __getitem__(self, name: str) -> Trajectory:
        """The trajectory of the robot called `name`."""
        if name in self.trajectories:
            return self.trajectories[name]
        names = [robot.name for robot in self.scenario.robots]
        listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
        why = f"the status is {self.status}, and the robots are {listed}"
        raise KeyError(f"no trajectory for {name!r}: {why}")

    def __iter__(self) -> Iterator[str]:
        """The names of the robots that have a trajectory."""
        return iter(self.trajectories)

    def __repr__(self) -> str:
        if self.status != "solved":
            return f"<Plan {self.status}: {self.reason}>"
        costs = f"sum of costs {self.sum_of_costs:.6g}, makespan {self.makespan:.6g}"
        return f"<Plan solved: robots: {len(self.trajectories)}, {costs}>"

    def to_dict(self) -> dict[str, Any]:
        """The content of its file. A figure that is not finite becomes None, since JSON cannot hold it."""
        figures = {key: getattr(self, key) for key in ("sum_of_costs", "makespan", "lower_bound", "seconds")}
        figures |= {key: value for key, value in self.stats.items() if key not in figures}
        return {
            "version": VERSION,
            "status": self.status,
            "reason": self.reason,
            "method": self.method,
            "seed": None if self.seed is None else int(self.seed),
            "scenario": self.scenario.to_dict(),
            "robots": [
                {"name": name} | {key: array.tolist() for key, array in path.arrays().items()}
                for name, path in self.trajectories.items()
            ],
            "stats": {key: _figure(value) for key, value in figures.items()},
        }

    def save(self, path: FilePath) -> None:
        """Write it as JSON, with its scenario inside. An existing file stays whole if that fails."""
        for index, (name, motion) in enumerate(self.trajectories.items()):
            if not all(np.isfinite(array).all() for array in motion.arrays().values()):
                problem = "holds NaN or infinity, which JSON cannot; give finite numbers"
                raise PlanError(problem, "robots", index, robot=name, file=str(path))
        write_json(path, self.to_dict())


def _figure(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return int(value) if isinstance(value, int | np.integer) else float(value)
