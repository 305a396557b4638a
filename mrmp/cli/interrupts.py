"""Ctrl-C that works at once, wherever the program is.

Python runs a signal handler only between bytecodes, so LLVM or a solver would hold it up for as long as
they take. The wake-up pipe is written at once, and a thread that reads it ends the process instead.
Nothing is raised either way, since native callbacks print a KeyboardInterrupt and then carry on.
That thread needs the GIL, which Drake holds, so large programs are solved elsewhere: see `stgcs.forking`.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_CLEAR_PROGRESS = b"\r\x1b[2K\x1b[?25h"  # erase the line, and show the cursor again
_exiting = threading.RLock()
_deferring, _deferred = threading.Event(), threading.Event()


@contextmanager
def exit_on_interrupt() -> Iterator[None]:
    """Within the block, SIGINT ends the process with status 130 and SIGTERM with 143. Main thread only."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    handlers = {number: signal.signal(number, _handle) for number in _SIGNALS}
    wakeup = signal.set_wakeup_fd(writer)
    threading.Thread(target=_watch, args=(reader,), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(wakeup)
        os.close(writer)
        _deferring.clear()
        _deferred.clear()
        for number, handler in handlers.items():
            signal.signal(number, handler)


def defer_one_interrupt() -> None:
    """Defer the next SIGINT: it does not end the process, but makes a later call raise KeyboardInterrupt."""
    _deferring.set()
    if _deferred.is_set():
        raise KeyboardInterrupt


def _handle(number: int, _frame: object) -> None:
    if not (number == signal.SIGINT and _deferring.is_set()):  # `_watch` counts those
        _exit(number)


def _watch(reader: int) -> None:
    while received := os.read(reader, 1):
        if received[0] == signal.SIGINT and _deferring.is_set() and not _deferred.is_set():
            _deferred.set()
        elif received[0] in _SIGNALS:
            _exit(received[0])
    os.close(reader)


def _exit(number: int) -> NoReturn:
    with _exiting:
        try:
            # If that module is not loaded then nothing has been written, and this is no time to import it.
            for path in list(getattr(sys.modules.get("mrmp.model.writing"), "unfinished", ())):
                with suppress(OSError):
                    path.unlink()
            for folder in list(getattr(sys.modules.get("mrmp.deployment.folder"), "unfinished", ())):
                with suppress(OSError):
                    folder.discard()
            for child in list(getattr(sys.modules.get("stgcs.forking"), "children", ())):
                with suppress(OSError):
                    os.kill(child, signal.SIGKILL)
            os.write(2, (_CLEAR_PROGRESS if os.isatty(2) else b"") + b"Interrupted.\n")
        finally:
            os._exit(128 + number)
