"""The process that runs trials: a line of JSON in for each, and a line of JSON out.

Before an outcome come the names of any kernels that the trial compiles, each on a line of its own.
"""

import faulthandler
import json
import os
import queue
import signal
import sys
import threading
import traceback
from typing import Any, TextIO

from benchmarks.recipes import from_recipe
from benchmarks.running import watchdog
from mrmp.runtime.compilation import announcing


def main() -> None:
    # A planner may print, or read, so the two pipes are moved off standard input and output.
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, lines), daemon=True).start()
    while True:
        request = json.loads(lines.get())
        watchdog.allow(watchdog.PREPARATION)
        with announcing(lambda kernel: print(json.dumps(kernel), file=answers, flush=True)):
            outcome = _outcome(**request)
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(outcome, allow_nan=False), file=answers, flush=True)


def _listen(requests: TextIO, lines: "queue.SimpleQueue[str]") -> None:
    """Queue the requests. The pipe closes when the parent ends: then kill this process and its children."""
    for line in requests:
        lines.put(line)
    os.killpg(os.getpid(), signal.SIGKILL)


def _outcome(job: Any, instance: Any, method: Any, time_limit: float, seed: int) -> dict[str, Any]:
    try:
        chosen = from_recipe(method)  # first, since its file may register a model that the instance names
        return from_recipe(job)(from_recipe(instance)(), chosen, time_limit, seed)
    except MemoryError as error:
        return {"status": "out-of-memory", "reason": f"MemoryError: {error}".removesuffix(": ")}
    except Exception as error:
        place = traceback.extract_tb(sys.exc_info()[2])[-1]
        reason = f"{type(error).__name__}: {error}, in {place.name} at {place.filename}:{place.lineno}"
        return {"status": "crashed", "reason": reason}
