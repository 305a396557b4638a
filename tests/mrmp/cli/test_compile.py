"""`mrmp compile`, and the notices of a run that has to compile."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import mrmp
from mrmp.cli import main
from mrmp.runtime.siblings import python_command

ROOT = Path(__file__).parents[3]

# Prints the kernels that no example calls, and then whatever the rest of the product loads or compiles.
AFTER_THE_EXAMPLES = """
import importlib, pathlib, tempfile, contextlib
import numba
from numba.core import event
import mrmp, mrmp.demos
from mrmp.cli.kernel_examples import EXAMPLES
from mrmp.world.corridor import corridor
from stl.monitor import robustness, violations
from stl.parser import parse
import stgcs
from tests.stgcs.explicit.graphs import random_query
from tests.support.random_runs import random_news, random_run
from tests.support.vehicles import robot

files = [file for name in ("mrmp", "stgcs", "stl") for file in pathlib.Path(name).glob("**/kernels/*.py")]
modules = [importlib.import_module(".".join(file.with_suffix("").parts)) for file in files]
found = [one for module in modules for one in vars(module).values() if numba.extending.is_jitted(one)]
kernels = {one for one in found if one.targetoptions.get("nogil")}
for example in EXAMPLES.values():
    example()
known = {one: list(one.signatures) for one in kernels}
print(len(kernels), *(one.__name__ for one in kernels if not known[one]))

JUMPING = "F[0,1](y == 2 & x > 0)", "x > 0 since[0,1] y != 0", "once rise(x > 0)"
with event.install_recorder("numba:compile") as compiles:
    for name in sorted(set(mrmp.demos.names()) - {"split"}):
        plan = mrmp.solve(mrmp.demos.load(name), "clot" if name == "corridor" else "auto", time_limit=5)
        if plan.status == "solved" and name in ("hall", "keys", "drones"):
            mrmp.smooth(plan, 2, obstacles="cells" if name == "hall" else "faces", time_limit=5)
            corridor(plan, plan.scenario.robots[0].name)
    for seed in range(40):
        scenario, options = random_run(seed)
        with contextlib.suppress(mrmp.OptionError):
            if (plan := mrmp.solve(scenario, **options, time_limit=0.5)).status == "solved":
                mrmp.replan(plan, **random_news(seed, plan), time_limit=0.5)
    for model in ("car", "unicycle", "double_integrator"):
        robots = [robot(model, start=[1, 1], goal=[3, 1], goal_tolerance=0.3)]
        scenario = mrmp.Scenario(bounds={"min": [0, 0], "max": [4, 2]}, robots=robots)
        for planner in ("cbot", "rrt", "lattice"):
            mrmp.solve(scenario, f"pp+{planner}", time_limit=2)
    for dim in (1, 2, 3):
        stgcs.fast_search(random_query(0, dim))
    for text in ("G[0,1](x > 0 | F y < 1)", "x > 0 U[0,2] x * y > 1", "x > 0 U y > 0", *JUMPING):
        for discrete in (False, True):
            for check in (robustness, violations):
                check(parse(text), [0, 1, 2], {"x": [1, -1, 2], "y": (0.5, 2, 0)}, discrete=discrete)
new = [one for one in kernels if one.signatures != known[one]]
new += [one.data["dispatcher"] for _, one in compiles.buffer]
print("missed:", *{one.__name__ for one in new})
"""


def test_the_examples_miss_no_kernel_and_no_signature():
    process = subprocess.run(
        [sys.executable, "-c", AFTER_THE_EXAMPLES], cwd=ROOT, capture_output=True, text=True
    )
    assert process.returncode == 0, process.stderr
    (count, *uncalled), missed = (line.split() for line in process.stdout.splitlines())
    sources = [file for name in ("mrmp", "stgcs", "stl") for file in (ROOT / name).rglob("*.py")]
    assert int(count) == sum(file.read_text().count("\n@kernel\n") for file in sources)
    assert set(uncalled) <= {"handle_request", "transport"}  # only kernels call these, and so include them
    assert missed == ["missed:"]


def run(cache, code, *words, **options):
    homes = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(cache))
    command = [sys.executable, "-c", code, *map(str, words)]
    return subprocess.run(command, env=os.environ | homes, capture_output=True, text=True, **options)


def compile_one(cache, **options):
    """The command, with only its quickest example."""
    code = """
