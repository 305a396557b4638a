"""Coordinators: each plans a team by asking a planner for one robot at a time."""

from mrmp.coordinators.kcbs import KCBS, STLKCBS
from mrmp.coordinators.pbs import PBS
from mrmp.coordinators.prioritised import PP
from mrmp.coordinators.repair import Repair

__all__ = ["KCBS", "PBS", "PP", "STLKCBS", "Repair"]
