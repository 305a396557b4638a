"""Planning a group with a planner of single robots."""

from collections.abc import Callable, Collection, Sequence

from mrmp.model import Trajectory
from mrmp.protocols import Query, Reservation
from stgcs.reachability.navigator import TimedPath

RouteOne = Callable[[Query, list[Reservation]], TimedPath | Trajectory | None]


def in_turns(
    route: RouteOne, queries: Sequence[Query], reservations: Collection[Reservation]
) -> list[Trajectory] | None:
    """One robot after another, with each in turn going first."""
    for first in range(len(queries)):
        planned = _in_order(route, [*queries[first:], *queries[:first]], reservations)
        if planned:
            return [planned[query] for query in queries]
    return None


def _in_order(
    route: RouteOne, queries: list[Query], reservations: Collection[Reservation]
) -> dict[Query, Trajectory] | None:
    planned: dict[Query, Trajectory] = {}
    for k, query in enumerate(queries):
        before = [Reservation(other.robot, trajectory) for other, trajectory in planned.items()]
        waiting = [
            Reservation.standing(other.robot, other.state[: len(other.robot.start)], other.time)
            for other in queries[k + 1 :]
        ]
        path = route(query, [*reservations, *before, *waiting])
        if path is None:
            return None
        planned[query] = path if isinstance(path, Trajectory) else Trajectory(*path)
    return planned
