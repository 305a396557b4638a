"""Running a coordinator on a team whose task has been shared out."""

from dataclasses import dataclass
from math import inf

from mrmp.model import Trajectory
from mrmp.planners.tasks.routing import Router
from mrmp.protocols import Context, Method, NoPlan
from mrmp.protocols.method import Result
from mrmp.teams.allocation.search import Sharer
from mrmp.teams.allocation.stops import by_way_of_stops
from mrmp.world.formulas import TRUE, all_of, conjuncts, normal, quoted
from stgcs.deadline import OutOfTime
from stl.formula import Formula

_MOST_SHARINGS = 8  # that are coordinated
_RIVALS = 2  # of those, after one has given a plan
_WORTHWHILE = 0.99  # a rival must promise less than this share of that plan's cost


@dataclass(frozen=True)
class WithAllocation:
    """Coordinates the sharing that is cheapest with each robot alone, and others if that one disappoints."""

    method: Method

    @property
    def name(self) -> str:
        return self.method.name

    def solve(self, context: Context) -> dict[str, Trajectory]:
        scenario = context.scenario
        assert scenario.task is not None
        context.log.doing("sharing out the task")
        sharer = Sharer(context, all_of([normal(scenario.task, scenario), by_way_of_stops(scenario)]))
        best, least, failure, left = None, inf, None, _MOST_SHARINGS
        try:
            while left and (sharing := sharer.next(_WORTHWHILE * least)) is not None:
                left -= 1
                try:
                    found = self._coordinated(sharing, context)
                except NoPlan as error:
                    failure = failure or error
                    continue
                if (cost := scenario.objective.value(found)) < least:
                    best, least, left = found, cost, min(left, _RIVALS)
        except OutOfTime:
            if best is None:
                raise
        if best is None:
            raise failure or sharer.refusal or _diagnosis(sharer, context)
        return best

    def _coordinated(self, tasks: dict[str, Formula], context: Context) -> dict[str, Trajectory]:
        goals = {robot.name for robot in context.scenario.robots if robot.goal}
        own = {name: task for name, task in tasks.items() if task != TRUE or name not in goals}
        context.counts["sharings"] += 1
        try:
            return Result(self.method.solve(context.given(tasks=own)), tasks=own)
        except NoPlan as failure:
            stuck = [robot.name for robot in failure.robots if own.get(robot.name, TRUE) != TRUE]
            shares = "".join(f"; {name} was to satisfy {quoted(tasks[name])}" for name in stuck[:2])
            raise NoPlan(f"{failure}{shares}", failure.robots) from None


def _diagnosis(sharer: Sharer, context: Context) -> NoPlan:
    """Name the first part that a robot cannot do by itself, or along with those before it."""
    router, (tasks, joint) = context.shared(Router), sharer.stuck or ({}, ())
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
    return NoPlan("found no way to share the task among the robots")
