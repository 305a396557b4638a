"""Which robots block which, when they are planned one after another.

A robot blocks another by driving over its start before it has left, by parking on its route, or by crossing
its route. A *hold* is a temporary reservation of a robot's start, which prevents the first of these.

Durations here are in *sizes*: the seconds that a robot takes to move by its radius or half-width. So they do
not depend on the scenario's units.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from mrmp.model import Robot
from mrmp.protocols import Context, NoPlan, Reservation
from mrmp.teams.coordinators.team import Motions
from mrmp.world.world import World
from stgcs.geometry.rooms import plugs_passage

_FIRST_HOLD_SIZES = 2.0
"""The length of a first hold: the time to move one body's width, and so to vacate the start."""
_BLOCKING_PENALTY_SIZES = 4.0
"""What a robot's rank gains for each route that its goal blocks.

At 0, robots park on others' routes. Sending all blockers last raises the sum of costs on crowded maps.
"""
_SAFE_LEAD_SIZES = 16.0
"""A robot that passes a goal this long before its owner arrives is assumed to get through, even if delayed.

A smaller lead risks shutting robots out. A larger one postpones short trips for nothing.
"""


def blockers_last(alone: Sequence[Reservation], context: Context) -> list[Robot]:
    """An order of planning, given each robot's motion when it is `alone`.

    Short trips go first, as they lose most by waiting. A goal on others' routes counts as a longer trip. A
    robot whose goal plugs a passage goes after those who have yet to pass there.
    """
    world, ranks, predecessors = context.shared(World), {}, {}
    for one in alone:
        context.tick()
        met = world.collisions.broad_phase(_parked(one), alone, 0.0)
        blocked = {alone[k]: time for k, time in met.items() if alone[k] is not one}
        seconds_per_size = world.body(one.robot).size / one.robot.top_speed
        ranks[one] = one.trajectory.cost + _BLOCKING_PENALTY_SIZES * seconds_per_size * len(blocked)
        safe_until = one.trajectory.times[-1] - _SAFE_LEAD_SIZES * seconds_per_size
        late = {other for other, time in blocked.items() if time > safe_until}
        predecessors[one] = late if late and _plugs(one, world) else set()
    return [one.robot for one in _topological_order(predecessors, sorted(alone, key=ranks.__getitem__))]


def _plugs(route: Reservation, world: World) -> bool:
    space = world.navigators.space(route.robot, world.navigators.accuracy())
    return len(space.cells.all) > 1 and plugs_passage(space, route.trajectory.positions[-1])


def _topological_order(
    earlier: Mapping[Reservation, set[Reservation]], order: Motions
) -> Iterator[Reservation]:
    """Follow `order`, but yield each after its `earlier` ones. Break a cycle at the one that has fewest."""
    left = dict.fromkeys(order)
    while left:
        ready = (one for one in left if left.keys().isdisjoint(earlier[one]))
        first = next(ready, None) or min(left, key=lambda one: len(left.keys() & earlier[one]))
        del left[first]
        yield first


def hold_start(robot: Robot, failures: int, context: Context) -> Reservation:
    """Reserve a robot's start, for a time that doubles with each of its `failures` to find a route.

    A robot with dynamics that is under way cannot stand still, so its present trajectory is reserved instead.
    """
    seconds = context.shared(World).time_to_move(robot, _FIRST_HOLD_SIZES) * 2**failures
    if robot.name not in context.problem.pasts:
        return Reservation.standing(robot, robot.start, robot.start_time + seconds)
    past, time = context.problem.pasts[robot.name]
    motion = past if robot.motion_model.has_dynamics else past.until(time)
    return Reservation(robot, motion, until=time + seconds)


def late_starts(robots: Iterable[Robot], now: float = 0.0) -> Motions:
    """The starts of the robots that may not leave by `now`, each reserved until its `start_time`."""
    return [Reservation.standing(one, one.start, one.start_time) for one in robots if one.start_time > now]


def no_route(robot: Robot, others_wait: bool) -> NoPlan:
    """The failure of a robot that had to avoid nobody, except perhaps those who wait at fixed places."""
    others = "round the places where others wait" if others_wait else "with no other robot there"
    return NoPlan(f"found no route for {robot.name}, even {others}", [robot])


def blockers_of(
    route: Reservation, held: Reservation, planned: Motions, world: World, most: int | None = None
) -> list[str]:
    """The names of the `planned` robots that most likely keep a robot from following `route`.

    They are those that drive over its `held` start; or else those parked on the route; or else those that
    cross it. Of the last kind, only the `most` that it meets first are named.
    """
    colliding = world.collisions.colliding
    blockers = colliding(held, planned) or colliding(route, list(map(_parked, planned)))
    if not blockers and most is None:
        blockers = colliding(route, planned)
    elif not blockers:
        times = world.collisions.first_collisions(route, planned, 0.0, roughly=True)
        blockers = [planned[k] for k in sorted(times, key=times.__getitem__)[:most]]
    return [one.robot.name for one in blockers]


def _parked(motion: Reservation) -> Reservation:
    return Reservation.standing(motion.robot, motion.trajectory.positions[-1])
