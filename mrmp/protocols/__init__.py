"""How the parts of a method meet. A planner routes robots round reservations; a method plans the team."""

from mrmp.protocols.context import Context
from mrmp.protocols.method import Method, NoPlan
from mrmp.protocols.planner import Planner, Query
from mrmp.protocols.problem import Reservation

__all__ = ["Context", "Method", "NoPlan", "Planner", "Query", "Reservation"]
