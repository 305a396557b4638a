"""Planning a team's task with a coordinator: allocate the task, then coordinate the robots.

An allocation's cost with each robot alone estimates its coordinated cost from below. So allocations are
coordinated in order of that cost, until the next cannot beat the best plan or a limit is reached.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from math import inf

from mrmp.planners.tasks.routing import TaskRouter
from mrmp.protocols import Context, NoPlan
from mrmp.protocols.budget import OutOfSteps
from mrmp.protocols.method import MethodWrapper, Result, Trajectories
from mrmp.teams.allocation.search import Allocator
from mrmp.teams.allocation.stops import stops_as_formula
from mrmp.world.formulas import TRUE, all_of, conjuncts, normal, quoted
from stl.formula import Formula

_MAX_ALLOCATIONS, _MAX_AFTER_FIRST_PLAN = 8, 2
"""That are coordinated: in all, and once there is a plan. Each is a whole run of the coordinator."""
_LEAST_STEPS_AFTER_FIRST_PLAN = 1000
"""Looking for a cheaper plan may take as many steps as the first plan took, or this many: about a second."""
_REQUIRED_COST_RATIO = 0.99
"""Another allocation must promise less than this share of the best cost, so no run is spent on a tie."""


@dataclass(frozen=True)
class WithAllocation(MethodWrapper):
    """A method for a scenario with a task, made from a `method` that takes one task for each robot."""

    def solve(self, context: Context) -> Trajectories:
        """The best trajectories that it finds, by robot name. Raises `NoPlan` if it finds none."""
        scenario = context.scenario
        assert scenario.task is not None
        context.log.doing("allocating the task")
        allocator = Allocator(context, all_of([normal(scenario.task, scenario), stops_as_formula(scenario)]))
        allocations, failure = islice(iter(allocator.next, None), _MAX_ALLOCATIONS), None
        began = context.budget.spent
        for tried, tasks in enumerate(allocations, 1):
            try:
                first = self._coordinated(tasks, context)
            except NoPlan as error:
                failure = failure or error
            else:
                with context.budget.within(max(context.budget.spent - began, _LEAST_STEPS_AFTER_FIRST_PLAN)):
                    tries = min(_MAX_AFTER_FIRST_PLAN, _MAX_ALLOCATIONS - tried)
                    return self._cheapest(first, tries, allocator, context)
        raise failure or allocator.unsupported or _diagnosis(allocator, context)

    def _cheapest(
        self, best: Trajectories, tries: int, allocator: Allocator, context: Context
    ) -> Trajectories:
        """The best of a plan and those of the next allocations that could beat it."""
        cost = context.scenario.objective.value
        with suppress(OutOfSteps):
            for _ in range(tries):
                if (tasks := allocator.next(_REQUIRED_COST_RATIO * cost(best))) is None:
                    break
                with suppress(NoPlan):
                    best = min(best, self._coordinated(tasks, context), key=cost)
        return best

    def _coordinated(self, tasks: dict[str, Formula], context: Context) -> Trajectories:
        goals = {robot.name for robot in context.scenario.robots if robot.goal}
        own = {name: task for name, task in tasks.items() if task != TRUE or name not in goals}
        context.counts["sharings"] += 1
        try:
            return Result(self.method.solve(context.given(tasks=own)), tasks=own)
        except NoPlan as failure:
            stuck = [robot.name for robot in failure.robots if own.get(robot.name, TRUE) != TRUE]
            details = "".join(f"; {name} was to satisfy {quoted(tasks[name])}" for name in stuck[:2])
            raise NoPlan(f"{failure}{details}", failure.robots) from None


def _diagnosis(allocator: Allocator, context: Context) -> NoPlan:
    """Name the first conjunct that a robot cannot satisfy, by itself or along with those before it."""
    router, (tasks, joint) = context.shared(TaskRouter), allocator.dead_end or ({}, ())
    for robot in [robot for robot in context.scenario.robots if robot.name in tasks]:
        if router.cost(robot, tasks[robot.name]) < inf:
            continue
        if router.cost(robot, TRUE) == inf:
            return NoPlan(f"found no route for {robot.name}, even with no task", [robot])
        parts = conjuncts(tasks[robot.name])
        for part in parts:
            if router.cost(robot, part) == inf:
                return NoPlan(f"found no way for {robot.name} to satisfy {quoted(part)}", [robot])
        k = next(k for k in range(len(parts)) if router.cost(robot, all_of(parts[: k + 1])) == inf)
        both = f"{quoted(parts[k])} as well as {quoted(all_of(parts[:k]))}"
        return NoPlan(f"found no way for {robot.name} to satisfy {both}", [robot])
    if joint:
        return NoPlan(f"found no way for the robots to satisfy {quoted(joint[0])}")
    return NoPlan("found no way to allocate the task to the robots")
