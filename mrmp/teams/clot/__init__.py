"""Collaborative optimal transport: a planner of whole teams, for tasks that couple their robots."""

from mrmp.teams.clot.method import CLOT

__all__ = ["CLOT"]
