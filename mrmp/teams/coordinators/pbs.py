"""Priority-based search: its options, and its restarts. The search itself is in `priority_search`."""

from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from math import inf
from typing import Literal

from mrmp.model import OptionError
from mrmp.model.errors import shown, suggestion
from mrmp.teams.coordinators.priority_method import PriorityMethod, is_count
from mrmp.teams.coordinators.priority_search import RULES, PrioritySearch
from mrmp.teams.coordinators.stage import Stage
from mrmp.teams.coordinators.team import Team

_GROWTH = 1.2  # of the patience, at each restart: some tree is searched to its end


@dataclass(frozen=True)
class PBS(PriorityMethod):
    """Search over partial orders of priority, depth first (Algorithm 3 of the ST-GCS paper).

    `rule` says which child goes first: the one with the fewest "conflicts", the least "sum-of-costs" or the
    least "makespan"; or, if "lazy", the first, and the other is not planned until it is needed. After
    `patience` dead ends it begins a new tree, with the conflicts of the robots that were stuck; with None,
    it only backtracks. `window`, `execution` and `doubling` are as for `PP`. Raises `OptionError`.
    """

    _: KW_ONLY
    rule: Literal["conflicts", "sum-of-costs", "makespan", "lazy"] = "conflicts"
    patience: int | None = 1

    _family = "pbs"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.rule, str) or self.rule not in RULES:
            raise OptionError(f"rule: {shown(self.rule)} is not a rule; {suggestion(self.rule, RULES)}")
        if self.patience is not None and not is_count(self.patience, least=1):
            fix = "give a number of dead ends, or None for no restarts"
            raise OptionError(f"patience: {shown(self.patience)} is not a whole number from 1 up; {fix}")
        import_module(
            "mrmp.protocols.conflict_tree"
        )  # networkx is slow to load: not for all, nor within a time limit

    def _coordinate(self, stage: Stage) -> Team:
        context, patience = stage.context, self.patience or inf
        search = PrioritySearch(stage, self.rule, context.log.open_conflict_tree())
        while (team := search.run(patience)) is None:
            context.counts["restarts"] += 1
            patience *= _GROWTH
        return team
