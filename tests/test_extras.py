"""A missing extra's hint works however mrmp was installed, and never asks an index for a package `mrmp`."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from hardware.errors import HardwareError, require

PROJECT = (Path(__file__).parents[1] / "pyproject.toml").read_text()


def declared(extra):
    return json.loads(re.search(rf"^{extra} = (.*)", PROJECT, re.MULTILINE)[1])


def hinted(message):
    return shlex.split(message.rpartition("run: pip install ")[2])


@pytest.mark.parametrize("module", ["pyproj", "rosbags"])
def test_the_hint_for_robots_lists_the_extras_packages(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(HardwareError, match=f"needs {module}") as refusal:
        require(module)
    assert hinted(str(refusal.value)) == declared("robots")


@pytest.mark.parametrize(
    ("module", "call"),
    [
        ("pandas", "import benchmarks.cli; benchmarks.cli.main(['report', '.'])"),
        ("psutil", "from benchmarks import run"),
        ("distributed", "import benchmarks as b; b.run(b.load_experiment('scaling'), '.', scheduler='')"),
    ],
)
def test_the_hint_for_bench_lists_the_extras_packages(module, call, tmp_path):
    script = f"import sys; sys.modules[{module!r}] = None; {call}"
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path).stderr
    assert f"need {module}" in said and hinted(said) == declared("bench")
