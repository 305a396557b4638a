"""Running one trial in a child process, and reporting how it ended. Child processes are reused."""

import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from benchmarks.running import watchdog
from benchmarks.running.machine import machine
from mrmp.runtime.siblings import python_command

_MEMORY_POLL = 0.1
"""Seconds between checks of a child's memory. More lets it overshoot further; less takes processor time."""
_LOG_TAIL = 20_000
"""Bytes at the end of a child's output that are searched for why it ended. They must hold a traceback."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ProcessPool:
    """The child processes of one run on one machine. Threads may share it.

    `announce` is called with the name of each kernel that one of them begins to compile.
    """

    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce = announce
        self._idle: list[_ChildProcess] = []
        self._closed = threading.Event()

    def run_trial(self, request: str, memory: float) -> str:
        """The outcome, as JSON, of a trial's `request`. Its process may hold `memory` GB."""
        child = self._take()
        outcome = child.answer(request, memory, self._closed)
        if outcome["status"] in ("hung", "crashed", "out-of-memory"):
            child.end()
        else:
            self._idle.append(child)
        if self._closed.is_set():
            self.close()
        return json.dumps(outcome | {"machine": machine() | outcome.get("machine", {})})

    def close(self) -> None:
        """End every child. Discard the outcome of any trial that was still running."""
        self._closed.set()
        self.end_idle()

    def end_idle(self) -> None:
        """End the children that have no trial."""
        with suppress(IndexError):
            while True:
                self._idle.pop().end()

    def _take(self) -> "_ChildProcess":
        with suppress(IndexError):
            while not (child := self._idle.pop()).alive:
                child.end()
            return child
        return _ChildProcess(self._announce)


class _ChildProcess:
    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce = announce
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._process = subprocess.Popen(
            python_command("benchmarks.running.child"),
            bufsize=0,  # so that `select` sees each line that has not been read
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=_ONE_THREAD | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # so that Ctrl-C is not taken for a crash
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def answer(self, request: str, memory: float, closed: threading.Event) -> dict[str, Any]:
        self._log.truncate(0)
        with suppress(BrokenPipeError):
            self._requests.write(f"{request}\n".encode())
        while isinstance(message := self._next_message(memory, closed), str):
            self._announce(message)
        return message

    def _next_message(self, memory: float, closed: threading.Event) -> dict[str, Any] | str:
        """The trial's outcome, or the name of a kernel that it has to compile first."""
        while not select.select([self._answers], [], [], _MEMORY_POLL)[0]:
            if closed.is_set():
                return {"status": "crashed", "reason": "the run ended"}
            if not self.alive:
                return self._exit_outcome()
            if (held := self._gigabytes()) > memory:
                return {"status": "out-of-memory", "reason": f"held {held:.3g} GB, and may hold {memory:g}"}
        line = self._answers.readline()
        return json.loads(line) if line.endswith(b"\n") else self._exit_outcome()

    def end(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for file in (self._requests, self._answers, self._log):
            with suppress(BrokenPipeError):
                file.close()

    def _gigabytes(self) -> float:
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            return sum(one.memory_info().rss for one in (process, *process.children(recursive=True))) / 1e9
        return 0.0

    def _exit_outcome(self) -> dict[str, Any]:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode or 0
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
        log = self._log.read().decode(errors="replace")
        if code == 1 and (place := watchdog.hang_location(log)):
            return {"status": "hung", "reason": place}
        if "std::bad_alloc" in log:
            return {"status": "out-of-memory", "reason": "std::bad_alloc"}
        if code == -signal.SIGKILL:
            return {"status": "crashed", "reason": "killed from outside, perhaps for want of memory"}
        if code < 0:
            return {"status": "crashed", "reason": f"ended by signal {-code}: {signal.strsignal(-code)}"}
        last_line = log.strip().rpartition("\n")[2][:300]
        return {"status": "crashed", "reason": f"exited with status {code}: {last_line}".removesuffix(": ")}
