"""What PP and PBS share: a planner, and the choice between all of time at once and windows."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from math import inf
from numbers import Integral, Real
from typing import ClassVar, Literal

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols import Context, NoPlan, Planner
from mrmp.protocols.planner import check_planner
from mrmp.teams.coordinators.stage import Stage
from mrmp.teams.coordinators.team import Team
from mrmp.teams.coordinators.windows import Windows, natural_window


@dataclass(frozen=True)
class PriorityMethod(ABC):
    planner: Planner
    _: KW_ONLY
    window: float | Literal["auto"] | None = None
    execution: float | None = None
    doubling: bool = True

    _family: ClassVar[str]

    def __post_init__(self) -> None:
        check_planner(self.planner)
        if not (self.window is None or _is_span(self.window) or str(self.window) == "auto"):
            fix = "give seconds, 'auto', or None for no windows"
            raise OptionError(f"window: {shown(self.window)} is not a positive number; {fix}")
        if self.execution is not None:
            self._check_execution(self.execution)
        if not isinstance(self.doubling, bool):
            raise OptionError(f"doubling: {shown(self.doubling)} is not a switch; use True or False")

    def _check_execution(self, execution: float) -> None:
        if not _is_span(execution):
            problem = "is not a positive number; give seconds, or None for the whole window"
        elif self.window is None or isinstance(self.window, str):
            problem = "is a part of the window; give window in seconds too"
        elif execution > self.window:
            problem = f"is longer than the window; give {shown(self.window)} or less"
        else:
            return
        raise OptionError(f"execution: {shown(execution)} {problem}")

    @property
    def name(self) -> str:
        return f"{'' if self.window is None else 'windowed-'}{self._family}+{self.planner.name}"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        whole = Stage(self.planner, context)
        if self.window is None:
            return self._clear(whole).trajectories
        span = natural_window(context) if self.window == "auto" else float(self.window)
        windows = Windows(span, float(self.execution or span), self.doubling)
        return windows.run(whole, self._clear).trajectories

    def _clear(self, stage: Stage) -> Team:
        """Theorems 8 and 9, that well-formed instances are solved, need starts and goals to be kept clear."""
        try:
            return self._coordinate(stage)
        except NoPlan:
            if stage.end == inf and len(stage.robots) > 1:
                with suppress(NoPlan):
                    return self._coordinate(replace(stage, keep_clear=True))
            raise

    @abstractmethod
    def _coordinate(self, stage: Stage) -> Team:
        """The whole team, with no conflict within the stage. Raises `NoPlan`."""


def is_count(number: object, least: int) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) >= least


def _is_span(seconds: object) -> bool:
    return isinstance(seconds, Real) and not isinstance(seconds, bool) and 0 < float(seconds) < inf
