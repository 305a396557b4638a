"""The threads that share independent work. Kernels release the GIL, and each thread has its own buffers."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any

import numba

from mrmp.protocols.context import Context

Later = Callable[..., Callable[[], Any]]  # given a function and its arguments, what waits for its result


def cores() -> int:
    """Those that this process may use, or `NUMBA_NUM_THREADS`."""
    return numba.config.NUMBA_NUM_THREADS


class ContextThreads(ThreadPoolExecutor):
    """Each job has the context variables of its caller, so that the caller hears of what it compiles."""

    def submit(self, job: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        return super().submit(copy_context().run, job, *arguments, **keywords)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ContextThreads(threads, "mrmp")


os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def side_by_side(context: Context, wanted: bool = True) -> Iterator[Later]:
    """Yield a way to begin jobs. Unless threads are `wanted`, each runs when its result is asked for.

    None outlives the block: at its end, they find that their time has run out.
    """
    if not wanted or cores() == 1:
        yield lambda job, *arguments: lambda: job(*arguments)
        return
    running: set[Future] = set()

    def begin(job: Callable[..., Any], *arguments: object) -> Callable[[], Any]:
        future = _pool(cores()).submit(job, *arguments)
        running.add(future)
        future.add_done_callback(running.discard)
        return future.result

    try:
        yield begin
    finally:
        with context.deadline.within(0.0):
            wait([future for future in running.copy() if not future.cancel()])
