"""What the verifier says about a plan."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from stl.formula import Formula

ClearanceKind = Literal["robot", "obstacle", "moving_obstacle", "bounds"]
FaultKind = (
    ClearanceKind
    | Literal["free_sets", "crack", "start", "start_time", "goal", "horizon", "speed"]
    | Literal["task", "stops", "rest", "dynamics", "limit", "heading", "model"]
    | Literal["unsolved", "missing_robot", "extra_robot", "malformed"]
)

_SENTENCES = {
    "robot": "{who} overlap by {amount:.3g} m at t = {time:.6g} s.",
    "obstacle": "{who} overlaps {other} by {amount:.3g} m at t = {time:.6g} s.",
    "moving_obstacle": "{who} overlaps {other} by {amount:.3g} m at t = {time:.6g} s.",
    "bounds": "{who} is {amount:.3g} m out of bounds at t = {time:.6g} s.",
    "free_sets": "{who} is {amount:.3g} m outside the free sets at t = {time:.6g} s.",
    "crack": "{who} goes {amount:.3g} m along the crack between {other} at t = {time:.6g} s.",
    "start": "{who} begins {amount:.3g} m from its start.",
    "start_time": "{who} begins at t = {time:.6g} s, which is {amount:.3g} s from its start_time.",
    "goal": "{who} misses its goal by {amount:.3g} m at t = {time:.6g} s.",
    "horizon": "{who} ends at t = {time:.6g} s, which is {amount:.3g} s after the horizon.",
    "speed": "{who} exceeds {other} by {amount:.3g} m/s at t = {time:.6g} s.",
    "stops": "The team misses {other}: at best {who} is {amount:.3g} m from it, at t = {time:.6g} s.",
    "task": "The task's `{other}` falls short by {amount:.3g}, decided by `{detail}` at t = {time:.6g} s.",
    "rest": "{who} is not at rest where it stands: it moves at {amount:.3g} m/s at t = {time:.6g} s.",
    "limit": "{who} is {amount:.3g} beyond {other} at t = {time:.6g} s.",
    "heading": "{who} misses its {other} by {amount:.3g} rad at t = {time:.6g} s.",
    "model": "{who} cannot be checked under its model at t = {time:.6g} s: {detail}.",
    "dynamics": "{who} has {other} that are {amount:.3g} off what its controls give, at t = {time:.6g} s.",
    "unsolved": "The plan has no trajectories: {detail}.",
    "missing_robot": "{who} has no trajectory.",
    "extra_robot": "{who} has a trajectory but is not in the scenario.",
    "malformed": "{who} has a malformed trajectory: {detail}.",
}
_BEZIER_SENTENCES: dict[str | None, str] = {
    "control_points": "{who} has control_points that miss its knots by {amount:.3g} m at t = {time:.6g} s.",
    "velocity": "{who} has a curve whose velocity jumps by {amount:.3g} m/s at t = {time:.6g} s.",
}
"""For the faults of the kind "dynamics" that Bézier pieces can have, by their `other`."""
_UNDEFINED = "The task's `{other}` has no robustness: `{detail}` is not a number at t = {time:.6g} s."


@dataclass(frozen=True)
class Fault:
    """One broken rule, at its worst moment. It prints as a sentence.

    Attributes:
        kind: The rule.
        robots: The robots at fault: two for the kind "robot", none for "unsolved", those of the deciding
            atom for "task", otherwise one.
        other: The obstacle, limit or part of the task, such as "obstacle 3" (from 0) or "max_speed".
        time: When, in seconds. None for a fault in the plan's form.
        amount: By how much, in metres, seconds or metres a second. None for a fault in the plan's form, and
            for arithmetic that has no value.
        detail: What is wrong with the plan's form, or the atom that decides the task's part.
    """

    kind: FaultKind
    robots: tuple[str, ...]
    other: str | None = None
    time: float | None = None
    amount: float | None = None
    detail: str = ""

    def __str__(self) -> str:
        if self.kind == "dynamics" and self.other in _BEZIER_SENTENCES:
            return _BEZIER_SENTENCES[self.other].format(who=self.robots[0], **vars(self))
        if self.kind != "task":
            return _SENTENCES[self.kind].format(who=" and ".join(self.robots), **vars(self))
        sentence = _UNDEFINED if self.amount is None else _SENTENCES["task"]
        return sentence.format(**vars(self) | {"other": _short(self.other), "detail": _short(self.detail)})


@dataclass(frozen=True)
class Clearance:
    """The closest approach of one kind. It prints as a sentence.

    Attributes:
        kind: What the robot comes close to.
        robots: Two names for the kind "robot", otherwise one.
        other: The obstacle, or "the bounds". None between robots.
        time: When, in seconds.
        distance: Metres to spare after each robot has grown by the margin; negative for an overlap.
    """

    kind: ClearanceKind
    robots: tuple[str, ...]
    other: str | None
    time: float
    distance: float

    def __str__(self) -> str:
        first, second = (self.robots[0], self.other) if self.other else self.robots
        what = {"robot": "between robots", "bounds": "to the bounds", "obstacle": "to an obstacle"}
        return (
            f"The least clearance {what.get(self.kind, 'to a moving obstacle')} is "
            f"{round(self.distance, 6) + 0.0:.3g} m, from {first} to {second} at t = {self.time:.6g} s."
        )


@dataclass(frozen=True)
class Part:
    """How well one conjunct of the task holds. It prints as a sentence.

    Attributes:
        formula: The conjunct.
        robustness: At time 0, with the margin not taken off. NaN if its arithmetic has no value.
        cause: The comparison or predicate, perhaps negated, that decides it.
        time: When it does, in seconds.
    """

    formula: "Formula"
    robustness: float
    cause: "Formula"
    time: float

    def __str__(self) -> str:
        formula, cause = _short(self.formula), _short(self.cause)
        if math.isnan(self.robustness):
            return _UNDEFINED.format(other=formula, detail=cause, time=self.time)
        value = round(self.robustness, 5) + 0.0
        return f"`{formula}` has robustness {value:.3g}, decided by `{cause}` at t = {self.time:.6g} s."


def _short(formula: object) -> str:
    return text if len(text := str(formula)) <= 120 else f"{text[:117]}..."


class Report:
    """The verdict on a plan. It prints as one sentence for each fault, clearance and part of the task.

    Attributes:
        faults: Every fault: those of the plan's form first, then the rest in order of time.
    """

    def __init__(
        self,
        faults: Iterable[Fault],
        measure: Callable[[], Iterable[Clearance]] = tuple,
        measure_parts: Callable[[], Iterable[Part]] = tuple,
    ) -> None:
        self.faults = sorted(faults, key=lambda fault: (fault.time is not None, fault.time))
        self._measure, self._measure_parts = measure, measure_parts

    @property
    def ok(self) -> bool:
        """Whether the plan has no fault."""
        return not self.faults

    @cached_property
    def clearances(self) -> list[Clearance]:
        """The least clearance of each kind that the scenario has. Computed on first use."""
        return list(self._measure())

    @cached_property
    def parts(self) -> list[Part]:
        """The task's conjuncts, less any about a robot with no valid trajectory. Computed on first use."""
        return list(self._measure_parts())

    @property
    def robustness(self) -> float | None:
        """The least robustness among `parts`, or NaN if one has none. None if there are no parts."""
        values = [part.robustness for part in self.parts]
        return math.nan if any(map(math.isnan, values)) else min(values, default=None)

    def __repr__(self) -> str:
        return f"Report(faults={self.faults!r})"

    def __str__(self) -> str:
        verdict = [str(fault) for fault in self.faults] or ["The plan is valid."]
        return "\n".join([*verdict, *map(str, self.clearances), *map(str, self.parts)])
