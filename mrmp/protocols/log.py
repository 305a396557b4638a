"""What a run has to show whether or not it finds a plan."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mrmp.protocols.conflict_tree import ConflictTree

Progress = Callable[[str, int, int], None]  # given a stage, how much of it is done, and its total or 0


class RunLog:
    """Methods write to it, and only the code that makes the `Plan` reads it.

    `activity` is what a timeout's reason says was going on, `tried` has the names of the methods that `auto`
    has run, and `trees` has each robot's search tree, by name, if the method grows any. `hints` end the
    reason if the method fails, each once.
    """

    def __init__(self, progress: Progress | None = None) -> None:
        self.activity = "setting up"
        self.tried: list[str] = []
        self.hints: set[str] = set()
        self.trees: dict[str, Any] = {}
        self.conflict_tree: ConflictTree | None = None
        self._progress = progress

    def doing(self, activity: str) -> None:
        self.activity = activity

    def adding(self, detail: str) -> None:
        self.activity += detail

    def trying(self, method: str) -> None:
        self.tried.append(method)

    def keep_trees(self, trees: Mapping[str, Any]) -> None:
        self.trees.update(trees)

    def open_conflict_tree(self) -> "ConflictTree":
        """The run's one conflict tree, to which each search adds a root."""
        from mrmp.protocols.conflict_tree import ConflictTree  # networkx is slow to load

        if self.conflict_tree is None:
            self.conflict_tree = ConflictTree()
        return self.conflict_tree

    def progress(self, stage: str, done: int, total: int) -> None:
        """Pass these on to the caller of `solve`."""
        if self._progress:
            self._progress(stage, done, total)
