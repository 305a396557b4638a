"""CLOT's driver: it restarts the hybrid search, each time from new guesses, until there are enough plans."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from mrmp.model import Trajectory
from mrmp.protocols import Context, NoPlan
from mrmp.teams.clot.dependencies import Dependencies
from mrmp.teams.clot.expansion import Expander, Moves
from mrmp.teams.clot.optimiser import SinkhornOptimiser
from mrmp.teams.clot.options import CLOTOptions
from mrmp.teams.clot.postprocessing import finished_early, retimed, straightened
from mrmp.teams.clot.prior import GPPrior
from mrmp.teams.clot.routes import routes_for
from mrmp.teams.clot.scene import map_size, pack_scene
from mrmp.teams.clot.search import HybridSearch
from mrmp.teams.clot.solutions import SolutionPool
from mrmp.teams.clot.stl_tree import STLTree
from mrmp.teams.clot.time_grid import knot_times, natural_horizon
from mrmp.world.formulas import TRUE, normal
from stgcs.deadline import OutOfTime


class _GuessStrategy(NamedTuple):
    """How an attempt makes its initial guesses."""

    pace: float  # the share of top speed on the routes
    grouped: bool  # whether a subgroup shares one route
    moves: Moves


_STRATEGIES = (
    _GuessStrategy(0.75, True, "both"),
    _GuessStrategy(0.75, False, "robots"),
    _GuessStrategy(0.55, True, "subgroups"),
    _GuessStrategy(0.9, True, "both"),
    _GuessStrategy(0.55, False, "both"),
)
"""Attempts take these in turn, so that a restart does not repeat the guess that failed."""
_HORIZON_GROWTH, _MOST_EXTENSIONS = 1.5, 8
"""Every second attempt lengthens the horizon by this factor, up to so many times and the scenario's own.

A greater factor reaches a long enough horizon sooner, with coarser steps.
"""


class CLOTSearch:
    """One run of CLOT. `fixed` is the order of the robots, by index, or None to search for one."""

    def __init__(self, context: Context, options: CLOTOptions, fixed: list[int] | None) -> None:
        self._context, self._options, self._fixed = context, options, fixed
        self._scenario = scenario = context.scenario
        self._task = TRUE if scenario.task is None else normal(scenario.task, scenario)
        self._dependencies, self._solutions = Dependencies(scenario, self._task), SolutionPool(context)
        self._routes = cache(self._routes_at)

    def run(self) -> list[dict[str, Trajectory]]:
        """Plans that the verifier accepts, the cheapest first. Raises `NoPlan`."""
        solutions, attempts = self._solutions, self._options.restarts + self._options.plans
        try:
            for attempt in range(attempts):
                if len(solutions) < self._options.plans:
                    self._attempt(attempt)
        except OutOfTime:
            if not solutions or self._options.plans == 1:  # only a search for several keeps what it has
                self._context.log.adding(solutions.diagnosis())
                raise
        if not solutions:
            reason = f"found no plan in {attempts} attempts{solutions.diagnosis()}"
            raise NoPlan(reason, self._scenario.robots)
        return solutions.ranked()

    def _attempt(self, attempt: int) -> None:
        context, options, strategy = self._context, self._options, _STRATEGIES[attempt % len(_STRATEGIES)]
        context.counts["trees"] += 1
        routes = self._routes(strategy.pace, strategy.grouped) if options.prior == "routes" else {}
        context.log.doing("laying out the obstacles and the task")
        optimiser = self._optimiser(self._times(routes, attempt))
        prior = GPPrior(self._scenario, optimiser.scene, options.spread, context.rng)
        expander = Expander(optimiser, prior, self._dependencies, self._solutions)
        means = prior.means(routes, self._subgroups(strategy.grouped), options.batch)
        context.log.doing("moving the whole team's trajectories")
        teams: Iterable[np.ndarray]
        if options.order == "joint":
            best = expander.rehearse(means, moves="robots")
            teams = [] if best.violation else [best.team]
        else:
            guess = means[attempt % len(means)]
            guess = expander.rehearse(means, moves=strategy.moves).team if options.rehearse else guess
            teams = HybridSearch(context, options, expander, self._fixed).teams(guess)
        for team in teams:
            if self._solutions.add(optimiser.scene.times, team):
                self._postprocess(optimiser, team)
                return

    def _subgroups(self, grouped: bool) -> list[np.ndarray]:
        singles = list(np.arange(len(self._scenario.robots))[:, None])
        return self._dependencies.subgroups if grouped else singles

    def _routes_at(self, pace: float, grouped: bool) -> dict[int, Trajectory]:
        self._context.log.doing("guessing routes")
        return routes_for(self._context, self._subgroups(grouped), pace)

    def _times(self, routes: dict[int, Trajectory], attempt: int) -> np.ndarray:
        scenario = self._scenario
        trips = {scenario.robots[leader].name: route.cost for leader, route in routes.items()}
        horizon = natural_horizon(scenario, self._task, trips, map_size(self._context))
        horizon *= _HORIZON_GROWTH ** min(attempt // 2, _MOST_EXTENSIONS)
        horizon = horizon if scenario.horizon is None else min(horizon, scenario.horizon)
        return knot_times(scenario, self._task, horizon, self._options.steps)

    def _optimiser(self, times: np.ndarray) -> SinkhornOptimiser:
        scene = pack_scene(self._context, times)
        task = STLTree(self._scenario, self._task, times, scene.buffer, deep=not self._options.rehearse)
        return SinkhornOptimiser(self._context, self._options, scene, task)

    def _postprocess(self, optimiser: SinkhornOptimiser, team: np.ndarray) -> None:
        """Remove the detours and the idle time from the newest plan."""
        solutions, subgroups, times = self._solutions, self._dependencies.subgroups, optimiser.scene.times
        if solutions.revise(times, shorter := straightened(optimiser, team, subgroups)):
            team = shorter
        times = retimed(optimiser.scene, team, lambda times: solutions.revise(times, team))
        solutions.revise(times, finished_early(self._optimiser(times), team, subgroups))
        solutions.drop_repeat()
