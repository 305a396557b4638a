"""A user's own file or folder with the name of one of our packages, under either kind of install."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
SIBLINGS = ("benchmarks", "hardware", "stgcs", "stl")
SCENARIO = """
bounds: {min: [0, 0], max: [4, 2]}
regions: {post: {type: box, min: [2, 0], max: [3, 2]}}
robots: [{name: a, start: [1, 1], goal: [3.5, 1], radius: 0.2, max_speed: 1}]
"""
TASK = "task: F in(a, post)\n"
# As setuptools does it: a finder that comes after `sys.path`, and an entry for the namespace package.
EDITABLE = """
import sys
from importlib.util import spec_from_file_location
class Finder:
    def find_spec(name, path=None, target=None):
        if name in ("benchmarks", "hardware", "mrmp", "stgcs"):
            return spec_from_file_location(name, {root!r} + f"/{{name}}/__init__.py")
sys.meta_path.append(Finder)
"""


@pytest.fixture(scope="module", params=["wheel", "editable"])
def packages(request, tmp_path_factory):
    """A folder that stands for site-packages. A wheel holds copies, in which a link has become a file."""
    folder = tmp_path_factory.mktemp(request.param)
    for name in ("mrmp", *SIBLINGS) if request.param == "wheel" else ():
        shutil.copytree(ROOT / name, folder / name)
    if request.param == "editable":
        (folder / "stl").symlink_to(ROOT / "stl")
        (folder / "sitecustomize.py").write_text(EDITABLE.format(root=str(ROOT)))
    return folder


@pytest.fixture
def python(packages, tmp_path):
    """Runs Python in the folder of the user, in an environment in which `packages` is the only install."""
    (tmp_path / "room.yaml").write_text(SCENARIO)
    (tmp_path / "task.yaml").write_text(SCENARIO + TASK)
    venv = tmp_path / "venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    (own,) = venv.glob("lib/*/site-packages")
    lines = [str(packages), *site.getsitepackages()]
    lines += ["import sitecustomize" if (packages / "sitecustomize.py").exists() else ""]
    (own / "install.pth").write_text("\n".join(lines))

    def run(*words, **variables):
        env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | variables
        return subprocess.run(
            [venv / "bin/python", *words], cwd=tmp_path, env=env, capture_output=True, text=True
        )

    return run


def add_own(folder, kind, text, names=SIBLINGS):
    for name in names:
        path = (
            folder
            / {"file": f"{name}.py", "package": f"{name}/__init__.py", "data": f"{name}/part.txt"}[kind]
        )
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        if kind == "package":
            path.with_name("errors.py").write_text(text)


def assert_ran(process):
    assert process.returncode == 0, process.stderr


@pytest.mark.parametrize("kind", ["file", "package", "data"])
def test_the_commands_do_not_care(python, tmp_path, kind):
    add_own(tmp_path, kind, "raise SystemExit('the file was run')")
    assert_ran(python("-m", "mrmp", "plan", "task.yaml", "-o", "plan.json"))
    assert_ran(python("-m", "mrmp", "export", "plan.json", "--format", "csv", "-o", "out"))
    words = "run", "room.yaml", "-o", "results", "--seeds", "1", "--workers", "1", "--method", "auto"
    bench = python("-c", "import mrmp.cli; mrmp.cli.bench()", *words, PYTHONPATH=".")
    assert "1 solved" in bench.stdout, bench.stderr


@pytest.mark.parametrize(("kind", "first"), [("file", "mrmp"), ("package", "hardware, stl, benchmarks")])
def test_a_script_gets_its_own_modules_and_mrmp_gets_ours(python, tmp_path, kind, first):
    add_own(tmp_path, kind, "mine = 1", ["benchmarks", "hardware", "stl"])
    (tmp_path / "script.py").write_text(f"""
import {first}, mrmp
plan = mrmp.solve(mrmp.load_scenario("room.yaml"))
assert mrmp.export(plan, "out", "csv").files and mrmp.load_scenario("task.yaml").task is not None
import benchmarks, hardware, stl
assert benchmarks.mine == hardware.mine == stl.mine == 1
""")
    assert_ran(python("script.py"))


def test_a_script_may_itself_be_named_stgcs(python, tmp_path):
    """It smooths, which needs no kernel: under the alias they would be compiled again."""
    (tmp_path / "stgcs.py").write_text("""
import mrmp
paths = {"a": mrmp.Trajectory([0, 2.5], [[1, 1], [3.5, 1]])}
plan = mrmp.Plan(scenario=mrmp.load_scenario("room.yaml"), status="solved", trajectories=paths)
print(mrmp.smooth(plan, 2).status, mrmp.STGCSDrake().name)
""")
    process = python("stgcs.py")
    assert process.stdout == "solved stgcs-drake\n", process.stderr


def test_folders_of_data_hide_nothing(python, tmp_path):
    add_own(tmp_path, "data", "")
    code = "import mrmp, benchmarks, hardware, stgcs, stl.parser; benchmarks.run, hardware.Csv, stgcs.Query"
    assert_ran(python("-c", code))


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("stl", "from stl.parser import parse"),
        ("hardware", "from hardware import Tracker"),
        ("stgcs", "import stgcs.solvers"),
        ("stgcs", "import stgcs; stgcs.Query"),
        ("benchmarks", "from benchmarks import run"),
    ],
)
def test_a_script_that_wants_ours_is_told_which_file_to_rename(python, tmp_path, name, statement):
    add_own(tmp_path, "file", "", [name])
    error = python("-c", f"import mrmp; {statement}").stderr.splitlines()[-1]
    assert f"{tmp_path / name}.py hides" in error and error.endswith("rename it")


def test_a_later_copy_of_stl_hides_nothing(python, tmp_path):
    shutil.copytree(ROOT / "stl", tmp_path / "later/stl")
    code = """
import sys; sys.path.append("later")
import mrmp, stl.formula
assert isinstance(mrmp.load_scenario("task.yaml").task, stl.formula.Formula)
"""
    assert_ran(python("-c", code))


def test_imports_are_left_alone_where_nothing_is_hidden(python):
    code = """
import builtins, sys
before = builtins.__import__, list(sys.meta_path)
import mrmp
assert before == (builtins.__import__, sys.meta_path)
"""
    assert_ran(python("-c", code))
