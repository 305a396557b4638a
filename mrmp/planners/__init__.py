"""Planners: each routes robots round reservations, and knows no coordinator."""

from mrmp.planners.drake import STGCSMICP, STGCSDrake, STGCSRelaxation
from mrmp.planners.stgcs import STGCS

__all__ = ["STGCS", "STGCSMICP", "STGCSDrake", "STGCSRelaxation"]
