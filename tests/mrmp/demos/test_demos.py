"""The bundled scenarios."""

import pytest

import mrmp
from mrmp import demos
from mrmp.model import OptionError


def test_the_default_comes_first():
    first, *others = demos.names()
    assert first == "hall" and "keys" in others and others == sorted(others)


@pytest.mark.parametrize("name", demos.names())
def test_each_is_a_commented_file_that_solves(name, tmp_path):
    copy = tmp_path / "copy.yaml"
    copy.write_text(demos.text(name), encoding="utf-8")
    scenario = demos.load(name)
    assert demos.text(name).startswith("# ")
    assert (scenario.name, scenario) == (name, mrmp.load_scenario(copy))
    plan = demos.solve(name)
    assert plan.status == "solved", plan.reason
    assert mrmp.verify(plan).ok


@pytest.mark.parametrize("read", [demos.load, demos.text])
@pytest.mark.parametrize("name", ["nonesuch", "../demos/hall", ""])
def test_an_unknown_name_gets_the_list(read, name):
    with pytest.raises(OptionError, match=", ".join(demos.names())):
        read(name)
