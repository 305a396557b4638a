"""Result files that were edited, copied or moved are read rightly, or refused by name."""

import json
import shutil

import pytest

import benchmarks
from benchmarks.running.store import ResultStore, TrialSpec
from mrmp import OptionError

DESCRIPTION = benchmarks.load_experiment("stgcs-dominance").description()


def trial(label="ours", file="/gone/mine.py", pause=1.0, **options):
    method = {
        "object": "mrmp:PP",
        "keys": {"planner": {"object": f"{file}:Waiter", "keys": {"pause": pause}}},
    }
    return TrialSpec(
        "hall", 2, 0, label, {"instance": "a map", "method": method, "time_limit": 5.0} | options
    )


def kept(folder, one):
    store = ResultStore(folder)
    with store.locked():
        store.describe(DESCRIPTION)
        store.save(one, {"status": "solved", "figures": {"seconds": 1.5}, "stats": {"orders": 1e30}})
    return store, folder / "results" / one.file_name


def test_a_result_is_known_however_it_was_saved_again(tmp_path):
    store, file = kept(tmp_path, trial())
    keys = json.loads(file.read_text().replace("5.0", "5").replace('"size": 2', '"size": 2.0'))
    file.unlink()
    file.with_name("copy.JSON").write_text(json.dumps(keys | {"note": "mine"}, sort_keys=True), "utf-16")
    assert store.missing([trial(), trial("theirs")]) == [trial("theirs")]
    results = benchmarks.load_results(tmp_path)
    assert results[["size", "seconds", "orders"]].values.tolist() == [[2, 1.5, 1e30]]
    assert benchmarks.report(tmp_path).exists()


def test_a_planners_file_may_move_but_not_be_swapped_for_another(tmp_path):
    store, _ = kept(tmp_path, trial(file=tmp_path / "mine.py"))
    assert store.missing([trial(file=tmp_path / "moved" / "mine.py")]) == []
    (tmp_path / "mine.py").touch()
    with pytest.raises(OptionError, match="another method"):
        store.missing([trial(file=tmp_path / "second" / "mine.py")])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (trial(pause=2), r"another method, with planner\.pause 1\.0, not 2"),
        (trial(pause=2)._replace(group="yard"), r"another method, with planner\.pause 1\.0, not 2"),
        (trial("theirs", time_limit=60), "time_limit 5, not 60"),
        (trial("theirs", instance="an easier map"), "another scenario in 'hall'"),
    ],
)
def test_a_trial_that_could_not_be_compared_is_not_run(tmp_path, other, message):
    with pytest.raises(OptionError, match=message):
        kept(tmp_path, trial())[0].missing([other])


def test_a_method_that_is_made_for_each_instance_may_differ_between_them(tmp_path):
    other = trial(pause=2)._replace(group="yard")
    assert kept(tmp_path, trial())[0].missing([other], varying=["ours"]) == [other]


def test_a_count_or_a_metric_may_share_its_name_with_a_column(tmp_path):
    store = ResultStore(tmp_path)
    with store.locked():
        store.describe(DESCRIPTION | {"metrics": ["status", "seconds"]})
        store.save(trial(), {"status": "solved", "figures": {"seconds": 1.5}, "stats": {"experiment": 1}})
    assert benchmarks.load_results(tmp_path)["experiment"].tolist() == ["stgcs-dominance"]
    assert benchmarks.report(tmp_path).exists()


def test_a_result_that_was_relabelled_is_not_overwritten(tmp_path):
    store, file = kept(tmp_path, trial())
    file.write_text(file.read_text().replace('"ours"', '"old"'))
    assert store.missing([trial("old")]) == []
    with pytest.raises(OptionError, match="rename the file"):
        store.missing([trial()])


def test_results_that_were_copied_in_must_be_new_and_comparable(tmp_path):
    _, file = kept(tmp_path, trial())
    copy = shutil.copy(file, file.with_name("z (copy).json"))
    with pytest.raises(OptionError, match=f"same trial as {file.name}"):
        benchmarks.load_results(tmp_path)
    copy.unlink()
    kept(tmp_path, trial("theirs", time_limit=60))
    with pytest.raises(OptionError, match="time_limit 60, not 5"):
        benchmarks.load_results(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5", '"n/a"', r"line \d+: figures.seconds: 'n/a' is not a number"),
        ("1.5", "Infinity", "figures.seconds: inf is not finite"),
        ('"seconds"', '"time"', "figures.seconds: null is not a number"),
        ('"solved"', '"Solved"', "status: 'Solved' is not valid"),
        ('"size": 2', '"size": 2.5', "size: 2.5 is not valid"),
        ('"version": 1', '"version": "1"', "version '1' is not 1; mend it"),
        ("1.5", "1.5,", r"damaged \(.*line \d+"),
        ('"value": 1.0', '"value": "n/a"', r"experiment.json.*published\[0\].value: 'n/a' is not a number"),
        ('"unit"', '"units"', "experiment.json: unit: missing"),
    ],
)
def test_a_faulty_value_is_named(tmp_path, old, new, message):
    _, result = kept(tmp_path, trial())
    file = tmp_path / "experiment.json" if "experiment" in message else result
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(OptionError, match=message):
        benchmarks.load_results(tmp_path)
