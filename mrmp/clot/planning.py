"""CLOT from start to finish: one search tree after another, until there are enough plans."""

from collections.abc import Iterator
from functools import cache

from mrmp.clot.clock import knot_times, natural_horizon
from mrmp.clot.dependencies import Dependencies
from mrmp.clot.expansion import Expander
from mrmp.clot.findings import Findings
from mrmp.clot.finishing import trajectories_of
from mrmp.clot.optimiser import Optimiser
from mrmp.clot.options import Options
from mrmp.clot.prior import Prior
from mrmp.clot.routes import routes_for
from mrmp.clot.search import HybridSearch
from mrmp.clot.stage import stage_of
from mrmp.clot.tree import TaskTree
from mrmp.context import Context, OutOfTime
from mrmp.model import Scenario, Trajectory
from mrmp.protocols import NoPlan
from mrmp.tasks.logic import TRUE, normal
from mrmp.tasks.warm_up import warm_up as warm_up_routes

_PACES = (0.75, 0.55, 0.9)  # shares of top speed for the routes of one tree after another


def plan_team(context: Context, options: Options, fixed: list[int] | None) -> list[dict[str, Trajectory]]:
    """Plans that the verifier accepts, the cheapest first. Raises `NoPlan`."""
    with context.off_the_clock():
        warm_up()
    scenario, findings = context.scenario, Findings(context)
    try:
        for tree in range(options.restarts + options.plans):
            context.counts["trees"] += 1
            for paths in _one_tree(context, options, fixed, findings, tree):
                if findings.accept(paths) and len(findings.plans) >= options.plans:
                    return findings.plans
    except OutOfTime:
        if not findings.plans:
            context.activity += findings.diagnosis()
            raise
    if not findings.plans:
        raise NoPlan(f"found no plan in {tree + 1} attempts{findings.diagnosis()}", scenario.robots)
    return findings.plans


def _one_tree(
    context: Context, options: Options, fixed: list[int] | None, findings: Findings, tree: int
) -> Iterator[dict[str, Trajectory]]:
    scenario, rng = context.scenario, context.rng
    task = TRUE if scenario.task is None else normal(scenario.task, scenario)
    dependencies = Dependencies(scenario, task)
    context.activity = "guessing routes"
    routes = (
        routes_for(context, dependencies.bands, _PACES[tree % len(_PACES)])
        if options.prior == "routes"
        else {}
    )
    trips = {scenario.robots[leader].name: route.cost for leader, route in routes.items()}
    horizon = natural_horizon(scenario, task, trips) * 1.5 ** (tree // 2)
    horizon = horizon if scenario.horizon is None else min(horizon, scenario.horizon)
    times = knot_times(scenario, task, horizon, options.steps)
    stage = stage_of(context, times)
    optimiser = Optimiser(context, options, stage, TaskTree(scenario, task, times, stage.pad))
    prior = Prior(scenario, stage, options.spread, rng)
    expander = Expander(context, options, optimiser, prior, dependencies, findings)
    means = [
        prior.along(routes, dependencies.bands, leisure) for leisure in [0.0, 1.0, *rng.random(options.batch)]
    ][: options.batch]
    context.activity = "moving the whole team's trajectories"
    if options.order == "joint":
        teams = iter([expander.rehearse(means, banded=False).team])
    else:
        guess = expander.rehearse(means).team if options.rehearse else means[tree % len(means)]
        teams = HybridSearch(context, options, expander, fixed).teams(guess)
    for team in teams:
        yield trajectories_of(scenario, times, team)


@cache
def warm_up() -> None:
    """Compile or load the kernels."""
    warm_up_routes()
    robot = {"name": "a", "start": [1], "goal": [2], "radius": 0.1, "max_speed": 1}
    context = Context(Scenario(bounds={"min": [0], "max": [3]}, robots=[robot]))
    options = Options(prior="straight", iterations=1, batch=1, steps=2)
    next(_one_tree(context, options, None, Findings(context), 0), None)
