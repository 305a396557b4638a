"""CLOT from start to finish: one search tree after another, until there are enough plans."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from mrmp.model import Scenario, Trajectory
from mrmp.planners.tasks.warm_up import warm_up as warm_up_routes
from mrmp.protocols import Context, NoPlan
from mrmp.teams.clot.clock import knot_times, natural_horizon
from mrmp.teams.clot.dependencies import Dependencies
from mrmp.teams.clot.expansion import Expander, Moves
from mrmp.teams.clot.findings import Findings, Paths
from mrmp.teams.clot.finishing import finished_early, quickened, straightened
from mrmp.teams.clot.optimiser import Optimiser
from mrmp.teams.clot.options import Options
from mrmp.teams.clot.prior import Prior
from mrmp.teams.clot.routes import routes_for
from mrmp.teams.clot.search import HybridSearch
from mrmp.teams.clot.stage import map_size, stage_of
from mrmp.teams.clot.tree import TaskTree
from mrmp.world.formulas import TRUE, normal
from stgcs.deadline import OutOfTime


class _Tactic(NamedTuple):
    """How an attempt makes its guesses."""

    pace: float  # the share of top speed on the routes
    banded: bool  # whether a band shares one route
    moves: Moves


_TACTICS = (
    _Tactic(0.75, True, "both"),
    _Tactic(0.75, False, "robots"),
    _Tactic(0.55, True, "bands"),
    _Tactic(0.9, True, "both"),
    _Tactic(0.55, False, "both"),
)
_LONGER = 1.5  # every second attempt has this much more time than those before, within the horizon


class Planning:
    """`fixed` is the order of the robots, if it is not to be searched."""

    def __init__(self, context: Context, options: Options, fixed: list[int] | None) -> None:
        self._context, self._options, self._fixed = context, options, fixed
        self._scenario = scenario = context.scenario
        self._task = TRUE if scenario.task is None else normal(scenario.task, scenario)
        self._dependencies, self._findings = Dependencies(scenario, self._task), Findings(context)
        self._routes = cache(self._routes_at)

    def run(self) -> list[Paths]:
        """Plans that the verifier accepts, the cheapest first. Raises `NoPlan`."""
        findings, attempts = self._findings, self._options.restarts + self._options.plans
        try:
            for attempt in range(attempts):
                if len(findings) < self._options.plans:
                    self._attempt(attempt)
        except OutOfTime:
            if not findings:
                self._context.log.activity += findings.diagnosis()
                raise
        if not findings:
            raise NoPlan(f"found no plan in {attempts} attempts{findings.diagnosis()}", self._scenario.robots)
        return findings.ranked()

    def _attempt(self, attempt: int) -> None:
        context, options, tactic = self._context, self._options, _TACTICS[attempt % len(_TACTICS)]
        context.counts["trees"] += 1
        routes = self._routes(tactic.pace, tactic.banded) if options.prior == "routes" else {}
        context.log.doing("laying out the obstacles and the task")
        optimiser = self._optimiser(self._times(routes, attempt))
        prior = Prior(self._scenario, optimiser.stage, options.spread, context.rng)
        expander = Expander(context, options, optimiser, prior, self._dependencies, self._findings)
        means = prior.means(routes, self._bands(tactic.banded), options.batch)
        context.log.doing("moving the whole team's trajectories")
        teams: Iterable[np.ndarray]
        if options.order == "joint":
            best = expander.rehearse(means, moves="robots")
            teams = [] if best.violation else [best.team]
        else:
            guess = means[attempt % len(means)]
            guess = expander.rehearse(means, moves=tactic.moves).team if options.rehearse else guess
            teams = HybridSearch(context, options, expander, self._fixed).teams(guess)
        for team in teams:
            if self._findings.add(optimiser.stage.times, team):
                self._hurry(optimiser, team)
                return

    def _bands(self, banded: bool) -> list[np.ndarray]:
        return self._dependencies.bands if banded else list(np.arange(len(self._scenario.robots))[:, None])

    def _routes_at(self, pace: float, banded: bool) -> dict[int, Trajectory]:
        self._context.log.doing("guessing routes")
        return routes_for(self._context, self._bands(banded), pace)

    def _times(self, routes: dict[int, Trajectory], attempt: int) -> np.ndarray:
        scenario = self._scenario
        trips = {scenario.robots[leader].name: route.cost for leader, route in routes.items()}
        horizon = natural_horizon(scenario, self._task, trips, map_size(self._context)) * _LONGER ** min(
            attempt // 2, 8
        )
        horizon = horizon if scenario.horizon is None else min(horizon, scenario.horizon)
        return knot_times(scenario, self._task, horizon, self._options.steps)

    def _optimiser(self, times: np.ndarray) -> Optimiser:
        stage = stage_of(self._context, times)
        task = TaskTree(self._scenario, self._task, times, stage.pad, deep=not self._options.rehearse)
        return Optimiser(self._context, self._options, stage, task)

    def _hurry(self, optimiser: Optimiser, team: np.ndarray) -> None:
        """Take the detours and the idle time out of the newest plan."""
        findings, bands, times = self._findings, self._dependencies.bands, optimiser.stage.times
        if findings.revise(times, shorter := straightened(optimiser, team, bands)):
            team = shorter
        times = quickened(optimiser.stage, team, lambda times: findings.revise(times, team))
        findings.revise(times, finished_early(self._optimiser(times), team, bands))
        findings.drop_repeat()


@cache
def warm_up() -> None:
    """Compile or load the kernels."""
    warm_up_routes()
    robot = {"name": "a", "start": [1], "goal": [2], "radius": 0.1, "max_speed": 1}
    context = Context(Scenario(bounds={"min": [0], "max": [3]}, robots=[robot]))
    Planning(context, Options(prior="straight", iterations=1, batch=1, steps=2), None).run()
