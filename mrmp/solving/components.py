"""The connected components of a team, and the scenario of one component among the others.

Two robots are linked when some conjunct of the task is about both. The tasks of different components are
independent, so each can be planned by the method that suits it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mrmp.model import MovingObstacle, Robot, Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.halfspaces import linear_forms
from mrmp.world.chords import CHORD_ERROR, chords
from mrmp.world.formulas import TRUE, UnsupportedFormula, all_of, conjuncts, normal
from mrmp.world.robots import speed_limit
from stl.formula import Always, And, Call, Comparison, Eventually, Formula, Or, Predicate, Release, Until


class Component(NamedTuple):
    """The names of some robots, in the scenario's order, and the conjuncts of the task about them."""

    names: tuple[str, ...]
    task: Formula
    joint: bool  # whether some conjunct is about several robots
    coupled: bool  # whether its form rules out task allocation, so that it needs a team planner

    def __str__(self) -> str:
        more = f" and {len(self.names) - 4} more" if len(self.names) > 4 else ""
        return ", ".join(self.names[:4]) + more


def components_of(scenario: Scenario) -> list[Component]:
    """The components of a scenario with a task: coupled ones first, and then larger ones first.

    The robots that the task does not name come last, together as one component.
    """
    assert scenario.task is not None
    pieces = [(piece, robots_in(piece, scenario)) for piece in _split(normal(scenario.task, scenario))]
    everyone = scenario.members("all")
    linked: dict[str, frozenset[str]] = {}
    for _, names in pieces:
        team = frozenset(names or everyone).union(*(linked.get(name, ()) for name in names))
        linked |= dict.fromkeys(team, team)
    components = []
    for team in dict.fromkeys(linked[name] for name in everyone if name in linked):
        own = [piece for piece, names in pieces if team.issuperset(names)]
        coupled = any(_couples(piece, scenario) for piece in own)
        members = tuple(name for name in everyone if name in team)
        components.append(Component(members, all_of(own), len(team) > 1, coupled))
    components.sort(key=lambda component: (not component.coupled, -len(component.names)))
    free = tuple(name for name in everyone if name not in linked)
    return [*components, Component(free, TRUE, False, False)] if free else components


def merged(components: Sequence[Component], scenario: Scenario) -> Component:
    """Several components as one, to be planned together."""
    names = {name for component in components for name in component.names}
    return Component(
        tuple(name for name in scenario.members("all") if name in names),
        all_of(component.task for component in components),
        any(component.joint for component in components),
        any(component.coupled for component in components),
    )


def scenario_of(
    component: Component, scenario: Scenario, planned: Mapping[str, Trajectory], holds: Mapping[str, float]
) -> Scenario:
    """The scenario of one component, in which the other robots are moving obstacles.

    Those follow their `planned` trajectories. One that has none yet stands at its start for a while, and then
    disappears. `holds` says for how long, by name, in multiples of the time to move by its own radius.
    """
    names, movers = set(component.names), list(scenario.moving_obstacles)
    robots = [robot for robot in scenario.robots if robot.name in names]
    for robot in [robot for robot in scenario.robots if robot.name not in names]:
        movers += _as_obstacle(robot, scenario.margin, planned.get(robot.name), holds[robot.name])
    return scenario.replace(
        robots=robots,
        moving_obstacles=movers,
        groups={name: group for name, group in scenario.groups.items() if names.issuperset(group)},
        formations={
            name: formation
            for name, formation in scenario.formations.items()
            if all(names.issuperset(edge.robots) for edge in formation.edges)
        },
        task=None if component.task == TRUE and all(robot.goal for robot in robots) else component.task,
    )


def _as_obstacle(robot: Robot, margin: float, path: Trajectory | None, hold: float) -> list[MovingObstacle]:
    """The robot grown by the margin, and on a curve by the chord error too. Empty if it is never there."""
    body = robot.body
    size = body.inner_radius + margin
    if path is None:
        until = robot.start_time + hold * size / min(speed_limit(robot).per_axis)
        keys = {"times": [0], "positions": [robot.start], "disappears": until} | body.keys(margin)
        return [MovingObstacle(**keys)] if until > 0 else []
    if not path.is_curved:
        return [MovingObstacle(times=path.times, positions=path.positions, **body.keys(margin))]
    times, positions, errors = chords(path, CHORD_ERROR * size or 1e-3)
    return [MovingObstacle(times=times, positions=positions, **body.keys(margin + float(errors.max())))]


def _split(formula: Formula) -> Iterator[Formula]:
    """Its conjuncts, with each G distributed over the & below it."""
    for part in conjuncts(formula):
        if isinstance(part, Always):
            yield from (replace(part, part=piece) for piece in _split(part.part))
        else:
            yield part


def _couples(formula: Formula, scenario: Scenario, within: type | None = None) -> bool:
    """Whether every way to satisfy it needs more than regions, linear bounds and meetings.

    `within` is the outermost temporal operator above it, where the left side of a U counts as G, and the
    right side as F. A cap on a distance is a meeting only within F.
    """
    match formula:
        case And(parts) | Or(parts):
            return (any if isinstance(formula, And) else all)(_couples(p, scenario, within) for p in parts)
        case Always(part) | Eventually(part):
            return _couples(part, scenario, within or type(formula))
        case Until(left, right):
            sides = (left, Always), (right, Eventually)
            return any(_couples(side, scenario, within or operator) for side, operator in sides)
        case Release(left, right):
            return _couples(right, scenario, within or Always)
        case Predicate(name):
            return name != "in"
        case Comparison(Call(), "<" | "<=", _) | Comparison(_, ">" | ">=", Call()):
            return within is not Eventually
        case Comparison():
            return len(robots_in(formula, scenario)) > 1 or not _is_linear(formula, scenario.dim)
    return any(_couples(part, scenario, within) for part in formula.children)


def _is_linear(comparison: Comparison, dim: int) -> bool:
    try:
        linear_forms(comparison, 0.0, dim)
    except UnsupportedFormula:
        return False
    return True
