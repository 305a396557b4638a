"""Lowering a plan's cost with time, and work on threads."""

import os
import signal
import subprocess
import sys
from itertools import islice, pairwise

import numba
import numpy as np
import pytest

import mrmp
from mrmp.protocols import Context
from mrmp.teams.coordinators.neighbourhoods import Neighbourhoods


def crowd(robots=24, side=7, posts=0, **keys):
    rng = np.random.default_rng(0)
    spots = np.argwhere(np.ones((side, side))) + 0.5
    starts, goals = (spots[rng.choice(len(spots), robots, replace=False)] for _ in range(2))
    corners = rng.permutation(np.argwhere(np.ones((side - 1, side - 1))) + 1)[:posts]
    return mrmp.Scenario(
        bounds={"min": [0, 0], "max": [side, side]},
        obstacles=[{"type": "box", "min": one - 0.05, "max": one + 0.05} for one in corners],
        defaults={"half_width": 0.25, "max_axis_speed": 1},
        robots=[{"name": f"r{k}", "start": starts[k], "goal": goals[k]} for k in range(robots)],
        **keys,
    )


def rude(**keys):
    """A robot parks in the only door, on its way to which the other is nearer: it had better wait."""
    walls = [{"type": "box", "min": [4, low], "max": [6, high]} for low, high in ((1.2, 4.4), (5.6, 12))]
    return mrmp.Scenario(
        bounds={"min": [0, 0], "max": [10, 12]},
        obstacles=walls,
        defaults={"half_width": 0.5, "max_axis_speed": 1},
        robots=[
            {"name": "a", "start": [2, 7], "goal": [5, 5]},
            {"name": "b", "start": [1, 5], "goal": [9, 5]},
        ],
        **keys,
    )


def stopping_after(reports):
    stages = []

    def progress(stage, done, total):
        if stage.startswith("improving"):
            stages.append(stage)
            if len(stages) == reports:
                raise KeyboardInterrupt

    return progress, stages


def teams_after_rounds(scenario, rounds):
    first = mrmp.solve(scenario)
    search = Neighbourhoods(mrmp.STGCS(), first.trajectories, Context(scenario))
    return [
        {name: one.trajectory for name, one in search.team.items()} for _ in islice(search.rounds(), rounds)
    ]


def test_each_round_leaves_a_valid_plan_that_is_no_worse():
    scenario = crowd()
    plans = [
        mrmp.Plan(scenario=scenario, status="solved", trajectories=one)
        for one in teams_after_rounds(scenario, 70)
    ]
    assert all(after.sum_of_costs <= before.sum_of_costs for before, after in pairwise(plans))
    assert plans[-1].sum_of_costs < plans[0].sum_of_costs
    assert all(mrmp.verify(plan).ok for plan in plans[::5])


def test_plans_and_rounds_do_not_depend_on_the_threads(monkeypatch):
    scenario, results = crowd(side=10, posts=70), []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(teams_after_rounds(scenario, 50))
    assert results[0] == results[1]


@pytest.mark.parametrize("method", ["pp+stgcs", "pp+stgcs-drake"])
def test_it_undoes_a_bad_order_over_any_planner(method):
    plan = mrmp.solve(rude(), method, improve=30, progress=stopping_after(8)[0])
    assert (plan.status, plan.method) == ("solved", method)
    assert plan.stats["first_sum_of_costs"] > 14.5
    assert plan["b"].cost == pytest.approx(8, abs=0.01) and plan.sum_of_costs < 14


def test_it_keeps_a_task():
    scenario = rude(
        regions={"zone": {"type": "box", "min": [0, 9], "max": [2, 11]}}, task="F[0,30] in(a, zone)"
    )
    plan = mrmp.solve(scenario, improve=0.3)
    assert plan.status == "solved" and plan["a"].positions[:, 1].max() >= 9 - 1e-6
    assert plan.sum_of_costs <= plan.stats["first_sum_of_costs"]


def test_a_team_planner_runs_again():
    plan = mrmp.solve(rude(), "corrt", improve=60, progress=stopping_after(3)[0])
    assert (plan.status, plan.method) == ("solved", "corrt")
    assert plan.stats["rounds"] >= 1 and plan.sum_of_costs <= plan.stats["first_sum_of_costs"]


def test_a_plan_with_no_delay_ends_it_at_once():
    plan = mrmp.solve(crowd(1), improve=float("inf"), time_limit=float("inf"))
    assert plan.sum_of_costs == pytest.approx(plan.lower_bound)


def test_progress_shows_the_gap_and_an_interrupt_keeps_the_best():
    progress, stages = stopping_after(3)
    plan = mrmp.solve(crowd(), improve=600, time_limit=600, progress=progress)
    gap = plan.sum_of_costs / plan.lower_bound - 1
    assert stages[-1] == f"improving: cost {plan.sum_of_costs:.6g}, {gap:.1%} above the lower bound"
    assert plan.status == "solved" and len(stages) == 3


def test_ctrl_c_in_a_shell_writes_the_best_plan(tmp_path):
    crowd().save(tmp_path / "crowd.json")
    command = ["plan", "crowd.json", "-o", "plan.json", "--improve", "600", "--time-limit", "600"]
    ours, theirs = os.openpty()
    with subprocess.Popen([sys.executable, "-m", "mrmp", *command], cwd=tmp_path, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b"above the lower bound" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    os.close(ours)
    assert mrmp.verify(mrmp.load_plan(tmp_path / "plan.json")).ok


def test_a_planner_that_gives_up_while_improving_loses_no_plan():
    class Tiring:
        name, answered = "tiring", False

        def plan(self, queries, reservations, context):
            if self.answered:
                raise mrmp.protocols.NoPlan("no more")
            self.answered = True
            return mrmp.STGCS().plan(queries, reservations, context)

    robot = {"name": "a", "start": [1, 1], "goal": [3, 1], "radius": 0.2, "max_speed": 1}
    scenario = mrmp.Scenario(bounds={"min": [0, 0], "max": [4, 2]}, robots=[robot])
    assert mrmp.solve(scenario, mrmp.Repair(Tiring()), improve=1).sum_of_costs == pytest.approx(2)
