"""What every way of solving a query returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from stgcs.checks import check_time_limit
from stgcs.deadline import Deadline, OutOfTime
from stgcs.explicit.graph import SpaceTimeGraph
from stgcs.meter import Meter


@dataclass(frozen=True, eq=False)
class Solution:
    """It is true when `status` is "solved". "infeasible" is proved for the graph; "failed" proves nothing.

    The trajectory is straight between `states`, (n, dim + 1), whose times rise strictly. `path` runs from the
    query's source to a target. `cost` is the objective: seconds, plus any cost that was added to a program.
    `stats` holds nodes, programs, and seconds by activity. `crossings` are a program's variables as its
    solver left them: one state for each edge of the path.

    `lower_bound` is the convex relaxation's optimum, below which no trajectory on its graph can cost. It is
    None where no relaxation was solved. A solved one has its `graph`, so that it can be drawn.
    """

    status: Literal["solved", "infeasible", "failed", "timeout"]
    cost: float = np.inf
    path: tuple[int, ...] = ()
    states: np.ndarray = field(default_factory=lambda: np.zeros((0, 1)), repr=False)
    stats: dict[str, float] = field(default_factory=dict, repr=False)
    graph: SpaceTimeGraph | None = field(default=None, repr=False)
    lower_bound: float | None = field(default=None, repr=False)
    crossings: np.ndarray = field(default_factory=lambda: np.zeros((0, 1)), repr=False)

    def __bool__(self) -> bool:
        return self.status == "solved"

    @property
    def times(self) -> np.ndarray:
        return self.states[:, -1]

    @property
    def positions(self) -> np.ndarray:
        return self.states[:, :-1]


def metered(job: Callable[[Meter], Solution], time_limit: float) -> Solution:
    """Run the job within `time_limit` seconds. Returns its solution, or a timeout, with the statistics."""
    check_time_limit(time_limit)
    meter = Meter(Deadline(time_limit))
    try:
        solution = job(meter)
    except OutOfTime:
        solution = Solution("timeout")
    return replace(solution, stats=dict(meter.counts))


def distinct(states: np.ndarray, instant: float) -> np.ndarray:
    """The states, less those that come within an `instant` of the one before. The ends stay as they are."""
    kept = [0]
    for k in range(1, len(states)):
        if states[k, -1] > states[kept[-1], -1] + instant:
            kept.append(k)
    if len(kept) > 1:
        kept[-1] = len(states) - 1
    return states[kept]
