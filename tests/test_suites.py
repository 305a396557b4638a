"""Outside problems with known answers, where a folder of them lies beside the checkout."""

import json
from pathlib import Path

import pytest

import mrmp

SUITES = Path(__file__).parents[2] / "shared" / "suites"


@pytest.mark.skipif(not SUITES.is_dir(), reason="the reference suites are absent")
@pytest.mark.parametrize("suite", ["tight", "iros", "journal"])
def test_statuses_and_optima_match_the_references(suite):
    references = json.loads((SUITES / f"{suite}.references.json").read_text())
    for name, reference in references.items():
        plan = mrmp.solve(mrmp.load_scenario(SUITES / suite / f"{name}.json"))
        assert (plan.status == "solved") != bool(reference.get("unsolvable")), name
        assert plan.status == "infeasible" or not reference.get("provably"), name
        if "optimum" in reference:
            assert plan.sum_of_costs == pytest.approx(reference["optimum"], rel=1e-4, abs=1e-4), name
