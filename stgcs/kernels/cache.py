"""The cache of compiled kernels on disk.

Numba's own cache does not notice a changed callee in another file or the bounds-check switch, and is lost
when the package moves. This one is keyed by the text of a kernel's module and of every kernel module that it
imports.
"""

import ast
import fcntl
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock


def keep(dispatcher: Any) -> None:
    """Cache a compiled function on disk, if any folder can be written."""
    function, compile_or_load = dispatcher.py_func, dispatcher.compile
    if not (root := _root()):
        return

    def in_turn(signature: object) -> object:
        """Of two processes that lack a kernel, one compiles it and the other then loads it."""
        with global_compiler_lock, ExitStack() as held:
            with suppress(OSError):  # the disk may be full, and some network file systems have no locks
                (folder := _folder(root, function)).mkdir(parents=True, exist_ok=True)
                dispatcher._cache = _Cache(function)
                lock = held.enter_context((folder / f"{function.__name__}.lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_or_load(signature)

    dispatcher.compile = in_turn


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._py_file = function, inspect.getfile(function)

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(_folder(_root(), self._function))

    def get_source_stamp(self) -> None:
        """No stamp is needed: the folder's name holds a hash of the source."""

    def get_disambiguator(self) -> str:
        return numba.__version__


class _Store(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Store

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):  # on a full disk, this process can still use the kernel
            super().save_overload(signature, compiled)


@cache
def _root() -> str:
    """The first folder for caches that can be written, or "" if there is none."""
    homes = [numba.config.CACHE_DIR, os.environ.get("XDG_CACHE_HOME"), os.path.expanduser("~/.cache")]  # noqa: PTH111
    for home in filter(None, homes):
        with suppress(OSError):
            if (root := Path(home, "stgcs")).is_absolute() or home == numba.config.CACHE_DIR:
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
                return str(root)
    return ""


def _folder(root: str, function: Callable[..., Any]) -> Path:
    return Path(root, f"{function.__module__}-{_digest(function.__module__)[:16]}")


@cache
def _digest(module: str) -> str:
    """A hash of a module's source, of the kernel modules that it imports, and of the bounds-check switch."""
    source = Path(inspect.getfile(sys.modules[module])).read_text(encoding="utf-8")
    imported = set()
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and "kernels" in str(node.module).split("."):
            imported |= {str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)}
    below = [_digest(name) for name in sorted(imported) if name in sys.modules]
    return hashlib.sha256(repr([source, below, bool(numba.config.BOUNDSCHECK)]).encode()).hexdigest()
