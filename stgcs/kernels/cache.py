"""The cache of compiled kernels on disk.

Numba's own cache does not notice a changed callee in another file or the bounds-check switch, is lost when
the package moves, and runs a damaged file. Here each signature of each kernel has one file, which is named by
a hash of all that it was compiled from and begins with a checksum. A file is written whole and then renamed,
so reading takes no lock.

`stl/kernels/cache.py` is a symbolic link to this file, since neither package may import the other. So this
file imports from neither. It imports Numba only for a kernel, so that adding a hook costs nothing.
"""

import ast
import fcntl
import hashlib
import inspect
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_HEARTBEAT_SECONDS = 0.1
"""How often a compiling process touches its lock file, and a waiting one looks: a tenth of a short kernel."""
_MAX_MISSED_HEARTBEATS = 30
"""After so many, the lock's holder counts as suspended. Too few only has two processes compile one kernel."""

while_loading: list[Callable[[], AbstractContextManager]] = []
"""Hooks that are entered while a kernel is loaded or compiled."""
while_compiling: list[Callable[[str], AbstractContextManager]] = []
"""Hooks that are entered, with a kernel's full name, while it is compiled here or by a process we await."""


def keep(dispatcher: Any) -> Any:
    """Have Numba's `dispatcher` use this cache and enter the hooks. Returns it."""
    from numba import config
    from numba.core.compiler_lock import global_compiler_lock

    if config.DISABLE_JIT:
        return dispatcher
    # The source is read now, since it may be edited before the first call.
    source, numba_compile = _digest(sys.modules[dispatcher.py_func.__module__]), dispatcher.compile

    def load_or_compile(signature: object) -> object:
        with ExitStack() as held:
            for hook in while_loading:
                held.enter_context(hook())
            held.enter_context(global_compiler_lock)
            held.callback(setattr, dispatcher, "_cache", dispatcher._cache)
            dispatcher._cache = _Entry(dispatcher, source, signature, held)
            return numba_compile(signature)

    dispatcher.compile = load_or_compile
    return dispatcher


@cache
def folders() -> tuple[list[Path], Path | None]:
    """The folders to read, and the one to write if any. Those before the first writable one are only read."""
    from numba import config

    homes = [os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")]  # noqa: PTH111
    chosen = [Path(config.CACHE_DIR).absolute()] if config.CACHE_DIR else []
    found = [home / "stgcs" for home in (*chosen, *map(Path, homes)) if home.is_absolute()]
    for count, folder in enumerate(found, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return found[:count], folder
    return found, None


class _Entry:
    """The file of one signature of one kernel. Numba calls `load_overload`, and if that fails compiles and
    calls `save_overload`. What is entered on `held` lasts until then.
    """

    def __init__(self, dispatcher: Any, source: str, signature: object, held: ExitStack) -> None:
        import numba
        from numba.core.sigutils import normalize_signature

        self._kernel = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"
        self._arguments, self._held = tuple(normalize_signature(signature)[0]), held
        processor = dispatcher.targetctx.codegen().magic_tuple()
        versions = numba.__version__, sys.implementation.cache_tag, bool(numba.config.BOUNDSCHECK)
        key = repr([source, list(map(str, self._arguments)), processor, versions])
        self._file = f"{self._kernel}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, _: object, context: Any) -> Any:
        """Of two processes that lack the kernel, one gets None, and the other waits for its result."""
        context.refresh()
        if compiled := self._load(context):
            return compiled
        for hook in while_compiling:
            self._held.enter_context(hook(self._kernel))
        if folder := folders()[1]:
            with suppress(OSError):  # the disk may be full, and some network file systems have no locks
                self._held.enter_context(_locked(folder / f"{self._file}.lock"))
        return self._load(context)

    def save_overload(self, _: object, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if not (folder := folders()[1]) or compiled.library.has_dynamic_globals:  # this process's addresses
            return
        code, partial = dumps(compiled._reduce()), folder / f"{self._file}.{os.urandom(8).hex()}.partial"
        with suppress(OSError):  # on a full disk, this process can still use the kernel
            try:
                partial.write_bytes(self._checksum(code) + code)
                partial.replace(folder / self._file)
            finally:
                partial.unlink(missing_ok=True)

    def _load(self, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.serialize import loads

        size = hashlib.sha256().digest_size
        for folder in folders()[0]:
            with suppress(OSError, ImportError, AttributeError):  # or an argument's class has since moved
                content = (folder / self._file).read_bytes()
                if content[:size] == self._checksum(content[size:]):
                    compiled = CompileResult._rebuild(context, *loads(content[size:]))
                    if compiled.signature.args == self._arguments:  # the key has only their classes' names
                        return compiled
        return None

    def _checksum(self, code: bytes) -> bytes:
        """It covers the file's name too, so that one kernel's file cannot pass for another's."""
        return hashlib.sha256(self._file.encode() + code).digest()


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold a lock file, and touch it regularly. Go on without it if its holder stops touching it."""
    done = threading.Event()

    def beat() -> None:
        with suppress(OSError):
            while not done.wait(_HEARTBEAT_SECONDS):
                os.utime(path)

    with path.open("a") as lock:
        missed, touched = 0, None
        while missed < _MAX_MISSED_HEARTBEATS:
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(_HEARTBEAT_SECONDS)
            before, touched = touched, os.fstat(lock.fileno()).st_mtime_ns
            missed = missed + 1 if touched == before else 0
        threading.Thread(target=beat, daemon=True).start()
        try:
            yield
        finally:
            done.set()


@cache
def _digest(module: ModuleType) -> str:
    """A hash of a module's name and source, and of the kernel modules that it imports."""
    source, imported = Path(inspect.getfile(module)).read_text(encoding="utf-8"), []
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and "kernels" in str(node.module).split("."):
            names = [alias.name for alias in node.names]
            home = __import__(str(node.module), vars(module), None, names)  # as the statement itself did
            imported += [home, *(getattr(home, name, None) for name in names)]
    below = [_digest(one) for one in imported if inspect.ismodule(one) and getattr(one, "__file__", None)]
    return hashlib.sha256(repr([module.__name__, source, below]).encode()).hexdigest()
