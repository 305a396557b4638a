"""Spending time on a cheaper plan, after the first."""

from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from math import fsum

from mrmp.protocols import Context, Method, NoPlan, Planner
from mrmp.protocols.method import MethodWrapper, Result, Trajectories
from mrmp.teams.coordinators.neighbourhoods import Neighbourhoods
from stgcs.deadline import OutOfTime
from stgcs.kernels.route import NumericalFailure
from stgcs.kernels.workspace import OutOfMemory

_USABLE_SHARE = 0.95
"""Of the time that is left. The rest is for the verifier, so that `solve` returns within its limit."""
_PROGRESS_INTERVAL = 0.1
"""Seconds between reports of progress: about as often as a person can read one."""


@dataclass(frozen=True)
class Improved(MethodWrapper):
    """The method's plan, after `seconds` of large-neighbourhood search over `planner`.

    Where no planner of single robots made the plan, the method runs again instead. Ctrl-C ends either.
    """

    planner: Planner | None
    seconds: float

    def solve(self, context: Context) -> Trajectories:
        best, objective = Result(self.method.solve(context)), context.scenario.objective
        if self.planner and all(name.endswith(self.planner.name) for name in best.methods):
            plans = _searched(self.planner, best, context.given(tasks=best.tasks))
        else:
            plans = _rerun(self.method, best, context)
        context.counts["first_sum_of_costs"] = fsum(path.cost for path in best.values())
        with suppress(OutOfTime, KeyboardInterrupt, NoPlan, OutOfMemory, NumericalFailure):
            seconds = min(self.seconds, _USABLE_SHARE * context.seconds_left())
            began, reported = context.deadline.elapsed, -_PROGRESS_INTERVAL
            with context.deadline.within(seconds), closing(plans):
                for best in plans:
                    context.tick()
                    if (spent := context.deadline.elapsed - began) >= reported + _PROGRESS_INTERVAL:
                        reported, stage = spent, _stage(objective.value(best), context.problem.lower_bound)
                        context.log.progress(stage, int(100 * spent / seconds), 100)
        return best


def _searched(planner: Planner, first: Result, context: Context) -> Generator[Result, None, None]:
    """The best plan so far, after each round of large-neighbourhood search."""
    search, team, best = Neighbourhoods(planner, first, context), None, first
    with closing(search.rounds()) as rounds:
        for _ in rounds:
            if search.team is not team:
                team = search.team
                best = Result({name: one.trajectory for name, one in team.items()}, methods=first.methods)
            yield best


def _rerun(method: Method, best: Result, context: Context) -> Generator[Result, None, None]:
    """The best plan so far, after each run. It ends if two runs agree, since that method is deterministic."""
    latest, objective = best, context.scenario.objective
    while True:
        yield best
        with suppress(NoPlan):
            before, latest = latest, Result(method.solve(context))
            context.counts["rounds"] += 1
            if latest == before:
                return
            if objective.value(latest) < objective.value(best):
                best = latest
                context.counts["improvements"] += 1


def _stage(cost: float, bound: float) -> str:
    gap = f", {max(cost / bound - 1, 0):.1%} above the lower bound" if bound > 0 else ""
    return f"improving: cost {cost:.6g}{gap}"
