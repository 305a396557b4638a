"""A problem, with what one call of `solve` shares among its parts."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mrmp.model import Scenario
from mrmp.model.options import check_seed
from mrmp.protocols.budget import StepBudget
from mrmp.protocols.log import Progress, RunLog
from mrmp.protocols.problem import Problem
from stgcs.deadline import Deadline

Shared = TypeVar("Shared")

_ALWAYS_COUNTED = ("nodes", "programs", "search_seconds", "optimisation_seconds", "ecd_seconds")


class Context:
    """A `problem` that never changes, and the run's `deadline`, `budget`, `rng`, `counts` and `log`.

    A method that hands another a different problem makes a new context for it, with `given` or
    `for_scenario`. A user's planner or method may rely on `scenario`, `rng`, `counts`, `tick` and
    `seconds_left`. The other members are for the parts of mrmp, and may change.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        time_limit: float = np.inf,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> None:
        check_seed(seed)
        self.time_limit, self.seed = time_limit, seed
        self.rng = np.random.default_rng(seed)
        self.counts: defaultdict[str, float] = defaultdict(int, dict.fromkeys(_ALWAYS_COUNTED, 0))
        self.log, self.deadline, self.budget = RunLog(progress), Deadline(time_limit), StepBudget()
        self._problem = Problem(scenario)
        self._shared: dict[Any, Any] = {}

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def scenario(self) -> Scenario:
        return self._problem.scenario

    def tick(self) -> None:
        """Raise `OutOfTime` once the time limit has passed. Long work calls this every few milliseconds."""
        self.deadline.tick()

    def seconds_left(self) -> float:
        """For a solver that keeps its own time. Raises `OutOfTime` when there are none."""
        return self.deadline.seconds_left()

    def report(self, stage: str, done: int, robot: str) -> None:
        """Tick, and say that `done` robots are through this stage, and which is next."""
        self.log.doing(f"{stage} {robot}, with {done} of {len(self.scenario.robots)} robots done")
        self.log.progress(stage, done, len(self.scenario.robots))
        self.tick()

    def given(self, **fields: Any) -> "Context":
        """The same run on the same scenario, with other fields of the `Problem`."""
        other = copy(self)
        other._problem = replace(self._problem, scenario=self.scenario, **fields)
        return other

    def for_scenario(self, scenario: Scenario, shared: Mapping[Any, Any] | None = None) -> "Context":
        """The same run on another scenario. `shared` presets results of that method, by what makes them."""
        other = copy(self)
        other._problem, other._shared = replace(self._problem, scenario=scenario), dict(shared or {})
        return other

    def shared(self, make: Callable[["Context"], Shared]) -> Shared:
        """The one result of `make(context)` for this scenario, so that methods need keep no state.

        It outlives `given`, so it must not depend on the fields that are given later.
        """
        if make not in self._shared:
            self._shared[make] = make(self)
        return self._shared[make]
