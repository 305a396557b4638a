"""Write several files to a folder as one transaction: all of them, or none."""

import errno
import os
import shutil
import threading
from contextlib import suppress
from pathlib import Path

from mrmp.model.writing import FilePath, check_writable

unfinished: set["PendingFolder"] = set()
"""The folders that are open now. A process that exits without unwinding its stack must discard them first."""


class PendingFolder:
    """A hidden folder, `path`, whose files `commit` moves to `folder`. Other files there are left alone.

    Raises OSError at once if `folder` is not one that can be written or made.
    """

    def __init__(self, folder: FilePath) -> None:
        self._given, self._folder = Path(folder), Path(os.path.realpath(folder))
        self._is_new = not self._folder.exists()
        if self._is_new:
            check_writable(self._given)
        elif not self._folder.is_dir():
            raise OSError(errno.ENOTDIR, "It is a file; name a folder", str(folder))
        elif not os.access(self._folder, os.W_OK | os.X_OK):
            raise OSError(errno.EACCES, "Permission denied; choose another place", str(folder))
        self._root = (self._folder.parent if self._is_new else self._folder) / f".mrmp-{os.urandom(6).hex()}"
        self.path = self._root / "new"
        self._moves: list[tuple[Path, Path]] = []
        self._lock = threading.RLock()  # Ctrl-C discards from another thread

    def __enter__(self) -> "PendingFolder":
        unfinished.add(self)
        self.path.mkdir(parents=True)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.discard()
        if isinstance(error, OSError) and error.errno and error.filename is None:  # as from a full disk
            error.filename = str(self._given)

    def commit(self) -> list[Path]:
        """Move the files in, over any of the same names, and return their paths."""
        names = sorted(path.name for path in self.path.iterdir())
        targets = [self._given / name for name in names]
        with self._lock:
            if self._is_new:
                self.path.rename(self._folder)
                return targets
            replaced = [target for target in targets if os.path.lexists(target)]
            for target in replaced:
                if not target.is_symlink():  # a link is replaced, and its target is left alone
                    check_writable(target)
            # Move all the old files out first, so that not even a power cut mixes two plans' files.
            moves = [(target, self._root / f"old-{target.name}") for target in replaced]
            for source, destination in [*moves, *((self.path / one.name, one) for one in targets)]:
                self._moves.append((source, destination))
                source.rename(destination)
            self._moves = []
        return targets

    def discard(self) -> None:
        """Undo a commit that was cut short, and remove the hidden folder."""
        with self._lock:
            while self._moves:
                source, destination = self._moves.pop()
                with suppress(FileNotFoundError):
                    destination.rename(source)
            shutil.rmtree(self._root, ignore_errors=True)
            unfinished.discard(self)
