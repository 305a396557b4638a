"""The scripts in examples/ that build on the planners and coordinators run, and show what they say."""

import runpy
import sys
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import mrmp


@pytest.fixture
def example(tmp_path, monkeypatch):
    def run(name):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name])
        return runpy.run_path(str(Path(__file__).parents[1] / "examples" / name))

    return run


def test_own_coordinator(example):
    names = example("own_coordinator.py")
    assert mrmp.verify(names["plan"]).ok
    best = mrmp.solve(names["scenario"], "pp+stgcs")
    assert names["plan"].sum_of_costs == pytest.approx(best.sum_of_costs, abs=1e-4)


def test_own_rule(example):
    names = example("own_rule.py")
    assert names["favoured"]["ambulance"].cost == pytest.approx(8)
    assert names["usual"]["ambulance"].cost > 8.1


def test_own_constraints(example):
    plan = example("own_constraints.py")["plan"]
    assert mrmp.verify(plan).ok
    assert plan["tray"].cost >= 16 - 1e-5
    assert plan["cart"].positions[:, 1].max() <= 3 + 1e-6


def test_relaxation_bound(example):
    names = example("relaxation_bound.py")
    loose, tight, best = names["loose"], names["tight"], names["best"]
    assert loose.lower_bound + 0.01 < tight.lower_bound <= best.cost + 1e-5 <= tight.cost + 2e-5


def test_draw_graph(example):
    matplotlib.use("agg")
    titles = [ax.get_title() for ax in example("draw_graph.py")["figure"].axes]
    plt.close("all")
    assert "edges" in titles[0] and "cost" in titles[1]
    assert plt.imread("draw_graph.png").std() > 0
