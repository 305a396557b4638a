"""Refusing what a planner is not made for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mrmp.model import OptionError
from mrmp.protocols import NoPlan, Query


@contextmanager
def as_option_errors() -> Iterator[None]:
    """`stgcs` raises `ValueError` for a bad option, where mrmp raises `OptionError`."""
    try:
        yield
    except ValueError as error:
        raise OptionError(str(error)) from None


def require_points(name: str, queries: Sequence[Query]) -> None:
    """Raise `NoPlan` if a robot has dynamics."""
    for robot in (query.robot for query in queries):
        if robot.motion_model.has_dynamics:
            suited = "cbot or rrt" if robot.motion_model.equations else "lattice, cbot or rrt"
            problem = f"{name} plans point robots only, and the model of {robot.name} is {robot.model}"
            raise NoPlan(f"{problem}; use {suited} as the planner, or the method auto")


def refuse_tasks(name: str, queries: Sequence[Query]) -> None:
    """Raise `NoPlan` if a query has a task."""
    for query in queries:
        if query.task is not None:
            problem = f"{name} cannot plan the task of {query.robot.name}, `{query.task}`"
            raise NoPlan(f"{problem}; use stgcs as the planner", [query.robot])
