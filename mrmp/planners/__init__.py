"""Planners: each routes robots round reservations, and knows no coordinator."""

from mrmp.planners.cbot import CBOT
from mrmp.planners.drake import STGCSMICP, STGCSDrake, STGCSRelaxation
from mrmp.planners.lattice import Lattice
from mrmp.planners.rrt import RRT
from mrmp.planners.stgcs import STGCS

__all__ = ["CBOT", "RRT", "STGCS", "STGCSMICP", "Lattice", "STGCSDrake", "STGCSRelaxation"]