import mrmp.cli.compiling
mrmp.cli.compiling.EXAMPLES = ["chords"]
mrmp.cli.main(["compile"])"""
    return run(cache, code, **options)


def test_compile_says_what_it_did(tmp_path):
    first, second = compile_one(tmp_path), compile_one(tmp_path)
    assert (first.returncode, first.stderr) == (0, "Compiling the kernels of mrmp.world.\n")
    assert first.stdout.startswith("Compiled 1 kernel in ") and str(tmp_path / "stgcs") in first.stdout
    assert (second.returncode, second.stdout, second.stderr) == (
        0,
        "Every kernel was in the cache already\n",
        "",
    )


def test_compile_fails_if_it_can_keep_nothing(tmp_path):
    (tmp_path / "file").touch()
    full = compile_one(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    for process, reason in [
        (full, "could not be saved"),
        (compile_one(tmp_path / "file/cache"), "no folder"),
    ]:
        assert (process.returncode, process.stdout) == (2, "")
        assert reason in process.stderr and "NUMBA_CACHE_DIR" in process.stderr


def test_a_compiling_process_ends_with_its_parent(tmp_path):
    command, env = [*python_command("mrmp.cli.kernel_examples"), "stgcs"], {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | env
    ) as child:
        assert child.stdout.readline().startswith(b"stgcs.kernels.")
        child.stdin.close()
        assert child.wait() == 1


def test_monitor_announces_its_kernels_once(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("time,x\n0,1\n1,2\n")
    first, second = (
        run(tmp_path, "import mrmp.cli; mrmp.cli.main()", "monitor", "G(x>0)", trace) for _ in "12"
    )
    assert first.stderr.startswith("Compiling the kernels of stl. ") and first.stderr.count("\n") == 1
    assert (second.stdout, second.stderr) == (first.stdout, "")


def compile_something():
    """Enter the hooks as the cache does when it lacks a kernel."""
    from stgcs.kernels.cache import while_compiling

    for kernel in ("one.kernels.a.f", "one.kernels.a.g", "two.kernels.b.f"):
        for hook in while_compiling:
            with hook(kernel):
                pass


NOTICES = ["Compiling the kernels of one", "Compiling the kernels of two"]


@pytest.fixture
def room(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    robot = {"name": "a", "start": [1, 1], "goal": [3, 1], "radius": 0.2, "max_speed": 1}
    room = mrmp.Scenario(bounds={"min": [0, 0], "max": [4, 2]}, robots=[robot])
    room.save("room.yaml")
    mrmp.solve(room).save("plan.json")
    return room


@pytest.mark.parametrize(
    ("line", "step"),
    [
        ("plan room.yaml -o out.json", "mrmp.solve"),
        ("smooth plan.json -o out.json", "mrmp.smooth"),
        ("export plan.json --format csv -o out", "mrmp.export"),
        ("simulate plan.json", "mrmp.simulate"),
        ("verify plan.json", "mrmp.verify"),
        ("plot plan.json -o out.png", "mrmp.pictures.save_picture"),
        ("demo", "mrmp.demos.solve"),
    ],
)
def test_every_command_announces_each_package_that_it_compiles(room, monkeypatch, capsys, line, step):
    def compiling(*_, **__):
        compile_something()
        raise mrmp.MrmpError("enough")

    if step.count(".") == 1:
        monkeypatch.setitem(vars(mrmp), step.removeprefix("mrmp."), compiling)
    else:
        monkeypatch.setattr(step, compiling)
    with pytest.raises(SystemExit):
        main(line.split())
    assert [text.split(".")[0] for text in capsys.readouterr().err.splitlines()] == [
        *NOTICES,
        "Error: enough",
    ]


class Compiling:
    name = "compiling"

    def solve(self, context):
        compile_something()
        return mrmp.PP(mrmp.STGCS()).solve(context)


def test_progress_hears_of_a_compilation_in_the_middle_of_a_solve(room):
    stages = []
    assert mrmp.solve(room, Compiling(), progress=lambda stage, *_: stages.append(stage)).status == "solved"
    compile_something()
    assert stages.count("compiling") == 3


def test_a_benchmark_announces_what_its_trials_compile(room, capsys):
    import benchmarks.cli

    words = "run room.yaml -o results --seeds 1 --workers 1 --method"
    with pytest.raises(SystemExit):
        benchmarks.cli.main([*words.split(), f"{__file__}:METHOD"])
    output, errors = capsys.readouterr()
    assert "1 solved" in output and [text.split(".")[0] for text in errors.splitlines()] == NOTICES


METHOD = Compiling()
