"""Prioritised planning (section 7.2 of the ST-GCS paper).

Given a total order, each robot is planned round the trajectories of all those before it (equation 10). It
fails if one of them finds no route.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown, suggestion
from mrmp.model.options import check_count
from mrmp.protocols import Context, NoPlan
from mrmp.teams.coordinators.priority_method import PriorityMethod
from mrmp.teams.coordinators.subproblem import Subproblem
from mrmp.teams.coordinators.team import Team


@dataclass(frozen=True)
class PP(PriorityMethod):
    """Plan the robots in turn, each round all those before it.

    `order` lists every robot's name, first to last, or is "random"; None is the scenario's order. If that
    fails, up to `restarts` random orders follow.

    With a `window`, in seconds or "auto", only conflicts that near are resolved at a time, and then
    `execution` seconds are committed: by default, all of it. With `doubling`, a window that fails or makes no
    progress is tried again twice as long. Raises `OptionError`, from `solve` if `order` has the wrong names.
    """

    _: KW_ONLY
    order: Sequence[str] | Literal["random"] | None = None
    restarts: int = 0

    _family = "pp"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.order, list | tuple) and all(isinstance(name, str) for name in self.order):
            object.__setattr__(self, "order", tuple(self.order))
        elif self.order is not None and str(self.order) != "random":
            fix = "give a list of the robots' names, 'random', or None for the scenario's order"
            raise OptionError(f"order: {shown(self.order)} is not an order; {fix}")
        check_count("restarts", self.restarts, "try 10")

    def solve(self, context: Context) -> dict[str, Trajectory]:
        if isinstance(self.order, tuple):
            _check_names(self.order, [robot.name for robot in context.scenario.robots])
        return super().solve(context)

    def _coordinate(self, subproblem: Subproblem) -> Team:
        order = _random_order(subproblem) if self.order == "random" else self.order or [*subproblem.robots]
        for _ in range(self.restarts):
            with suppress(NoPlan):
                return _in_order(subproblem, order)
            subproblem.context.counts["restarts"] += 1
            order = _random_order(subproblem)
        return _in_order(subproblem, order)


def _in_order(subproblem: Subproblem, order: Sequence[str]) -> Team:
    """Equation 10. Robots at their goals go last, and one whose trajectory is still clear keeps it."""
    team, above = subproblem.team, set[str]()
    for name in sorted(order, key=subproblem.has_arrived):
        if name not in team.motions or team.collides(name, above, subproblem.end):
            subproblem.context.report("planning", len(above), name)
            planned = subproblem.replan(team, name, above)
            if planned is None:
                hint = f", round the {len(above)} before it; try restarts, pbs or repair" if above else ""
                raise NoPlan(f"found no route for {name}{hint}", [subproblem.robots[name]])
            team = planned
        above.add(name)
    return team


def _random_order(subproblem: Subproblem) -> list[str]:
    names = list(subproblem.robots)
    return [names[k] for k in subproblem.context.rng.permutation(len(names))]


def _check_names(order: Sequence[str], names: list[str]) -> None:
    listed = Counter(order)
    for name in [name for name in listed if name not in names]:
        raise OptionError(f"order: there is no robot called {shown(name)}; {suggestion(name, names)}")
    for name in [name for name in names if listed[name] != 1]:
        problem = f"{shown(order)} has {shown(name)} {listed[name]} times"
        raise OptionError(f"order: {problem}; list each robot once")
