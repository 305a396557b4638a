"""From a scenario to a verified plan: check the options, prove a bound, run the method, and verify."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from mrmp.model import OptionError, Plan, Scenario, ScenarioError
from mrmp.model.errors import shown
from mrmp.model.options import check_number, check_seed, check_time_limit
from mrmp.protocols import Context, Method, NoPlan
from mrmp.protocols.log import Progress
from mrmp.protocols.method import Result, plans_tasks
from mrmp.runtime.compilation import announcing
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
    """Plan the scenario's robots.

    Args:
        scenario: The problem.
        method: A name such as "pbs+stgcs", or an object such as `PBS(STGCS())`.
        time_limit: Seconds of planning. The kernels' one-time compilation does not count.
        improve: Seconds, within that limit, to spend on a cheaper plan. Ctrl-C ends them and keeps the best.
        seed: Without `improve`, one seed gives one plan.
        reserve: The share of each robot's speed to leave unused, for smoothing.
        progress: Called with a stage's name, how much of it is done, and the total.

    Returns:
        A plan that the verifier accepts, or else one whose `status` and `reason` say why there is none.

    Raises:
        OptionError: For a bad argument.
        ScenarioError: If the scenario has no robots.
    """
    _check(scenario, time_limit, improve, seed, reserve)
    chosen = method_for(method, scenario)
    planner = planner_of(chosen)
    if stop_count(scenario) and scenario.task is None and not plans_tasks(chosen):
        chosen = InLegs(chosen)
    if scenario.task is not None and not plans_tasks(chosen):
        from mrmp.teams.allocation.method import WithAllocation  # only a task needs its kernels

        chosen = WithAllocation(chosen)
    chosen = Improved(chosen, planner, improve) if improve else chosen
    chosen = WithReserve(chosen, reserve) if reserve else chosen
    with announcing(lambda _: progress and progress("compiling", 0, 0)):
        warm_up()
        context = Context(scenario, time_limit=time_limit, seed=seed, progress=progress)
        if reserve:
            context.counts["reserve"] = reserve
        return make_plan(chosen, context, _lower_bound)


def make_plan(method: Method, context: Context, bound: Callable[[Context], float | None]) -> Plan:
    """Prove a `bound`, run the method, and verify its result. Each way of failing becomes a status."""
    plan = Plan(scenario=context.scenario, status="failed", method=method.name, seed=context.seed)
    log, result = context.log, None
    try:
        plan = replace(plan, lower_bound=bound(context))
        result = _run(method, context.given(lower_bound=plan.lower_bound or 0.0))
        plan = _verified(replace(plan, status="solved", trajectories=result))
    except Infeasible as proof:
        plan = replace(plan, status="infeasible", reason=str(proof), lower_bound=None)
    except (NoPlan, OutOfMemory) as failure:
        plan = replace(plan, reason="; ".join([str(failure), *sorted(log.hints)]))
    except NumericalFailure:
        plan = replace(plan, reason=f"rounding error broke the search while {log.activity}")
    except OutOfTime:
        plan = replace(plan, status="timeout", reason=f"{context.time_limit:g} s passed while {log.activity}")
    methods = log.tried if result is None else result.methods
    plan = replace(plan, method=", ".join(dict.fromkeys(methods)) or method.name)
    if result and plan.status == "solved":
        others = [replace(plan, trajectories=paths) for paths in result.alternatives]
        plan = replace(plan, alternatives=tuple(other for other in others if verify(other).ok))
    plan = replace(plan, conflict_tree=log.conflict_tree, trees=log.trees)
    return replace(plan, seconds=context.deadline.elapsed, stats=context.counts)


def _check(scenario: Scenario, time_limit: float, improve: float, seed: int, reserve: float) -> None:
    if not isinstance(scenario, Scenario):
        raise OptionError(f"scenario: {shown(scenario)} is not a Scenario; read one with mrmp.load_scenario")
    if not scenario.robots:
        raise ScenarioError("there are none to plan; add at least one", "robots")
    check_time_limit(time_limit)
    check_seed(seed)
    check_number("improve", improve, "give seconds, such as 3", most=inf)
    if improve and stop_count(scenario) and scenario.task is None:
        raise OptionError(f"improve: {shown(improve)} cannot be spent on a plan with stops; use 0")
    if reserve is not False:  # which has always meant 0
        check_number("reserve", reserve, "give a share of the speed, such as 0.25", below=1)


def _lower_bound(context: Context) -> float:
    if context.scenario.task is None:
        return lower_bound(context)
    from mrmp.planners.tasks.proofs import least_costs  # only a task needs its kernels

    return lower_bound(context, least_costs(context))


def _run(method: Method, context: Context) -> Result:
    """A failure becomes a proof, `Infeasible`, where the moving obstacles alone explain it."""
    try:
        return Result(method.solve(context))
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
