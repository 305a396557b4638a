"""Who blocks whom, when robots are planned one after another."""

from collections.abc import Iterator, Mapping, Sequence

from mrmp.model import Robot
from mrmp.protocols import Context, Reservation
from mrmp.world.world import World
from stgcs.geometry.rooms import plugs_passage

_FIRST_HOLD = 2.0  # the time that a robot takes to move this many times its size
_BLOCKING = 4.0  # each blocked route adds to a trip the time that it takes to move this many sizes
_LEAD = 16.0  # a robot that passes a goal so many sizes ahead of its owner is through, even if delayed


def blockers_last(alone: Sequence[Reservation], context: Context) -> list[Robot]:
    """Short trips first, as they lose most by waiting. A goal on others' routes counts as a longer trip.

    A robot whose goal plugs a passage goes after those who have yet to pass there.
    """
    world, ranks, passers = context.shared(World), {}, {}
    for one in alone:
        context.tick()
        met = world.collisions.broad_phase(_parked(one), alone, 0.0)
        blocked = {alone[k]: time for k, time in met.items() if alone[k] is not one}
        stride = world.body(one.robot).size / one.robot.top_speed
        ranks[one] = one.trajectory.cost + _BLOCKING * stride * len(blocked)
        late = {other for other, time in blocked.items() if time > one.trajectory.times[-1] - _LEAD * stride}
        passers[one] = late if late and _plugs(one, world) else set()
    return [one.robot for one in _after(passers, sorted(alone, key=ranks.__getitem__))]


def _plugs(route: Reservation, world: World) -> bool:
    space = world.navigators.space(route.robot, world.navigators.accuracy())
    return len(space.cells.all) > 1 and plugs_passage(space, route.trajectory.positions[-1])


def _after(
    earlier: Mapping[Reservation, set[Reservation]], order: list[Reservation]
) -> Iterator[Reservation]:
    """In order, but each waits for its `earlier` ones. In a cycle, the one that waits for fewest goes on."""
    left = dict.fromkeys(order)
    while left:
        ready = (one for one in left if left.keys().isdisjoint(earlier[one]))
        first = next(ready, None) or min(left, key=lambda one: len(left.keys() & earlier[one]))
        del left[first]
        yield first


def hold(robot: Robot, failures: int, context: Context) -> Reservation:
    """A robot's start, for a while that doubles each time that it has found no route.

    One with dynamics that is under way cannot stand, so it holds what it was going to do.
    """
    seconds = context.shared(World).time_to_move(robot, _FIRST_HOLD) * 2**failures
    if robot.name not in context.problem.pasts:
        return Reservation.standing(robot, robot.start, robot.start_time + seconds)
    past, time = context.problem.pasts[robot.name]
    return Reservation(
        robot, past.until(time) if not robot.motion_model.has_dynamics else past, until=time + seconds
    )


def in_the_way(
    route: Reservation,
    held: Reservation,
    planned: Sequence[Reservation],
    world: World,
    most: int | None = None,
) -> list[str]:
    """Those who overrun a robot's held start, or else those parked on its route, or else all who cross it.

    Of the last kind, `most` keeps only so many as it meets first.
    """
    blockers = world.collisions.colliding(held, planned) or world.collisions.colliding(
        route, list(map(_parked, planned))
    )
    if not blockers and most is None:
        blockers = world.collisions.colliding(route, planned)
    elif not blockers:
        times = world.collisions.first_collisions(route, planned, 0.0, roughly=True)
        blockers = [planned[k] for k in sorted(times, key=times.__getitem__)[:most]]
    return [one.robot.name for one in blockers]


def _parked(motion: Reservation) -> Reservation:
    return Reservation.standing(motion.robot, motion.trajectory.positions[-1])
