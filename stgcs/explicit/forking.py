"""A time limit for work that never checks the clock: it runs in a child process, which can be killed."""

import os
import select
import signal
import warnings
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from stgcs.meter import Meter
from stgcs.solvers import SolverError

_RESULT, _ERROR = b"n", b"c"  # the first byte of the child's answer


def in_child(job: Callable[[], np.ndarray], meter: Meter) -> np.ndarray:
    """The job's numbers, as a flat array. Raises `OutOfTime` or `SolverError`."""
    seconds, (reader, writer) = meter.seconds_left(), os.pipe()
    with os.fdopen(reader, "rb") as pipe:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # about locks; the child takes none
                child = os.fork()
            if child == 0:
                _answer(job, writer, seconds)
        finally:
            os.close(writer)
        try:
            while not select.select([pipe], [], [], min(meter.seconds_left(), 60))[0]:
                pass
            answer = pipe.read()
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if answer[:1] == _RESULT:
        return np.frombuffer(answer[1:])
    meter.tick()
    raise SolverError(answer[1:].decode() or "the solver's process died; it may have run out of memory")


def _answer(job: Callable[[], np.ndarray], writer: int, seconds: float) -> NoReturn:
    try:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(int(min(seconds, 1e9)) + 2)  # in case its parent dies first
        try:
            answer = _RESULT + np.asarray(job(), float).tobytes()
        except Exception as error:
            answer = _ERROR + str(error).encode()
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(answer)
    finally:
        os._exit(0)
