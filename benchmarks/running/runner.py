"""`run`: the trials that a folder lacks, each stored as it ends."""

import json
import os
from collections import Counter
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

from benchmarks import recipes
from benchmarks.checks import check_positive, check_whole
from benchmarks.experiment import Experiment
from benchmarks.extra import needing_extra
from benchmarks.running.store import Store, Trial
from benchmarks.running.supervisor import Crew
from mrmp.model import OptionError
from mrmp.model.errors import shown
from mrmp.model.writing import FilePath

Outcomes = Generator[tuple[Trial, str], None, None]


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
    trials, store = list(experiment.trials()), Store(Path(folder, experiment.name))
    statuses: Counter[str] = Counter()
    with store.held():
        missing = store.lacking(trials, experiment.varying())
        store.describe(experiment.description())
        if scheduler is None:
            outcomes = _here(missing, workers or max((os.cpu_count() or 1) // 2, 1), memory)
        else:
            with needing_extra():
                from benchmarks.running.cluster import on_cluster

            outcomes = on_cluster(missing, scheduler, memory)
        with closing(outcomes):
            for done, (trial, outcome) in enumerate(outcomes, len(trials) - len(missing) + 1):
                result = store.keep(trial, json.loads(outcome))
                statuses[result["status"]] += 1
                if progress:
                    progress(result, done, len(trials))
    return statuses


def _here(trials: list[Trial], workers: int, memory: float) -> Outcomes:
    """A thread for each worker, which only waits for its child."""
    pool, crew = ThreadPoolExecutor(workers), Crew()
    try:
        futures = {pool.submit(crew.attempt, trial.request, memory): trial for trial in trials}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        crew.dismiss()
        pool.shutdown()


def _check(experiment: Experiment, workers: int | None, scheduler: str | None, memory: float) -> None:
    if recipes.loading:
        fix = "put the call under `if __name__ == '__main__':`"
        raise OptionError(f"{recipes.loading[-1]} starts a run whenever it is loaded; {fix}")
    if not isinstance(experiment, Experiment):
        raise OptionError(f"experiment: {shown(experiment)} is not an Experiment; use load_experiment")
    if workers is not None:
        check_whole("workers", workers)
        if scheduler is not None:
            raise OptionError(
                f"workers: {workers} is for a local run; leave it out, or leave out the scheduler"
            )
    check_positive("memory", memory, "gigabytes, such as 4")
    experiment.check_methods()
