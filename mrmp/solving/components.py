"""A team as parties whose tasks are independent, and the scenario of one party among the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mrmp.model import MovingObstacle, Robot, Scenario, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.halfspaces import linear_forms
from mrmp.world.chords import chords, is_curved
from mrmp.world.formulas import TRUE, OutOfReach, all_of, conjuncts, normal
from stl.formula import Always, And, Call, Comparison, Eventually, Formula, Or, Predicate, Release, Until

_CHORD_ERROR = 0.05  # how far a curve may stray from the moving obstacle that stands for it, in body sizes


class Party(NamedTuple):
    """Robots, in the scenario's order, and all of the task that is about them."""

    names: tuple[str, ...]
    task: Formula
    joint: bool  # whether some piece of the task is about several robots
    coupled: bool  # whether the task is plainly beyond being shared out

    def __str__(self) -> str:
        return ", ".join(self.names[:4]) + f" and {len(self.names) - 4} more" * (len(self.names) > 4)


def parties_of(scenario: Scenario) -> list[Party]:
    """The smallest parties: the coupled ones first, and the larger first. Those with no task make one."""
    assert scenario.task is not None
    pieces = [(piece, robots_in(piece, scenario)) for piece in _pieces(normal(scenario.task, scenario))]
    everyone = scenario.members("all")
    circles: dict[str, frozenset[str]] = {}
    for _, names in pieces:
        circle = frozenset(names or everyone).union(*(circles.get(name, ()) for name in names))
        circles |= dict.fromkeys(circle, circle)
    parties = []
    for circle in dict.fromkeys(circles[name] for name in everyone if name in circles):
        own = [piece for piece, names in pieces if circle.issuperset(names)]
        coupled = any(_is_beyond(piece, scenario) for piece in own)
        parties.append(
            Party(tuple(name for name in everyone if name in circle), all_of(own), len(circle) > 1, coupled)
        )
    parties.sort(key=lambda party: (not party.coupled, -len(party.names)))
    free = tuple(name for name in everyone if name not in circles)
    return parties + [Party(free, TRUE, False, False)] * bool(free)


def joined(parties: Sequence[Party], scenario: Scenario) -> Party:
    names = {name for party in parties for name in party.names}
    return Party(
        tuple(name for name in scenario.members("all") if name in names),
        all_of(party.task for party in parties),
        any(party.joint for party in parties),
        any(party.coupled for party in parties),
    )


def scenario_of(
    party: Party, scenario: Scenario, planned: Mapping[str, Trajectory], holds: Mapping[str, float]
) -> Scenario:
    """The other robots are moving obstacles. One not yet `planned` stays at its start for its hold.

    A hold is counted in the times that the robot takes to move by its own size.
    """
    names, movers = set(party.names), list(scenario.moving_obstacles)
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
        task=None if party.task == TRUE and all(robot.goal for robot in robots) else party.task,
    )


def _as_obstacle(robot: Robot, margin: float, path: Trajectory | None, hold: float) -> list[MovingObstacle]:
    key, size = (
        "radius" if robot.half_width is None else "half_width",
        robot.radius or robot.half_width or 0.0,
    )
    size += margin
    if path is None:
        speed = robot.max_speed or robot.max_axis_speed or 1.0
        until = robot.start_time + hold * size / (min(speed) if isinstance(speed, tuple) else speed)
        return [MovingObstacle(times=[0], positions=[robot.start], disappears=until, **{key: size})] * (
            until > 0
        )
    times, positions = path.times, path.positions
    if is_curved(path):
        times, positions, errors = chords(path, _CHORD_ERROR * size or 1e-3)
        size += float(errors.max())
    return [MovingObstacle(times=times, positions=positions, **{key: size})]


def _pieces(formula: Formula) -> Iterator[Formula]:
    """Its conjuncts, with each G taken inside the & below it."""
    for part in conjuncts(formula):
        if isinstance(part, Always):
            yield from (replace(part, part=piece) for piece in _pieces(part.part))
        else:
            yield part


def _is_beyond(formula: Formula, scenario: Scenario, within: type | None = None) -> bool:
    """Whether every way to satisfy it needs more than regions, linear bounds and meetings.

    `within` is the outermost temporal operator above it.
    """
    match formula:
        case And(parts) | Or(parts):
            return (any if isinstance(formula, And) else all)(_is_beyond(p, scenario, within) for p in parts)
        case Always(part) | Eventually(part):
            return _is_beyond(part, scenario, within or type(formula))
        case Until(left, right):
            return _is_beyond(left, scenario, within or Always) or _is_beyond(
                right, scenario, within or Eventually
            )
        case Release(left, right):
            return _is_beyond(right, scenario, within or Always)
        case Predicate(name):
            return name != "in"
        case Comparison(Call(), "<" | "<=", _) | Comparison(_, ">" | ">=", Call()):
            return within is not Eventually
        case Comparison():
            return len(robots_in(formula, scenario)) > 1 or not _is_linear(formula, scenario.dim)
    return any(_is_beyond(part, scenario, within) for part in formula.children)


def _is_linear(comparison: Comparison, dim: int) -> bool:
    try:
        linear_forms(comparison, 0.0, dim)
    except OutOfReach:
        return False
    return True
