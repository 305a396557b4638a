"""What `cbot` and `rrt` share: their options' checks, and how long they try."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from math import inf
from numbers import Integral, Real

import numpy as np

from mrmp.context import Context
from mrmp.kinodynamic.driver import LegPlanner
from mrmp.kinodynamic.kernels.motion import TICK
from mrmp.kinodynamic.legs import Leg
from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols import Reservation

MOST_STEPS = 2_000_000  # a node takes 200 bytes for each robot
_LONGEST = 600.0  # seconds for which one control may be held
_QUICK = 0.1  # the share of its steps that a search takes when it may give up early


class TreePlanner(LegPlanner):
    """It plans a group in its joint state, and one robot as a group of one."""

    takes_own_models = True
    steps: int

    @abstractmethod
    def answer_together(
        self, legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None: ...

    def answer(self, leg: Leg, reservations: Collection[Reservation], context: Context) -> Trajectory | None:
        paths = self.answer_together([leg], reservations, context)
        return paths[0] if paths else None

    def _steps_for(self, legs: Sequence[Leg]) -> int:
        return self.steps if legs[0].effort == "thorough" else int(np.ceil(self.steps * _QUICK))


def ticks_in(seconds: float) -> int:
    return round(seconds / TICK)


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise OptionError(
            f"{name}: {shown(value)} is not allowed; give a whole number from {least} to {most}"
        )


def check_number(name: str, value: object, least: float, most: float = inf, what: str = "a number") -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise OptionError(f"{name}: {shown(value)} is not allowed; give {what} from {least:g} to {most:g}")


def check_seconds(name: str, value: object, least: float = TICK) -> None:
    check_number(name, value, least, _LONGEST, "seconds")
