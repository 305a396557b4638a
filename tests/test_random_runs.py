"""Features in every mixture give a valid plan or a clear reason: never a crash, and never late.

A few seeds run by default. `MRMP_RUNS=2000` runs that many, from `MRMP_FIRST_RUN` on, and times them too.
"""

import os
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import mrmp
from tests.support.random_runs import random_news, random_run

TOOLS = Path(__file__).resolve().parents[2] / "shared" / "tools"
FIRST, RUNS = int(os.environ.get("MRMP_FIRST_RUN", 0)), int(os.environ.get("MRMP_RUNS", 12))
TIME_LIMIT, GRACE = 1.0, 0.3  # seconds

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def refereed(plan):
    """The faults that an outside checker finds, if one lies beside the checkout and can read the scenario."""
    content = plan.to_dict()
    scenario = content["scenario"]
    shapes = [*scenario.get("obstacles", []), *scenario.get("regions", {}).values()]
    unread = (
        any(shape["type"] == "hull" for shape in shapes if plan.scenario.dim != 2)
        or any(shape["type"] == "ball" for shape in scenario.get("free_sets", []))
        or any(robot.motion_model.equations for robot in plan.scenario.robots)
    )
    if unread or not TOOLS.is_dir():
        return []
    if str(TOOLS) not in sys.path:
        sys.path.append(str(TOOLS))
    return import_module("referee").check(scenario, content)


def in_time(planning, *arguments, **options):
    """Time past the limit counts only as far as the processor was ours. A first try may have to compile."""
    for _ in range(2):
        wall, processor = time.perf_counter(), time.process_time()
        plan = planning(*arguments, **options, time_limit=TIME_LIMIT)
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
        late = (wall - TIME_LIMIT) * min(processor / wall, 1)
        if late < GRACE or "MRMP_RUNS" not in os.environ:
            return checked(plan)
    pytest.fail(f"{planning.__name__} ran {late:.2f} s past its limit: {plan}")


def checked(plan):
    if plan.status != "solved":
        assert plan.reason and "verifier refused" not in plan.reason, plan.reason
        return plan
    assert mrmp.verify(plan).ok
    assert not (faults := refereed(plan)), faults
    assert plan.sum_of_costs >= (plan.lower_bound or 0) - 1e-4
    assert plan.sum_of_costs <= plan.stats.get("first_sum_of_costs", np.inf) or "stretch" in plan.stats
    return plan


def replanned(plan, seed):
    news = random_news(seed, plan)
    later = in_time(mrmp.replan, plan, **news)
    for name in later:
        times = np.linspace(0, news["at"], 20)
        assert later[name].at(times) == pytest.approx(plan[name].at(times), abs=1e-6)
    return later


@pytest.mark.parametrize("seed", range(FIRST, FIRST + RUNS))
def test_a_random_run_ends_well(seed, tmp_path):
    scenario, options = random_run(seed)
    with suppress(mrmp.OptionError, mrmp.ExportError):
        plan = in_time(mrmp.solve, scenario, **options)
        if plan.status == "solved" and seed % 2:
            plan = replanned(plan, seed)
        if plan.status == "solved" and seed % 3 == 0:
            plan = in_time(mrmp.smooth, plan, max_accel=2)
        plan.save(tmp_path / "plan.json")
        assert mrmp.load_plan(tmp_path / "plan.json").trajectories == plan.trajectories
        if plan.status == "solved" and seed % 5 == 0:
            assert all(file.stat().st_size for file in mrmp.export(plan, tmp_path / "robots", "csv").files)
