"""STLcoRRT: two agents, each with its own tree in space and time, under one task."""

from mrmp.teams.corrt.method import CoRRT

__all__ = ["CoRRT"]
