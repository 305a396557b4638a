"""What `auto` does with a task: the best method for each party of the team, and then the next best."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from mrmp.model import Scenario, Trajectory
from mrmp.protocols import Method, NoPlan, Planner
from mrmp.protocols.context import Context
from mrmp.solving.components import Party, joined, parties_of, scenario_of
from mrmp.solving.staging import solve_instead
from mrmp.teams.allocation.method import UnderTask
from mrmp.teams.clot import CLOT
from mrmp.teams.corrt import CoRRT
from mrmp.world.formulas import TRUE, OutOfReach
from mrmp.world.legs import stop_count
from stgcs.deadline import OutOfTime

Paths = dict[str, Trajectory]

_FIRST_HOLD = 4.0  # how long a robot that is planned later keeps its start; see `scenario_of`
_MOST_ORDERS = 4  # of the parties, in one round


class _Overdue(NoPlan):
    """A method has used up its share of the time."""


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
    """`coordinated` gives the best method for a scenario whose task is shared out, or that has none."""

    coordinated: Callable[[Scenario], Method]
    planner: Planner | None = None  # the one that they use
    name = "auto"
    plans_tasks = True

    def solve(self, context: Context) -> Paths:
        return _Choice(self.coordinated, context).run()


class _Choice:
    def __init__(self, coordinated: Callable[[Scenario], Method], context: Context) -> None:
        self._coordinated, self._context, self._scenario = coordinated, context, context.scenario
        self._parties = parties_of(context.scenario)
        self._team = joined(self._parties, context.scenario)
        self._points = {robot.name for robot in context.scenario.robots if robot.model == "point"}
        self._holds = dict.fromkeys(self._team.names, _FIRST_HOLD)
        self._failure: NoPlan | None = None
        self._conclusive = False  # whether that failure is the best explanation that there will be
        self._tried: dict[str, None] = {}

    def run(self) -> Paths:
        """Raises the `NoPlan` that says most. `context.methods` gets the names of those that it used."""
        try:
            for paths in self._attempts():
                if paths is not None:
                    return paths
        except OutOfTime:
            self._context.methods = list(self._tried)
            if self._failure:
                self._context.activity = f"trying other ways; before that, {self._failure}"
            raise
        self._context.methods = list(self._tried)
        raise self._failure or NoPlan("no method suits this task")

    def _attempts(self) -> Iterator[Paths | None]:
        team, parties = self._team, self._parties
        if not team.coupled or stop_count(self._scenario):
            yield self._whole([UnderTask(self._coordinated(self._scenario))])
            self._conclusive = not isinstance(self._failure, OutOfReach | _Overdue)
        if stop_count(self._scenario):
            if not self._conclusive:
                fix = "clot and corrt would try it, if the stops were written into the task as regions"
                self._failure = NoPlan(f"{self._failure}; {fix}")
            return
        plain = [party for party in parties if not party.coupled]
        coarse = [party for party in parties if party.coupled] + [joined(plain, self._scenario)] * bool(plain)
        for effort in _ROUNDS[:1] if self._conclusive else _ROUNDS:
            for order in dict.fromkeys([tuple(coarse), tuple(parties)]):
                if len(order) > 1:
                    yield from self._in_orders(list(order), effort)
            yield self._whole(self._team_planners(team, effort))

    def _whole(self, methods: Sequence[Method]) -> Paths | None:
        self._context.methods = []
        return self._first(methods, self._team, self._scenario)

    def _in_orders(self, order: list[Party], effort: _Round) -> Iterator[Paths | None]:
        """Plan each party round those before it. One that fails goes first, and keeps its starts longer."""
        for _ in range(_MOST_ORDERS):
            paths: Paths = {}
            self._context.methods = []
            for party in order:
                scenario = scenario_of(party, self._scenario, paths, self._holds)
                if (found := self._first(self._methods(party, scenario, effort), party, scenario)) is None:
                    break
                paths |= found
            else:
                yield {name: paths[name] for name in self._team.names}
            if party is order[0]:
                return
            order.insert(0, order.pop(order.index(party)))
            self._holds = {
                name: hold * (1 if name in party.names else 4) for name, hold in self._holds.items()
            }

    def _methods(self, party: Party, scenario: Scenario, effort: _Round) -> list[Method]:
        if party.coupled:
            return self._team_planners(party, effort)
        if scenario.task is None:
            return [self._coordinated(scenario)]
        indivisible = party in self._parties and party.task != TRUE
        return [UnderTask(self._coordinated(scenario)), *self._team_planners(party, effort) * indivisible]

    def _team_planners(self, party: Party, effort: _Round) -> list[Method]:
        if others := [name for name in party.names if name not in self._points]:
            if party.coupled and not self._failure:
                problem = f"the task of {party} needs clot or corrt, which plan point robots only"
                self._failure = NoPlan(f"{problem}; plan {others[0]} as a point, and smooth the plan")
            return []
        return [effort.corrt] * (len(party.names) == 2) + ([effort.clot] if effort.clot else [])

    def _first(self, methods: Sequence[Method], party: Party, scenario: Scenario) -> Paths | None:
        """What the first of some methods to succeed finds."""
        for method in methods:
            self._tried[method.name] = None
            try:
                paths = self._solve(method, party, scenario)
            except NoPlan as failure:
                self._failure = self._failure if self._conclusive else failure
            else:
                self._context.methods.append(method.name)
                return paths
        return None

    def _solve(self, method: Method, party: Party, scenario: Scenario) -> Paths:
        """Sharing out sees only some choices and can search long, so it leaves time for other methods."""
        context = self._context
        context.tasks = {}
        others = self._points.issuperset(party.names) and not stop_count(scenario)
        hurried = isinstance(method, UnderTask) and party.joint and others
        try:
            with context.deadline.within(context.seconds_left() / 2) if hurried else nullcontext():
                if scenario is self._scenario:
                    return method.solve(context)
                return solve_instead(method, scenario, f"planning {party} apart from the others", context)
        except OutOfTime:
            context.tick()
            raise _Overdue(f"half the time passed while {context.activity}") from None
