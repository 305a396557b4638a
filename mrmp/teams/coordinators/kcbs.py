"""Kinodynamic conflict-based search, with and without formulas: the options. See `conflict_search`."""

from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols import Context, Planner
from mrmp.protocols.planner import check_planner
from mrmp.teams.coordinators.conflict_search import ConflictSearch
from mrmp.teams.coordinators.priority_method import is_count
from mrmp.teams.coordinators.separation import Contacts, Separation

if TYPE_CHECKING:
    from stl.formula import Formula


@dataclass(frozen=True)
class KCBS:
    """Search a tree of constraints, each of which keeps one robot off another's trajectory for a while.

    Two robots, or groups, that have had more than `merge_bound` conflicts are planned as one from then on,
    and the search restarts; None never merges. A `greedy` search is depth-first, and a robot that gives way
    first tries to avoid more than its constraints. Otherwise the cheapest node is next. Raises `OptionError`.
    """

    planner: Planner
    _: KW_ONLY
    merge_bound: int | None = 25
    greedy: bool = True

    _family: ClassVar[str] = "kcbs"

    def __post_init__(self) -> None:
        check_planner(self.planner)
        if self.merge_bound is not None and not is_count(self.merge_bound, least=0):
            fix = "give a number of conflicts, or None for no merging"
            raise OptionError(
                f"merge_bound: {shown(self.merge_bound)} is not a whole number from 0 up; {fix}"
            )
        if not isinstance(self.greedy, bool):
            raise OptionError(f"greedy: {shown(self.greedy)} is not a switch; use True or False")
        import_module(
            "mrmp.protocols.conflict_tree"
        )  # networkx is slow to load: not for all, nor within a time limit

    @property
    def name(self) -> str:
        return f"{self._family}+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        return ConflictSearch(self, self._separation(context), context).run().trajectories

    def _separation(self, context: Context) -> Separation:
        return Contacts(context)


@dataclass(frozen=True)
class STLKCBS(KCBS):
    """`KCBS` that finds conflicts by a formula's robustness, and whose constraints are formulas.

    Every two robots a and b satisfy `G gap(a, b) >= 0`, and also `safety`, which is text or a formula: one or
    more parts such as `G[5,10] dist(a, b) >= 2`, joined by &. Raises `OptionError`.
    """

    _: KW_ONLY
    safety: "str | Formula | None" = None

    _family = "stl-kcbs"

    def __post_init__(self) -> None:
        from mrmp.teams.coordinators.berths import read_safety

        super().__post_init__()
        import_module("mrmp.teams.coordinators.monitoring")
        read_safety(self.safety)

    def _separation(self, context: Context) -> Separation:
        from mrmp.teams.coordinators.berths import read_safety
        from mrmp.teams.coordinators.monitoring import Monitored

        return Monitored(read_safety(self.safety), context)
