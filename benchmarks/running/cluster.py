"""The same trials on a dask.distributed cluster. Each thread of a worker supervises a child process."""

import json
import uuid
from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import Client, KilledWorker, as_completed, get_worker
from distributed.client import ClosedClientError

from benchmarks.running.store import TrialSpec
from benchmarks.running.supervisor import ProcessPool
from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.runtime.compilation import relay

_CONNECT_TIMEOUT = 10
"""Seconds for the scheduler to answer. More delays the error for a wrong address; less fails slow links."""


def on_cluster(
    trials: list[TrialSpec], address: str, memory: float
) -> Generator[tuple[TrialSpec, str], None, None]:
    """Outcomes as they come. Dask gives the trials of a worker that dies to another. Raises `OptionError`."""
    if not trials:
        return
    run = f"mrmp-bench-{uuid.uuid4().hex}"
    with _connected(address) as client:
        announce = relay()
        client.subscribe_topic(run, lambda event: announce(event[1]))  # each is a time and a kernel's name
        futures = {
            client.submit(_run_trial, run, trial.request, memory, key=f"{run}-{k}", priority=-k): trial
            for k, trial in enumerate(trials)
        }
        try:
            for future in as_completed(futures, loop=client.loop):
                yield futures[future], _outcome(future, address)
        finally:
            with suppress(Exception):  # the scheduler may be what failed
                if client.status == "running":
                    client.cancel(list(futures))
                    client.run(_close_pool, run, on_error="ignore")


def _connected(address: str) -> Any:
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError):
        fix = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        raise OptionError(f"scheduler: none answers at {shown(address)}; {fix}") from None


def _outcome(future: Any, address: str) -> str:
    try:
        return future.result()
    except KilledWorker:
        return json.dumps({"status": "crashed", "reason": "each dask worker that took it died"})
    except (CancelledError, ClosedClientError, OSError, ImportError) as error:
        fix = "check that it is up and that its workers have this mrmp and psutil, and run again to resume"
        raise OptionError(f"scheduler: {shown(address)} failed with {shown(error)}; {fix}") from None


_pools: dict[str, ProcessPool] = {}  # on a worker, by run


def _run_trial(run: str, request: str, memory: float) -> str:
    for other in list(_pools.keys() - {run}):
        _pools[other].end_idle()  # its client may have been killed
    return _pools.setdefault(run, ProcessPool(partial(get_worker().log_event, run))).run_trial(
        request, memory
    )


def _close_pool(run: str) -> None:
    if pool := _pools.get(run):
        pool.close()
