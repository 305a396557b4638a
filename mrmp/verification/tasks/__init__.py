"""How well trajectories meet a task, in continuous time. Only a scenario with a task imports this."""

from mrmp.verification.tasks.atoms import atom_values
from mrmp.verification.tasks.enclosure import UndefinedError
from mrmp.verification.tasks.judge import Judge, parts_of

__all__ = ["Judge", "UndefinedError", "atom_values", "parts_of"]
