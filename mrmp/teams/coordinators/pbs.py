"""Priority-based search: its options, and its restarts. The search itself is in `priority_search`."""

from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from math import inf
from typing import Literal

from mrmp.model.options import check_choice, check_count
from mrmp.teams.coordinators.priority_method import PriorityMethod
from mrmp.teams.coordinators.priority_search import RULES, PrioritySearch, RuleKey
from mrmp.teams.coordinators.subproblem import Subproblem
from mrmp.teams.coordinators.team import Team

_DEAD_END_LIMIT_GROWTH = 1.2
"""The factor by which `patience` grows at each restart.

Any factor above 1 has some tree searched to its end. A large one soon turns restarts into backtracking.
"""


@dataclass(frozen=True)
class PBS(PriorityMethod):
    """Search over partial orders of priority, depth first (Algorithm 3 of the ST-GCS paper).

    `rule` says which child goes first: the one with the fewest "conflicts", the least "sum-of-costs" or the
    least "makespan"; or, if "lazy", the first, and the other is not planned until it is needed. It may
    also be a function `key(trajectories, conflicts)` of a child, and the one with the lesser key goes first.

    After `patience` dead ends it begins a new tree, with the conflicts of the robots that were stuck; with
    None, it only backtracks. `window`, `execution` and `doubling` are as for `PP`. Raises `OptionError`.
    """

    _: KW_ONLY
    rule: Literal["conflicts", "sum-of-costs", "makespan", "lazy"] | RuleKey = "conflicts"
    patience: int | None = 1

    _family = "pbs"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.rule):
            check_choice("rule", self.rule, RULES, "a rule or a function")
        if self.patience is not None:
            fix = "give a number of dead ends, or None for no restarts"
            check_count("patience", self.patience, fix, least=1)
        import_module("mrmp.protocols.conflict_tree")  # load the slow networkx before the time limit starts

    def _coordinate(self, subproblem: Subproblem) -> Team:
        search, dead_end_limit = PrioritySearch(subproblem, self.rule), self.patience or inf
        while (team := search.run(dead_end_limit)) is None:
            subproblem.context.counts["restarts"] += 1
            dead_end_limit *= _DEAD_END_LIMIT_GROWTH
        return team
