"""The runner, with real processes: nothing is lost or doubled, whatever dies."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import benchmarks
from benchmarks.experiment import Experiment, Instance
from benchmarks.running.store import ResultStore
from mrmp import OptionError
from tests.benchmarks import toys

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
RUN = """
import sys, benchmarks
from tests.benchmarks.test_running import signing
benchmarks.run(signing(sys.argv[1]), sys.argv[1], workers=1)
"""


def toy(job, methods, seeds=1, **keys):
    instances = [Instance("toy", 1, seed, toys.nothing) for seed in range(seeds)]
    return Experiment(
        name="toy", instances=instances, methods=methods, job=job, check=lambda *_: None, **keys
    )


def signing(folder):
    return toy(toys.sign, {"sign": str(folder)}, seeds=6)


def begun(folder):
    """For each start of a trial: its seed, its process, and that process's parent."""
    book = folder / "begun"
    return [tuple(map(int, line.split())) for line in book.read_text().splitlines()] if book.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def process(*arguments, **keys):
    with subprocess.Popen([sys.executable, *map(str, arguments)], env=ENVIRONMENT, **keys) as started:
        try:
            yield started
        finally:
            started.kill()


def test_each_way_to_fail_is_recorded_and_the_rest_go_on(tmp_path):
    expected = {
        "hang": ("hung", "in misbehave at .*toys.py"),
        "segfault": ("crashed", "Segmentation fault"),
        "raise": ("crashed", "KeyError: 'lost', in misbehave"),
        "exit": ("crashed", "status 1: goodbye"),
        "hoard": ("out-of-memory", "may hold 0.2"),
        "ask too much": ("out-of-memory", "MemoryError"),
        "behave": ("solved", "None"),
    }
    experiment = toy(toys.misbehave, {how: how for how in expected}, time_limit=0.2)
    assert benchmarks.run(experiment, tmp_path, workers=2, memory=0.2).total() == len(expected)
    for result in ResultStore(tmp_path / "toy").results():
        status, reason = expected.pop(result["method"])
        assert result["status"] == status and re.search(reason, str(result["reason"])), result
        assert result["machine"]["cpu"] and result["machine"]["mrmp"] and result["version"] == 1
    assert not expected


def test_a_killed_run_leaves_no_process_and_resumes(tmp_path):
    with process("-c", RUN, tmp_path) as runner:
        wait_for(lambda: len(begun(tmp_path)) == 3 and len(ResultStore(tmp_path / "toy").results()) == 2)
        with pytest.raises(OptionError, match="a run is writing here"):
            benchmarks.run(signing(tmp_path), tmp_path)
        runner.kill()
    wait_for(lambda: has_ended(begun(tmp_path)[-1][1]))
    (tmp_path / "gate").touch()

    assert benchmarks.run(signing(tmp_path), tmp_path, workers=2) == {"solved": 4}
    assert benchmarks.run(signing(tmp_path), tmp_path) == {}
    assert sorted(seed for seed, *_ in begun(tmp_path)) == [0, 1, 2, 2, 3, 4, 5]
    assert benchmarks.load_results(tmp_path)["seconds"].tolist() == [1, 2, 3, 4, 5, 6]
    assert all(has_ended(pid) for _, pid, _ in begun(tmp_path))


def test_an_interrupted_run_records_nothing_for_the_trial_under_way(tmp_path):
    def interrupt(result, done, total):
        if done == 2:
            wait_for(lambda: len(begun(tmp_path)) == 3)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        benchmarks.run(signing(tmp_path), tmp_path, workers=1, progress=interrupt)
    assert benchmarks.load_results(tmp_path)["seed"].tolist() == [0, 1]
    assert len(begun(tmp_path)) == 3 and has_ended(begun(tmp_path)[-1][1])


NODE = """
import asyncio, sys, distributed
async def serve(role, file):
    keys = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_file": file}
    if role == "scheduler":
        node = distributed.Scheduler(port=0, dashboard=False, **keys)
    else:
        node = distributed.Worker(nthreads=1, dashboard=False, local_directory=file + ".d", **keys)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve(*sys.argv[1:]))
"""


def test_a_cluster_loses_a_worker_and_no_result(tmp_path):
    def node(role):
        return process("-c", NODE, role, tmp_path / "scheduler.json", stdout=subprocess.PIPE, text=True)

    with ThreadPoolExecutor(1) as thread, node("scheduler") as scheduler:
        address = scheduler.stdout.readline().strip()
        with node("worker") as one, node("worker") as other:
            assert one.stdout.readline() and other.stdout.readline()
            running = thread.submit(benchmarks.run, signing(tmp_path), tmp_path, scheduler=address)
            wait_for(lambda: {parent for *_, parent in begun(tmp_path)} == {one.pid, other.pid})
            ((_, child, worker),) = wait_for(lambda: [start for start in begun(tmp_path) if start[0] == 2])
            wait_for(lambda: len(ResultStore(tmp_path / "toy").results()) >= 2)
            os.kill(worker, signal.SIGKILL)
            wait_for(lambda: has_ended(child))
            (tmp_path / "gate").touch()
            assert running.result(180) == {"solved": 6}
            wait_for(lambda: all(has_ended(pid) for _, pid, _ in begun(tmp_path)))
    assert {parent for seed, _, parent in begun(tmp_path) if seed == 2} == {one.pid, other.pid}
    assert benchmarks.load_results(tmp_path)["seconds"].tolist() == [1, 2, 3, 4, 5, 6]
    assert benchmarks.run(signing(tmp_path), tmp_path) == {}


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.running.cluster._CONNECT_TIMEOUT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(OptionError, match="scheduler: none answers at 'tcp://127"):
            benchmarks.run(signing(tmp_path), tmp_path, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_results_of_other_options_or_versions_are_not_mixed_in(tmp_path):
    experiment = toy(toys.misbehave, {"../a": "behave", "../A": "behave"})
    assert benchmarks.run(experiment, tmp_path) == {"solved": 2}
    with pytest.raises(OptionError, match=r"time_limit 60, not 5"):
        benchmarks.run(experiment.only(time_limit=5), tmp_path)
    with pytest.raises(OptionError, match="another method"):
        benchmarks.run(experiment.only(methods={"../a": "raise"}), tmp_path)

    file, _ = (tmp_path / "toy" / "results").iterdir()
    file.write_text(json.dumps(json.loads(file.read_text()) | {"version": 2}))
    with pytest.raises(OptionError, match="version 2 is not 1"):
        benchmarks.load_results(tmp_path)
    file.write_text("{")
    with pytest.raises(OptionError, match="damaged"):
        benchmarks.run(experiment, tmp_path)
