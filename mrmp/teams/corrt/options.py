"""STLcoRRT's options, and their checks."""

from dataclasses import dataclass

from mrmp.model.options import check_count, check_number


@dataclass(frozen=True, kw_only=True)
class CoRRTOptions:
    """The fields of `CoRRT`, which documents them."""

    step: float | None = None
    checks: int = 9
    goal_bias: float = 0.4
    max_samples: int | None = None
    shortcuts: int = 30

    def __post_init__(self) -> None:
        if self.step is not None:
            check_number("step", self.step, "give metres, or None", above=0)
        check_count("checks", self.checks, "try 9", least=3, most=1000)
        check_number("goal_bias", self.goal_bias, "try 0.4", most=1)
        if self.max_samples is not None:
            check_count("max_samples", self.max_samples, "try 1000, or None for no limit", least=1)
        check_count("shortcuts", self.shortcuts, "try 30")
