"""Reports of results whose statistics are known."""

import csv

import pandas as pd
import pytest

import benchmarks
from benchmarks.experiment import Experiment, Instance, Published
from benchmarks.reporting import statistics
from benchmarks.reporting.figures import Figures
from benchmarks.reporting.frame import experiments_in
from benchmarks.running.store import ResultStore

ODD = "=<b>$x_1$ & 5%"
SECONDS = {"ours": [1, 2, 3, 100], ODD: [10, 40, 90, None], "never": [None] * 4}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    experiment = Experiment(
        name="made-up",
        instances=[Instance("hall", 2 + seed // 2, seed, dict) for seed in range(4)],
        methods=dict.fromkeys(SECONDS, "auto"),
        time_limit=200,
        absent=["theirs"],
        published=[
            Published("ours", "seconds", 7.5, sizes=[2]),
            Published(ODD, "success", 0.5),
            Published("theirs", "success", 0.25),
            Published("ours", "seconds", 9, sizes=[50]),
            Published("ours", "seconds", 6, "hall", [3]),
        ],
    )
    store = ResultStore(folder / experiment.name)
    with store.locked():
        store.describe(experiment.description())
        for trial in experiment.trials():
            seconds = SECONDS[trial.method][trial.seed]
            figures = {"seconds": seconds, "sum_of_costs": 10 + seconds} if seconds else {"seconds": 200}
            status = "solved" if seconds else "timeout"
            store.save(trial, {"status": status, "figures": figures, "machine": {"cpu": "abacus", "load": 1}})
    assert benchmarks.report(folder) == folder / "index.html"
    return folder


def table(folder, name):
    return pd.read_csv(folder / "made-up" / "report" / f"{name}.csv")


def test_medians_are_of_the_common_successes(folder):
    summary = table(folder, "summary")
    assert summary["solved"].tolist() == [4, 3, 0]
    assert summary["common"].tolist() == [3, 3, 0]
    assert summary["seconds"].tolist()[:2] == [2, 40]
    assert table(folder, "sizes")["seconds"].dropna().tolist() == [1.5, 25, 3, 90]


def test_ratios_pair_the_instances(folder):
    ratios = table(folder, "ratios").iloc[0]
    assert (ratios["both_solved"], ratios["seconds_ratio"], ratios["with_timeouts"]) == (3, 20, 15)
    assert (ratios["dearer"], ratios["worst_cost_ratio"]) == (3, pytest.approx(100 / 13))


def test_an_instance_that_one_method_has_not_run_is_not_common(folder):
    results = benchmarks.load_results(folder)
    fewer = results[(results["seed"] != 0) | (results["method"] != "ours")]
    assert set(statistics.common_successes(fewer)["seed"]) == {1, 2}


def test_published_figures_stand_beside_ours(folder):
    published = table(folder, "published")
    assert published["published"].tolist() == [7.5, 0.5, 0.25, 6]
    assert published["ours"].tolist() == ["1.5", "0.75", "absent", "51.5"]


def test_a_label_stays_text_everywhere(folder):
    page, files = (folder / "index.html").read_text(), folder / "made-up" / "report"
    assert "=&lt;b&gt;$x_1$ &amp; 5%" in page and "<b>" not in page
    assert r"=\textless{}b\textgreater{}\$x\_1\$ \& 5\%" in (files / "summary.tex").read_text()
    assert list(csv.reader((files / "summary.csv").read_text().splitlines()))[2][0] == f"'{ODD}"


def test_the_page_holds_its_figures(folder):
    assert (folder / "index.html").read_text().count("data:image/png;base64,iVBOR") == 2
    for name in ("success", "metrics"):
        pdf = (folder / "made-up" / "report" / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf  # which publishers refuse


@pytest.fixture
def figures(folder):
    ((_, description, results),) = experiments_in(folder)
    return lambda rows=slice(None): Figures(results[rows], description, ["seconds"])


def test_a_curve_of_success_rises_at_each_solution_and_has_a_mark_of_its_own(figures):
    figure = figures().success_over_time()
    curves = [line for line in figure.axes[0].lines if line.get_markevery()]
    x, y = curves[0].get_data()
    assert (list(x[1:-1]), list(y)) == ([1, 2, 3, 100], [0, 0.25, 0.5, 0.75, 1, 1])
    assert len({line.get_xdata()[-1] for line in curves}) == 3
    assert (
        figure.get_suptitle() == "made-up\n4 instances, of up to 200 s each. The dotted line is that limit."
    )


def test_methods_stand_side_by_side_at_each_size_with_their_quartiles(figures):
    success, seconds = figures().metrics().axes
    assert [line.get_ydata().tolist() for line in success.lines] == [[1, 1], [1, 0.5], [0, 0]]
    assert len({line.get_xdata()[0] for line in success.lines}) == 3
    assert [line.get_ydata().tolist() for line in seconds.lines[:3]] == [[1.5, 3], [6], [25, 90]]
    assert seconds.collections[0].get_segments()[0][:, 1].tolist() == [1.25, 1.75]


def test_boxes_say_how_many_instances_they_are_of(figures):
    success, seconds = figures(slice(6, None)).metrics().axes
    assert (success.get_ylabel(), seconds.get_xticklabels()[0].get_text()) == ("share solved", "hall\nn = 1")
