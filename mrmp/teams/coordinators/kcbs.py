"""The options of K-CBS and STL-KCBS. The search is in `conflict_search`, and the monitor in `monitoring`."""

from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

from mrmp.model import Trajectory
from mrmp.model.options import check_count, check_switch
from mrmp.protocols import Context, Planner
from mrmp.protocols.planner import check_planner
from mrmp.teams.coordinators.conflict_search import ConflictSearch
from mrmp.teams.coordinators.separation import CollisionSeparation, Separation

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
        if self.merge_bound is not None:
            check_count("merge_bound", self.merge_bound, "give a number of conflicts, or None for no merging")
        check_switch("greedy", self.greedy)
        import_module("mrmp.protocols.conflict_tree")  # load the slow networkx before the time limit starts

    @property
    def name(self) -> str:
        return f"{self._family}+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        separation = self._separation(context)
        search = ConflictSearch(self.planner, separation, context, self.merge_bound, self.greedy)
        return search.run().trajectories

    def _separation(self, context: Context) -> Separation:
        return CollisionSeparation(context)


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
        from mrmp.teams.coordinators.monitoring import read_safety  # slow: it loads the monitor's kernels

        super().__post_init__()
        read_safety(self.safety)

    def _separation(self, context: Context) -> Separation:
        from mrmp.teams.coordinators.monitoring import FormulaSeparation, read_safety  # as above

        return FormulaSeparation(read_safety(self.safety), context)
