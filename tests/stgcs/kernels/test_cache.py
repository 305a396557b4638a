"""Where kernels are kept, with a package of two tiny ones."""

import os
import resource
import subprocess
import sys

import pytest

SCRIPT = """
from numba.core import event
from toy.kernels.outer import answer
with event.install_recorder("numba:compile") as compiles:
    print(answer(), bool(compiles.buffer))
"""
INNER = "from stgcs.kernels.jit import step\n@step\ndef half() -> int:\n    return {}\n"
OUTER = """from stgcs.kernels.jit import kernel
from toy.kernels.inner import half
@kernel
def answer() -> int:
    return 2 * half()
"""


@pytest.fixture
def start(tmp_path):
    (kernels := tmp_path / "install/toy/kernels").mkdir(parents=True)
    (kernels / "inner.py").write_text(INNER.format(21))
    (kernels / "outer.py").write_text(OUTER)

    def begin(cache=tmp_path / "cache", **options):
        homes = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(cache))
        command = [sys.executable, "-B", "-c", SCRIPT]
        keys = {"cwd": tmp_path / "install", "env": os.environ | homes, "text": True}
        return subprocess.Popen(command, stdout=subprocess.PIPE, **keys, **options)

    return begin


def said(process):
    return process.communicate()[0].strip()


def test_one_of_two_processes_compiles_and_a_changed_callee_compiles_again(start, tmp_path):
    assert sorted(map(said, [start(), start()])) == ["42 False", "42 True"]
    assert {path.name for path in (tmp_path / "install").rglob("*.*")} == {"inner.py", "outer.py"}
    (tmp_path / "install/toy/kernels/inner.py").write_text(INNER.format(4))
    assert said(start()) == "8 True"


def test_kernels_run_where_the_disk_is_full(start):
    assert said(start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))) == "42 True"


def test_kernels_run_where_no_folder_can_be_written(start, tmp_path):
    (tmp_path / "file").touch()
    assert said(start(tmp_path / "file/cache")) == "42 True"
