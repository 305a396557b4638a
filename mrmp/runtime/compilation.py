"""Every compilation of a kernel, of any package, is shown and counts against no time limit.

The kernel cache enters two hooks. One stops the clock of `stgcs.deadline`. The other enters the watchers: a
command's notice, its progress bar, and the `progress` that was given to `solve`.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar

import stgcs.kernels.cache
import stl.kernels.cache
from stgcs.deadline import clock

Watcher = Callable[[str], AbstractContextManager]  # entered, with a kernel's full name, while it compiles

_watchers = ContextVar[tuple[Watcher, ...]]("watchers", default=())


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Add a watcher of what the block compiles, on this thread or on those that copy its context."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


def announcing(announce: Callable[[str], object]) -> AbstractContextManager[None]:
    """`watching`, for a function that is called with a kernel's full name as its compilation begins."""
    return watching(lambda kernel: nullcontext(announce(kernel)))


def relay() -> Callable[[str], None]:
    """A function that tells the present watchers, from any thread, that another process compiles a kernel."""
    watchers = _watchers.get()

    def announce(kernel: str) -> None:
        with _watched(kernel, watchers):
            pass

    return announce


@contextmanager
def _watched(kernel: str, watchers: tuple[Watcher, ...] | None = None) -> Iterator[None]:
    with ExitStack() as entered:
        for watcher in _watchers.get() if watchers is None else watchers:
            entered.enter_context(watcher(kernel))
        yield


stgcs.kernels.cache.while_compiling.append(_watched)
stl.kernels.cache.while_compiling.append(_watched)
stl.kernels.cache.while_loading.append(clock.stopped)  # stgcs does this for its own cache
