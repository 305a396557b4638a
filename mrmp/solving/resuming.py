"""Keeping a task when a plan changes on the way."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import filterfalse

from mrmp.model import Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.warm_up import warm_up
from mrmp.protocols import Context, NoPlan
from mrmp.verification.tasks import Judge
from mrmp.world.formulas import TRUE, all_of, conjuncts, is_proposition, normal, quoted
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until

Paths = Mapping[str, Trajectory]


def keeping_task(
    attempt: Callable[[Context], dict[str, Trajectory]], before: Paths, at: float, context: Context
) -> dict[str, Trajectory]:
    """Plan for the goals alone. Each part of the task that this breaks is then done afresh from `at` on."""
    scenario = context.scenario
    assert scenario.task is not None
    with context.deadline.paused():
        warm_up()
    parts, held = conjuncts(normal(scenario.task, scenario)), _judged(scenario, before)
    tasks: dict[str, Formula] = {robot.name: TRUE for robot in scenario.robots if not robot.goal}
    redone: set[Formula] = set()
    while True:
        try:
            paths = attempt(context.given(tasks=dict(tasks)))
        except NoPlan as failure:
            left = [(robot.name, tasks.get(robot.name, TRUE)) for robot in failure.robots]
            owed = "".join(f"; {name} was to satisfy {quoted(task)}" for name, task in left if task != TRUE)
            raise NoPlan(f"{failure}{owed}", failure.robots) from None
        if not (broken := list(filterfalse(_judged(scenario, paths), parts))):
            return paths
        for part in broken:
            shares = conjuncts(_from(at, part, held))
            names = [robots_in(share, scenario) for share in shares]
            if any(len(some) != 1 for some in names):
                raise NoPlan(f"the change breaks {quoted(part)}, and replan mends only parts about one robot")
            if part in redone:
                raise NoPlan(f"the change breaks what was begun of {quoted(part)} before {at:g} s")
            redone.add(part)
            for (name,), share in zip(names, shares, strict=True):
                tasks[name] = all_of([tasks.get(name, TRUE), share])


def _judged(scenario: Scenario, paths: Paths) -> Callable[[Formula], bool]:
    judge = Judge(scenario, paths)
    return lambda formula: not list(judge.faults(formula))


def _from(at: float, formula: Formula, held: Callable[[Formula], bool]) -> Formula:
    """The formula with the past cut from its windows. Of alternatives, it keeps one that `held`."""
    match formula:
        case And(parts):
            return all_of(_from(at, part, held) for part in parts if not is_proposition(part))
        case Or(parts):
            return _from(at, next(filter(held, parts), parts[0]), held)
        case Always(And(parts)):
            return all_of(_from(at, replace(formula, part=part), held) for part in parts)
        case Always(Or(parts)) | Eventually(Or(parts)):
            formula = next(filter(held, (replace(formula, part=part) for part in parts)), formula)
    if isinstance(formula, Always | Eventually | Until | Release):
        return replace(formula, start=min(max(formula.start, at), formula.end))
    return formula
