"""What `cbot` and `rrt` share: their options' checks, and how long they try."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from math import inf
from numbers import Integral, Real

import numpy as np

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.planners.kinodynamic.driver import LegPlanner
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.kinodynamic.records import model_of
from mrmp.planners.sampling.kernels.tree import LOOKS
from mrmp.protocols import Context, Reservation
from mrmp.world.kernels.motion import TICK
from mrmp.world.world import World

_HORIZON = 3.0  # seconds, as in the paper
_BODIES = 6  # the least that a horizon covers at top speed, in the sizes of a body
_LONGEST = 600.0  # seconds for which one control may be held
_QUICK = 0.05  # the share of its steps that a search takes when it may give up early


class TreePlanner(LegPlanner):
    """It plans a group in its joint state, and one robot as a group of one."""

    takes_own_models = True
    max_steps: int

    @abstractmethod
    def answer_together(
        self, legs: Sequence[Leg], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None: ...

    def answer(self, leg: Leg, reservations: Collection[Reservation], context: Context) -> Trajectory | None:
        paths = self.answer_together([leg], reservations, context)
        return paths[0] if paths else None

    def _steps_for(self, legs: Sequence[Leg]) -> int:
        return self.max_steps if legs[0].effort == "thorough" else int(np.ceil(self.max_steps * _QUICK))


def natural_horizon(legs: Sequence[Leg], world: World) -> float:
    """The paper's, unless a robot would then not see past its own body, or see beyond half of the map."""
    (low, high), horizon = world.layout.extent, LOOKS * TICK
    for robot in [leg.robot for leg in legs]:
        speed, model = robot.top_speed, model_of(robot)
        braking = speed / min(model["axis_accel"][0], model["max_accel"])
        seconds = max(_HORIZON, 1.5 * braking, _BODIES * world.body(robot).size / speed)
        horizon = max(horizon, min(seconds, (high - low).max() / 2 / speed))
    return min(horizon, _LONGEST)


def ticks_in(seconds: float) -> int:
    return max(round(seconds / TICK), 1)


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise OptionError(
            f"{name}: {shown(value)} is not allowed; give a whole number from {least} to {most}"
        )


def check_number(name: str, value: object, least: float, most: float = inf, what: str = "a number") -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise OptionError(f"{name}: {shown(value)} is not allowed; give {what} from {least:g} to {most:g}")


def check_seconds(name: str, value: object, least: float = TICK) -> None:
    if value is not None:
        check_number(name, value, least, _LONGEST, "None, or seconds")
