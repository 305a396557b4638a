"""Running one trial in a child process, and saying what became of it. Children are kept for the next."""

import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any

import psutil

from benchmarks.running import watchdog
from benchmarks.running.machine import machine

_POLL = 0.1  # seconds between looks at a child's memory
_LOG = 20_000  # bytes at the end of its output that may say why it ended
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Crew:
    """The children of one run on one machine. Threads may share it."""

    def __init__(self) -> None:
        self._idle: list[_Child] = []
        self._dismissed = threading.Event()

    def attempt(self, request: str, memory: float) -> str:
        """The outcome of a trial that may hold `memory` GB, from JSON to JSON."""
        child = self._take()
        outcome = child.answer(request, memory, self._dismissed)
        if outcome["status"] in ("hung", "crashed", "out-of-memory"):
            child.end()
        else:
            self._idle.append(child)
        if self._dismissed.is_set():
            self.dismiss()
        return json.dumps(outcome | {"machine": machine() | outcome.get("machine", {})})

    def dismiss(self) -> None:
        """End every child. The outcome of a trial that was under way means nothing."""
        self._dismissed.set()
        self.rest()

    def rest(self) -> None:
        """End the children that have no trial."""
        with suppress(IndexError):
            while True:
                self._idle.pop().end()

    def _take(self) -> "_Child":
        with suppress(IndexError):
            while not (child := self._idle.pop()).alive:
                child.end()
            return child
        return _Child()


class _Child:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-m", "benchmarks.running.child"],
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

    def answer(self, request: str, memory: float, dismissed: threading.Event) -> dict[str, Any]:
        self._log.truncate(0)
        with suppress(BrokenPipeError):
            self._requests.write(f"{request}\n".encode())
            self._requests.flush()
        while not select.select([self._answers], [], [], _POLL)[0]:
            if dismissed.is_set():
                return {"status": "crashed", "reason": "the run ended"}
            if not self.alive:
                return self._obituary()
            if (held := self._gigabytes()) > memory:
                return {"status": "out-of-memory", "reason": f"held {held:.3g} GB, and may hold {memory:g}"}
        line = self._answers.readline()
        return json.loads(line) if line.endswith(b"\n") else self._obituary()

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

    def _obituary(self) -> dict[str, Any]:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode or 0
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG, 0))
        log = self._log.read().decode(errors="replace")
        if code == 1 and (place := watchdog.verdict(log)):
            return {"status": "hung", "reason": place}
        if "std::bad_alloc" in log:
            return {"status": "out-of-memory", "reason": "std::bad_alloc"}
        if code == -signal.SIGKILL:
            return {"status": "crashed", "reason": "killed from outside, perhaps for want of memory"}
        if code < 0:
            return {"status": "crashed", "reason": f"ended by signal {-code}: {signal.strsignal(-code)}"}
        last_words = log.strip().rpartition("\n")[2][:300]
        return {"status": "crashed", "reason": f"exited with status {code}: {last_words}".removesuffix(": ")}
