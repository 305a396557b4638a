"""From a scenario to a verified plan."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Real

from mrmp.model import OptionError, Plan, Scenario, ScenarioError
from mrmp.model.errors import shown
from mrmp.protocols import Method, NoPlan
from mrmp.protocols.context import Context, Progress, check_seed, check_time_limit
from mrmp.solving.improving import Improved
from mrmp.solving.methods import method_for, planner_of
from mrmp.solving.staging import InLegs, WithReserve
from mrmp.verification import verify
from mrmp.world.legs import stop_count
from mrmp.world.proofs import Infeasible, check_moving_obstacles, lower_bound
from stgcs.deadline import OutOfTime
from stgcs.kernels.route import NumericalFailure
from stgcs.kernels.workspace import OutOfMemory
from stgcs.reachability.warm_up import warm_up


def solve(
    scenario: Scenario,
    method: str | Method = "auto",
    *,
    time_limit: float = 60.0,
    improve: float = 0.0,
    seed: int = 0,
    reserve: float = 0.0,
    progress: Progress | None = None,
) -> Plan:
    """Plan the scenario's robots. With no plan, the result's `status` and `reason` say why.

    `time_limit` is in seconds; the kernels' one-time compilation does not count against it. `improve` is
    the seconds, within that limit, to spend on lowering the cost; Ctrl-C ends those and keeps the best plan.
    Without it, one seed gives one plan. `reserve` is the share of each robot's speed to leave for smoothing.
    `progress` is called with a stage, how much of it is done, and the total. Raises `OptionError` for a bad
    argument, and `ScenarioError` if there are no robots.
    """
    _check(scenario, time_limit, improve, seed, reserve)
    chosen = method_for(method, scenario)
    planner = planner_of(chosen)
    if stop_count(scenario) and scenario.task is None and not getattr(chosen, "plans_tasks", False):
        chosen = InLegs(chosen)
    if scenario.task is not None and not getattr(chosen, "plans_tasks", False):
        from mrmp.teams.allocation.method import UnderTask  # only a task needs its kernels

        chosen = UnderTask(chosen)
    chosen = Improved(chosen, planner, improve) if improve else chosen
    chosen = WithReserve(chosen, reserve) if reserve else chosen
    warm_up(lambda: progress and progress("compiling", 0, 0))
    context = Context(scenario, time_limit=time_limit, seed=seed, progress=progress)
    if reserve:
        context.counts["reserve"] = reserve
    return outcome(chosen, context, _lower_bound)


def outcome(method: Method, context: Context, bound: Callable[[Context], float | None]) -> Plan:
    """What becomes of the context's scenario under a method, once its `bound` has been proved."""
    plan = Plan(scenario=context.scenario, status="failed", method=method.name, seed=context.seed)
    try:
        plan = replace(plan, lower_bound=bound(context))
        context.lower_bound = plan.lower_bound or 0.0
        plan = _verified(replace(plan, status="solved", trajectories=_run(method, context)))
    except Infeasible as proof:
        plan = replace(plan, status="infeasible", reason=str(proof), lower_bound=None)
    except (NoPlan, OutOfMemory) as failure:
        plan = replace(plan, reason=str(failure))
    except NumericalFailure:
        plan = replace(plan, reason=f"rounding error broke the search while {context.activity}")
    except OutOfTime:
        plan = replace(
            plan, status="timeout", reason=f"{context.time_limit:g} s passed while {context.activity}"
        )
    plan = replace(plan, method=", ".join(dict.fromkeys(context.methods)) or method.name)
    if plan.status == "solved":
        others = [replace(plan, trajectories=paths) for paths in context.alternatives]
        plan = replace(plan, alternatives=tuple(other for other in others if verify(other).ok))
    plan = replace(plan, conflict_tree=context.conflict_tree, trees=context.trees)
    return replace(plan, seconds=context.deadline.elapsed, stats=context.counts)


def _check(scenario: Scenario, time_limit: float, improve: float, seed: int, reserve: float) -> None:
    if not isinstance(scenario, Scenario):
        raise OptionError(f"scenario: {shown(scenario)} is not a Scenario; read one with mrmp.load_scenario")
    if not scenario.robots:
        raise ScenarioError("there are none to plan; add at least one", "robots")
    check_time_limit(time_limit)
    check_seed(seed)
    if isinstance(improve, bool) or not isinstance(improve, Real) or not float(improve) >= 0:
        raise OptionError(f"improve: {shown(improve)} is not a number from 0 up; give seconds, such as 3")
    if improve and stop_count(scenario) and scenario.task is None:
        raise OptionError(f"improve: {shown(improve)} cannot be spent on a plan with stops; use 0")
    if not isinstance(reserve, Real) or not 0 <= float(reserve) < 1:
        raise OptionError(f"reserve: {shown(reserve)} is not a share from 0 to below 1; try 0.25")


def _lower_bound(context: Context) -> float:
    if context.scenario.task is None:
        return lower_bound(context)
    from mrmp.planners.tasks.proofs import least_costs
    from mrmp.planners.tasks.warm_up import warm_up

    with context.deadline.paused():
        warm_up()
    return lower_bound(context, least_costs(context))


def _run(method: Method, context: Context) -> dict:
    try:
        return method.solve(context)
    except NoPlan as failure:
        try:
            check_moving_obstacles(context, failure.robots)
        except (OutOfTime, OutOfMemory, NumericalFailure):
            raise failure from None
        raise


def _verified(plan: Plan) -> Plan:
    faults = verify(plan).faults
    if faults:
        raise NoPlan(f"the verifier refused what {plan.method} planned: {faults[0]}")
    return plan
