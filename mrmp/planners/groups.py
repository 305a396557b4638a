"""Planning a group with a planner of single robots."""

from collections.abc import Callable, Collection, Sequence

from mrmp.model import Trajectory
from mrmp.protocols import NoPlan, Query, Reservation
from stgcs.navigator import Path

Router = Callable[[Query, list[Reservation]], Path | Trajectory | None]


def require_points(name: str, queries: Sequence[Query]) -> None:
    """Raise `NoPlan` if a robot has dynamics."""
    for robot in [query.robot for query in queries if query.robot.model != "point"]:
        suited = "cbot or rrt" if robot.dynamics else "lattice, cbot or rrt"
        problem = f"{name} plans point robots only, and the model of {robot.name} is {robot.model}"
        raise NoPlan(f"{problem}; use {suited} as the planner, or the method auto")


def refuse_tasks(name: str, queries: Sequence[Query]) -> None:
    for query in [query for query in queries if query.task is not None]:
        problem = f"{name} cannot plan the task of {query.robot.name}, `{query.task}`"
        raise NoPlan(f"{problem}; use stgcs as the planner", [query.robot])


def in_turns(
    route: Router, queries: Sequence[Query], reservations: Collection[Reservation]
) -> list[Trajectory] | None:
    """One robot after another, with each in turn going first."""
    for first in range(len(queries)):
        planned = _in_order(route, [*queries[first:], *queries[:first]], reservations)
        if planned:
            return [planned[query] for query in queries]
    return None


def _in_order(
    route: Router, queries: list[Query], reservations: Collection[Reservation]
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
