"""Who blocks whom, when robots are planned one after another."""

from collections.abc import Sequence

from mrmp.context import Context
from mrmp.model import Robot
from mrmp.protocols import Reservation
from mrmp.world import World

_FIRST_HOLD = 2.0  # the time that a robot takes to move this many times its size
_BLOCKING = 4.0  # each blocked route adds to a trip the time that it takes to move this many sizes


def blockers_last(alone: Sequence[Reservation], context: Context) -> list[Robot]:
    """Short trips first, as they lose most by waiting. A goal on others' routes counts as a longer trip."""
    world = context.shared(World)

    def rank(one: Reservation) -> float:
        context.tick()
        blocked = sum(alone[k] is not one for k in world.suspects(_parked(one), alone, 0.0))
        stride = world.body(one.robot).size / world.speed(one.robot).top
        return one.trajectory.cost + _BLOCKING * stride * blocked

    return [one.robot for one in sorted(alone, key=rank)]


def hold(robot: Robot, failures: int, context: Context) -> Reservation:
    """A robot's start, for a while that doubles each time that it has found no route.

    One with dynamics that is under way cannot stand, so it holds what it was going to do.
    """
    seconds = context.shared(World).time_to_move(robot, _FIRST_HOLD) * 2**failures
    if robot.name not in context.pasts:
        return Reservation.standing(robot, robot.start, robot.start_time + seconds)
    past, time = context.pasts[robot.name]
    return Reservation(robot, past.until(time) if robot.model == "point" else past, until=time + seconds)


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
    blockers = world.colliding(held, planned) or world.colliding(route, list(map(_parked, planned)))
    if not blockers and most is None:
        blockers = world.colliding(route, planned)
    elif not blockers:
        times = world.first_collisions(route, planned, 0.0, roughly=True)
        blockers = [planned[k] for k in sorted(times, key=times.__getitem__)[:most]]
    return [one.robot.name for one in blockers]


def _parked(motion: Reservation) -> Reservation:
    return Reservation.standing(motion.robot, motion.trajectory.positions[-1])
