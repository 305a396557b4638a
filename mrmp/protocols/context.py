"""What one call of `solve` shares among its parts: the scenario, the clock, chance, counts and caches."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from mrmp.model import OptionError, Scenario, Trajectory
from mrmp.model.errors import shown
from stgcs.deadline import Deadline

Progress = Callable[[str, int, int], None]  # given a stage, how much of it is done, and its total or 0
Shared = TypeVar("Shared")

_ALWAYS_COUNTED = ("nodes", "programs", "search_seconds", "optimisation_seconds", "ecd_seconds")


def check_time_limit(time_limit: float) -> None:
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not time_limit > 0:
        raise OptionError(
            f"time_limit: {shown(time_limit)} is not a positive number; give seconds, such as 60"
        )


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise OptionError(f"seed: {shown(seed)} is not a whole number from 0 up; try 0")


class Context:
    """A user's planner or method may rely on `scenario`, `rng`, `counts`, `tick` and `seconds_left`.

    Its other members are for the parts of mrmp, and may change.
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
        self.scenario, self.time_limit, self.seed = scenario, time_limit, seed
        self.rng = np.random.default_rng(seed)
        self.counts: defaultdict[str, float] = defaultdict(int, dict.fromkeys(_ALWAYS_COUNTED, 0))

        # What a method is told, beyond the scenario.
        self.tasks: dict[str, Any] = {}  # by name, the formula that each robot has to satisfy by itself
        self.pasts: dict[str, tuple[Trajectory, float]] = {}  # in `replan`: a motion, and when to leave it
        self.kept: dict[str, Any] = {}  # in `replan`: the `Reservation` of each robot that need not change
        self.lower_bound = 0.0  # on the sum of costs, once one is proved

        # What it leaves for the plan, beyond the trajectories.
        self.activity = "setting up"  # what a timeout's reason says was going on
        self.methods: list[str] = []  # the names of those that it chose to run, if it chooses
        self.alternatives: list[dict[str, Trajectory]] = []  # other plans, the cheapest first
        self.conflict_tree: Any = None  # a `ConflictTree`, once it begins one
        self.trees: dict[str, Any] = {}  # by name, the tree in space and time that each robot has grown

        self._progress = progress
        self.deadline = Deadline(time_limit)
        self.tick, self.seconds_left = self.deadline.tick, self.deadline.seconds_left
        self._shared: dict[Any, Any] = {}

    def report(self, stage: str, done: int, robot: str) -> None:
        """Tick, and say that `done` robots are through this stage, and which is next."""
        self.activity = f"{stage} {robot}, with {done} of {len(self.scenario.robots)} robots done"
        self.announce(stage, done, len(self.scenario.robots))
        self.tick()

    def announce(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage, done, total)

    @contextmanager
    def instead(self, scenario: Scenario) -> Iterator[None]:
        """Work on another scenario for a while, on the same clock and counts."""
        before = self.scenario, self._shared
        self.scenario, self._shared = scenario, {}
        try:
            yield
        finally:
            self.scenario, self._shared = before

    def share(self, make: Callable[["Context"], Shared], result: Shared) -> None:
        """Have `shared(make)` give a result that was made before."""
        self._shared[make] = result

    def shared(self, make: Callable[["Context"], Shared]) -> Shared:
        """The one result of `make(context)`, so that methods can be plain options with no state."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return self._shared[make]
