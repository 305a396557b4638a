"""Ctrl-C and time limits for a solver that heeds neither: it runs in a child process, which can be killed.

Drake holds the GIL for the whole of a solve, so nothing else in its process runs, not even a signal handler.
"""

import os
import select
import signal
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NoReturn

import numpy as np

from stgcs.meter import Meter
from stgcs.solvers import SolverError, mosek_licence

_RESULT, _ERROR = b"n", b"c"  # the first byte of the child's answer
_WAKE_SECONDS = 0.1
"""How often the parent wakes, in case the system gave Ctrl-C to another thread: too soon to notice."""

children: set[int] = set()
"""The ids of those that are running, for a program to kill if it exits without unwinding."""


def interruptibly(job: Callable[[], np.ndarray], meter: Meter, large: bool = True) -> np.ndarray:
    """The numbers of a job that solves one program, as a flat array. Raises `OutOfTime` or `SolverError`.

    A `large` one runs in a child process, unless MOSEK is in use: its licence is checked out to this process.
    """
    if not large or mosek_licence():
        return job()
    meter.count("programs")  # the child's own counts end with it
    with meter.charging("optimisation"):
        return in_child(job, meter)


def in_child(job: Callable[[], np.ndarray], meter: Meter) -> np.ndarray:
    """The job's numbers, as a flat array. Raises `OutOfTime` or `SolverError`."""
    seconds, (reader, writer) = meter.seconds_left(), os.pipe()
    child = 0
    with os.fdopen(reader, "rb") as pipe:
        try:
            with os.fdopen(writer, "wb"), warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # about locks; the child takes none
                if not (child := os.fork()):
                    _answer(job, reader, writer, seconds)
                children.add(child)
            while not select.select([pipe], [], [], min(meter.seconds_left(), _WAKE_SECONDS))[0]:
                pass
            answer = pipe.read()
        finally:
            if child:
                os.kill(child, signal.SIGKILL)
                children.discard(child)
                os.waitpid(child, 0)
    if answer[:1] == _RESULT:
        return np.frombuffer(answer[1:])
    meter.tick()
    raise SolverError(answer[1:].decode() or "the solver's process died; it may have run out of memory")


def _answer(job: Callable[[], np.ndarray], reader: int, writer: int, seconds: float) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to decide
        for number in (signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        os.close(reader)  # if the parent dies first, writing fails, or the alarm comes
        signal.alarm(int(min(seconds, 1e9)) + 2)
        try:
            # On a new thread, since HiGHS keeps worker threads for each caller and a fork copies none.
            answer = _RESULT + np.asarray(ThreadPoolExecutor(1).submit(job).result(), float).tobytes()
        except Exception as error:
            answer = _ERROR + str(error).encode()
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(answer)
    finally:
        os._exit(0)
