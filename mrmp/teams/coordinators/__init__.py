"""Coordinators: each plans a team by asking a planner for one robot at a time."""

from mrmp.teams.coordinators.kcbs import KCBS, STLKCBS
from mrmp.teams.coordinators.pbs import PBS
from mrmp.teams.coordinators.prioritised import PP
from mrmp.teams.coordinators.repair import Repair

__all__ = ["KCBS", "PBS", "PP", "STLKCBS", "Repair"]
