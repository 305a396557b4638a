"""Spending time on a cheaper plan, after the first."""

from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from math import fsum

from mrmp.model import Trajectory
from mrmp.protocols import Method, NoPlan, Planner
from mrmp.protocols.context import Context
from mrmp.teams.coordinators.neighbourhoods import Neighbourhoods
from stgcs.deadline import OutOfTime
from stgcs.kernels.route import NumericalFailure
from stgcs.kernels.workspace import OutOfMemory

Paths = dict[str, Trajectory]

_USABLE = 0.95  # of the time that is left: the verifier needs some
_PAUSE = 0.1  # seconds between reports of progress


@dataclass(frozen=True)
class Improved:
    """The method's plan, after `seconds` of large-neighbourhood search over `planner`.

    Where no planner of single robots made the plan, the method runs again instead. Ctrl-C ends either.
    """

    method: Method
    planner: Planner | None
    seconds: float

    @property
    def name(self) -> str:
        return self.method.name

    def solve(self, context: Context) -> Paths:
        best = self.method.solve(context)
        by_planner = self.planner and all(name.endswith(self.planner.name) for name in context.methods)
        plans = self._searched(best, context) if by_planner else self._tried_again(best, context)
        context.counts["first_sum_of_costs"] = _cost(best)
        with suppress(OutOfTime, KeyboardInterrupt, NoPlan, OutOfMemory, NumericalFailure):
            seconds = min(self.seconds, _USABLE * context.seconds_left())
            began, said = context.deadline.elapsed, -_PAUSE
            with context.deadline.within(seconds), closing(plans):
                for best in plans:
                    context.tick()
                    if (spent := context.deadline.elapsed - began) >= said + _PAUSE:
                        said, percent = spent, int(100 * spent / seconds)
                        context.announce(_standing(_cost(best), context.lower_bound), percent, 100)
        return best

    def _searched(self, first: Paths, context: Context) -> Generator[Paths, None, None]:
        assert self.planner
        search, team, paths = Neighbourhoods(self.planner, first, context), None, first
        with closing(search.rounds()) as rounds:
            for _ in rounds:
                if search.team is not team:
                    team, paths = search.team, {name: one.trajectory for name, one in search.team.items()}
                yield paths

    def _tried_again(self, best: Paths, context: Context) -> Generator[Paths, None, None]:
        """Until the same plan comes twice running: that method leaves nothing to chance."""
        latest, names = best, context.methods
        while True:
            yield best
            before, context.methods = latest, []
            try:
                with suppress(NoPlan):
                    latest = self.method.solve(context)
                    context.counts["rounds"] += 1
                    if latest == before:
                        return
                    if _cost(latest) < _cost(best):
                        best, names = latest, context.methods
                        context.counts["improvements"] += 1
            finally:
                context.methods = names


def _cost(paths: Paths) -> float:
    return fsum(path.cost for path in paths.values())


def _standing(cost: float, bound: float) -> str:
    gap = f", {max(cost / bound - 1, 0):.1%} above the lower bound" if bound > 0 else ""
    return f"improving: cost {cost:.6g}{gap}"
