"""Replanning under a task, when part of the old plan has been executed.

The robots are first replanned for their goals alone, and the whole motion is checked against the task. Each
conjunct that is violated is then given to its robot, to satisfy again from the time of the change. This
repeats until none is violated.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import filterfalse

from mrmp.model import Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.protocols import Context, NoPlan
from mrmp.verification.tasks import RobustnessEvaluator
from mrmp.world.formulas import TRUE, Temporal, all_of, conjuncts, distributed, is_proposition, normal, quoted
from stl.formula import Always, And, Eventually, Formula, Or

Paths = Mapping[str, Trajectory]


def replan_under_task(
    attempt: Callable[[Context], dict[str, Trajectory]], before: Paths, at: float, context: Context
) -> dict[str, Trajectory]:
    """Trajectories from time 0 that satisfy the scenario's task, by robot name.

    `before` is the old plan, which is followed up to `at` seconds. `attempt` replans from there, for the
    robots' own tasks in the context that it gets. Raises `NoPlan` if it fails, if a violated conjunct is
    about several robots, or if one is still violated after it was planned again.
    """
    scenario = context.scenario
    assert scenario.task is not None
    parts, held = conjuncts(normal(scenario.task, scenario)), _satisfied_by(scenario, before)
    tasks: dict[str, Formula] = {robot.name: TRUE for robot in scenario.robots if not robot.goal}
    redone: set[Formula] = set()
    while True:
        try:
            paths = attempt(context.given(tasks=dict(tasks)))
        except NoPlan as failure:
            left = [(robot.name, tasks.get(robot.name, TRUE)) for robot in failure.robots]
            details = [f"{name} was to satisfy {quoted(task)}" for name, task in left if task != TRUE]
            raise NoPlan("; ".join([str(failure), *details]), failure.robots) from None
        if not (broken := list(filterfalse(_satisfied_by(scenario, paths), parts))):
            return paths
        for part in broken:
            remainders = conjuncts(_remainder(at, part, held))
            names = [robots_in(remainder, scenario) for remainder in remainders]
            if any(len(some) != 1 for some in names):
                raise NoPlan(f"the change breaks {quoted(part)}, and replan mends only parts about one robot")
            if part in redone:
                raise NoPlan(f"the change breaks what was begun of {quoted(part)} before {at:g} s")
            redone.add(part)
            for (name,), remainder in zip(names, remainders, strict=True):
                tasks[name] = all_of([tasks.get(name, TRUE), remainder])


def _satisfied_by(scenario: Scenario, paths: Paths) -> Callable[[Formula], bool]:
    monitor = RobustnessEvaluator(scenario, paths)
    return lambda formula: not list(monitor.faults(formula))


def _remainder(at: float, formula: Formula, held: Callable[[Formula], bool]) -> Formula:
    """The formula with its windows cut to begin at `at`. Of disjuncts, it keeps one that `held` before."""
    match formula:
        case And(parts):
            return all_of(_remainder(at, part, held) for part in parts if not is_proposition(part))
        case Or(parts):
            return _remainder(at, next(filter(held, parts), parts[0]), held)
        case Always(And()):
            return all_of(_remainder(at, part, held) for part in distributed(formula))
        case Always(Or()) | Eventually(Or()):
            formula = next(filter(held, distributed(formula)), formula)
    if isinstance(formula, Temporal):
        return replace(formula, start=min(max(formula.start, at), formula.end))
    return formula
