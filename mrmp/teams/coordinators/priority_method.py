"""What PP and PBS share: a planner, and the choice between all of time at once and windows."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from math import inf
from typing import ClassVar, Literal

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.model.options import check_number, check_switch
from mrmp.protocols import Context, NoPlan, Planner
from mrmp.protocols.planner import check_planner
from mrmp.teams.coordinators.subproblem import Subproblem
from mrmp.teams.coordinators.team import Team
from mrmp.teams.coordinators.windows import default_window, in_windows


@dataclass(frozen=True)
class PriorityMethod(ABC):
    """A coordinator that resolves the conflicts of a `Subproblem` by priorities. `PP` has the options."""

    planner: Planner
    _: KW_ONLY
    window: float | Literal["auto"] | None = None
    execution: float | None = None
    doubling: bool = True

    _family: ClassVar[str]

    def __post_init__(self) -> None:
        check_planner(self.planner)
        if self.window is not None and str(self.window) != "auto":
            check_number("window", self.window, "give seconds, 'auto', or None for no windows", above=0)
        if self.execution is not None:
            check_number("execution", self.execution, "give seconds, or None for the whole window", above=0)
            given = f"execution: {shown(self.execution)}"
            if self.window is None or isinstance(self.window, str):
                raise OptionError(f"{given} is a part of the window; give window in seconds too")
            if self.execution > self.window:
                raise OptionError(f"{given} is longer than the window; give {shown(self.window)} or less")
        check_switch("doubling", self.doubling)

    @property
    def name(self) -> str:
        return f"{'' if self.window is None else 'windowed-'}{self._family}+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        whole = Subproblem(self.planner, context)
        if self.window is None:
            return self._resolve(whole).trajectories
        span = default_window(context) if self.window == "auto" else float(self.window)
        step = float(self.execution or span)
        return in_windows(whole, self._resolve, span, step, self.doubling).trajectories

    def _resolve(self, subproblem: Subproblem) -> Team:
        """Coordinate the subproblem. If that fails with no window, try again with starts and goals reserved.

        Theorems 8 and 9 of the ST-GCS paper, that well-formed instances are solved, need that reservation.
        """
        try:
            return self._coordinate(subproblem)
        except NoPlan:
            if subproblem.end == inf and len(subproblem.robots) > 1:
                with suppress(NoPlan):
                    return self._coordinate(replace(subproblem, keep_clear=True))
            raise

    @abstractmethod
    def _coordinate(self, subproblem: Subproblem) -> Team:
        """The whole team, with no conflict within the subproblem's window. Raises `NoPlan`."""
