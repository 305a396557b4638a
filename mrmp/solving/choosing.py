"""What `auto` does with a task.

It splits the team into components that share no part of the task. If no task couples robots, it allocates the
task and coordinates the team. Otherwise, or if that fails, it plans the components one after another with the
best method for each, and then the whole team with a team planner. It does so in rounds of growing effort.
Effort is counted and never timed, so the plan does not depend on the time limit or on the machine.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from mrmp.model import Scenario
from mrmp.protocols import Context, Method, NoPlan, Planner
from mrmp.protocols.budget import OutOfSteps
from mrmp.protocols.method import Result, Trajectories
from mrmp.solving.components import Component, components_of, merged, scenario_of
from mrmp.solving.staging import solve_derived
from mrmp.teams.allocation.method import WithAllocation
from mrmp.teams.clot import CLOT
from mrmp.teams.corrt import CoRRT
from mrmp.world.formulas import TRUE, UnsupportedFormula
from mrmp.world.legs import stop_count
from stgcs.deadline import OutOfTime

_FIRST_HOLD = 4.0
"""How long a robot that is planned later keeps its start, as the time to move by this many times its size.

Two diameters let it step out of another's way. It is multiplied by `_HOLD_GROWTH` when another's component
fails.
"""
_HOLD_GROWTH = 4
_ALLOCATION_STEPS_PER_ROBOT = 1500
"""After these, a team planner gets its turn. A step takes a millisecond or two.

In trials with 2 to 20 robots, an allocation that gave a plan came within a few hundred steps for each robot.
"""
_MOST_ORDERS = 4
"""Of the components, in one round. With more, a hopeless order would put off the team planners for longer."""


class _Unfinished(NoPlan):
    """Task allocation has used up its steps."""


class _Round(NamedTuple):
    """How hard the team planners try. For a pair, `corrt` solves more tasks and finds cheaper plans."""

    corrt: Method
    clot: Method | None


_ROUNDS = (
    _Round(CoRRT(max_samples=40), CLOT(restarts=1)),
    _Round(CoRRT(max_samples=400), CLOT()),
    _Round(CoRRT(max_samples=4000), None),
)


@dataclass(frozen=True)
class ForTask:
    """`coordinated` gives the best method for a scenario whose task has been allocated, or that has none."""

    coordinated: Callable[[Scenario], Method]
    planner: Planner | None = None  # the one that those methods use
    name = "auto"
    plans_tasks = True

    def solve(self, context: Context) -> Trajectories:
        return _Portfolio(self.coordinated, context).run()


class _Portfolio:
    def __init__(self, coordinated: Callable[[Scenario], Method], context: Context) -> None:
        self._coordinated, self._context, self._scenario = coordinated, context, context.scenario
        self._components = components_of(context.scenario)
        self._team = merged(self._components, context.scenario)
        self._with_dynamics = {one.name for one in context.scenario.robots if one.motion_model.has_dynamics}
        self._holds = dict.fromkeys(self._team.names, _FIRST_HOLD)
        self._steps_per_robot: float = _ALLOCATION_STEPS_PER_ROBOT
        self._failure: NoPlan | None = None
        self._conclusive = False  # whether that failure is the best explanation that there will be

    def run(self) -> Result:
        """The first plan that any attempt finds. Raises the `NoPlan` that says most."""
        try:
            for result in self._attempts():
                if result is not None:
                    return result
        except OutOfTime:
            if self._failure:
                self._context.log.doing(f"trying other ways; before that, {self._failure}")
            raise
        raise self._failure or NoPlan("no method suits this task")

    def _attempts(self) -> Iterator[Result | None]:
        team, scenario, unfinished = self._team, self._scenario, False
        if not team.coupled or stop_count(scenario):
            yield self._first([WithAllocation(self._coordinated(scenario))], team, scenario)
            unfinished = isinstance(self._failure, _Unfinished)
            self._conclusive = not unfinished and not isinstance(self._failure, UnsupportedFormula)
        if stop_count(scenario):
            if not self._conclusive:
                fix = "clot and corrt would try it, if the stops were written into the task as regions"
                self._failure = NoPlan(f"{self._failure}; {fix}")
            return
        coarse = [one for one in self._components if one.coupled]
        if uncoupled := [one for one in self._components if not one.coupled]:
            coarse.append(merged(uncoupled, scenario))
        for effort in _ROUNDS[:1] if self._conclusive else _ROUNDS:
            for order in dict.fromkeys([tuple(coarse), tuple(self._components)]):
                if len(order) > 1:
                    yield self._in_orders(list(order), effort)
            yield self._first(self._team_planners(team, effort), team, scenario)
        if unfinished:
            self._steps_per_robot = inf
            yield self._first([WithAllocation(self._coordinated(scenario))], team, scenario)

    def _in_orders(self, order: list[Component], effort: _Round) -> Result | None:
        """Plan each component round those before it. One that fails goes first, and the rest wait longer."""
        for _ in range(_MOST_ORDERS):
            paths: Trajectories = {}
            results = []
            for component in order:
                scenario = scenario_of(component, self._scenario, paths, self._holds)
                if not (
                    found := self._first(self._methods(component, scenario, effort), component, scenario)
                ):
                    break
                paths |= found
                results.append(found)
            else:
                return Result(
                    {name: paths[name] for name in self._team.names},
                    methods=[name for one in results for name in one.methods],
                    tasks={name: task for one in results for name, task in one.tasks.items()},
                )
            if component is order[0]:
                break
            order.insert(0, order.pop(order.index(component)))
            for name in self._holds.keys() - component.names:
                self._holds[name] *= _HOLD_GROWTH
        return None

    def _methods(self, component: Component, scenario: Scenario, effort: _Round) -> list[Method]:
        if component.coupled:
            return self._team_planners(component, effort)
        if scenario.task is None:
            return [self._coordinated(scenario)]
        methods: list[Method] = [WithAllocation(self._coordinated(scenario))]
        if component in self._components and component.task != TRUE:  # it cannot be split further
            methods += self._team_planners(component, effort)
        return methods

    def _team_planners(self, component: Component, effort: _Round) -> list[Method]:
        if others := [name for name in component.names if name in self._with_dynamics]:
            if component.coupled and not self._failure:
                problem = f"the task of {component} needs clot or corrt, which plan point robots only"
                self._failure = NoPlan(f"{problem}; plan {others[0]} as a point, and smooth the plan")
            return []
        methods = [effort.clot] if effort.clot else []
        return [effort.corrt, *methods] if len(component.names) == 2 else methods

    def _first(self, methods: Sequence[Method], component: Component, scenario: Scenario) -> Result | None:
        """What the first of some methods to succeed finds."""
        for method in methods:
            self._context.log.trying(method.name)
            try:
                return Result(self._solve(method, component, scenario), methods=[method.name])
            except NoPlan as failure:
                self._failure = self._failure if self._conclusive else failure
        return None

    def _solve(self, method: Method, component: Component, scenario: Scenario) -> Trajectories:
        """Task allocation sees only some choices and can search long, so it gives way to other methods."""
        context = self._context
        has_fallback = self._with_dynamics.isdisjoint(component.names) and not stop_count(scenario)
        limited = isinstance(method, WithAllocation) and component.joint and has_fallback
        steps = self._steps_per_robot * len(component.names) if limited else inf
        try:
            with context.budget.within(steps):
                if scenario is self._scenario:
                    return method.solve(context)
                return solve_derived(method, scenario, f"planning {component} apart from the others", context)
        except OutOfSteps:
            raise _Unfinished(f"task allocation found no plan for {component} in {steps:g} steps") from None
