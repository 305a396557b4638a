"""Running the trials that a folder has no result for, and storing each result as its trial ends."""

import json
import os
from collections import Counter
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

from benchmarks.experiment import MOST_COUNT, Experiment
from benchmarks.extra import needing_extra
from benchmarks.references import scripts_loading
from benchmarks.running.store import ResultStore, TrialSpec
from benchmarks.running.supervisor import ProcessPool
from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.model.options import check_count, check_number
from mrmp.model.writing import FilePath
from mrmp.runtime.compilation import relay

Outcomes = Generator[tuple[TrialSpec, str], None, None]


def run(
    experiment: Experiment,
    folder: FilePath,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    memory: float = 4.0,
    progress: Callable[[dict[str, Any], int, int], object] | None = None,
) -> Counter[str]:
    """Run the trials that have no result in `folder` yet, and count those by status. Raises `OptionError`.

    They run in `workers` processes, by default one for every two cores, or else on the dask cluster whose
    `scheduler` has this address. Each may hold `memory` GB. `progress` is called with each new result, the
    number of trials that have one, and their total.
    """
    _check(experiment, workers, scheduler, memory)
    trials, store = list(experiment.trials()), ResultStore(Path(folder, experiment.name))
    statuses: Counter[str] = Counter()
    with store.locked():
        missing = store.missing(trials, experiment.varying())
        store.describe(experiment.description())
        if scheduler is None:
            outcomes = _run_locally(missing, workers or max((os.cpu_count() or 1) // 2, 1), memory)
        else:
            with needing_extra():
                from benchmarks.running.cluster import on_cluster  # dask is slow to import

            outcomes = on_cluster(missing, scheduler, memory)
        with closing(outcomes):
            for done, (trial, outcome) in enumerate(outcomes, len(trials) - len(missing) + 1):
                result = store.save(trial, json.loads(outcome))
                statuses[result["status"]] += 1
                if progress:
                    progress(result, done, len(trials))
    return statuses


def _run_locally(trials: list[TrialSpec], workers: int, memory: float) -> Outcomes:
    """Outcomes as they come. Each worker is a thread that waits for one child process."""
    threads, pool = ThreadPoolExecutor(workers), ProcessPool(relay())
    try:
        futures = {threads.submit(pool.run_trial, trial.request, memory): trial for trial in trials}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()


def _check(experiment: Experiment, workers: int | None, scheduler: str | None, memory: float) -> None:
    if scripts_loading:
        fix = "put the call under `if __name__ == '__main__':`"
        raise OptionError(f"{scripts_loading[-1]} starts a run whenever it is loaded; {fix}")
    if not isinstance(experiment, Experiment):
        raise OptionError(f"experiment: {shown(experiment)} is not an Experiment; use load_experiment")
    if workers is not None:
        check_count("workers", workers, "try 2", least=1, most=MOST_COUNT)
        if scheduler is not None:
            fix = "leave it out, or leave out the scheduler"
            raise OptionError(f"workers: {workers} is for a local run; {fix}")
    check_number("memory", memory, "give gigabytes, such as 4", above=0)
    experiment.check_methods()
