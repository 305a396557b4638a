"""What every later release must keep of `mrmp` and `mrmp-bench`: commands, options and exit statuses.

Add to these tables with the docs. Never take from them.
"""

import inspect
import re
import signal
import subprocess
import sys
from functools import reduce
from importlib.metadata import entry_points
from pathlib import Path

import pytest
from typer.main import get_command

import benchmarks.cli
import mrmp.cli.commands

DOCS = Path(__file__).parents[1] / "docs"
APPS = {"mrmp": mrmp.cli.commands.app, "mrmp-bench": benchmarks.cli.app}

# A command's usage. What is in brackets may be left out, an option with = takes a value, and ... repeats.
USAGES = {
    "mrmp": "[--version]",
    "mrmp demo": "[NAME]",
    "mrmp import": """KIND FILE... -o= --output= [--robots=] [--seed=] [--radius=] [--max-speed=]
        [--tolerance=] [--unknown=] [--margin=]""",
    "mrmp plan": "SCENARIO -o= --output= [--method=] [--time-limit=] [--improve=] [--seed=] [--reserve=]",
    "mrmp verify": "PLAN",
    "mrmp smooth": "PLAN -o= --output= [--max-accel=] [--time-limit=]",
    "mrmp plot": "FILE -o= --output= [--view=] [--robot=]",
    "mrmp export": """PLAN --format= -o= --output= [--rate=] [--height=] [--origin=] [--max-accel=]
        [--max-yaw-rate=]""",
    "mrmp simulate": """PLAN [-o=] [--output=] [--vehicle=] [--noise=] [--slip=] [--delay=] [--seed=]
        [--max-accel=] [--max-yaw-rate=]""",
    "mrmp monitor": "FORMULA TRACE [--discrete] [--time=] [--decimal=] [--tolerance=] [--time-unit=]",
    "mrmp compile": "",
    "mrmp-bench": "[--version]",
    "mrmp-bench list": "[EXPERIMENT]",
    "mrmp-bench run": """EXPERIMENT -o= --output= [--quick] [--workers=] [--scheduler=] [--method=...]
        [--groups=] [--sizes=] [--seeds=] [--time-limit=] [--memory=]""",
    "mrmp-bench report": "DIR",
}

# Each command line, run on the files of `_in_a_folder_of_inputs`, and its exit status.
STATUSES = {
    "mrmp --version": 0,
    "mrmp -h": 0,
    "mrmp --help": 0,
    "mrmp fly": 2,
    "mrmp demo nowhere": 2,
    "mrmp import movingai floor.map --robots 1 -o out.yaml": 0,
    "mrmp import movingai floor.map --robots 1 --margin 0.05 -o out.yaml": 0,
    "mrmp import libmrp grid.yaml -o out.yaml": 0,
    "mrmp import libmrp grid.yaml --margin 0.2 -o out.yaml": 2,
    "mrmp import movingai missing.map -o out.yaml": 2,
    "mrmp plan room.yaml -o out.json": 0,
    "mrmp plan hurried.yaml -o out.json": 1,
    "mrmp plan room.yaml": 2,
    "mrmp plan room.yaml -o missing/out.json": 2,
    "mrmp verify valid.json": 0,
    "mrmp verify faulty.json": 1,
    "mrmp verify room.yaml": 2,
    "mrmp smooth valid.json -o out.json": 0,
    "mrmp smooth faulty.json -o out.json": 1,
    "mrmp smooth valid.json -o out.json --max-accel 0": 2,
    "mrmp plot faulty.json -o out.svg": 0,
    "mrmp plot valid.json -o out.doc": 2,
    "mrmp export valid.json --format csv -o out": 0,
    "mrmp export faulty.json --format csv -o out": 1,
    "mrmp export valid.json --format doc -o out": 2,
    "mrmp simulate valid.json": 0,
    "mrmp simulate faulty.json": 1,
    "mrmp simulate valid.json --vehicle horse": 2,
    "mrmp monitor G(x>0) trace.csv": 0,
    "mrmp monitor G(x>1.5) trace.csv": 1,
    "mrmp monitor G(y>0) trace.csv": 2,
    "mrmp compile": 0,
    "mrmp compile everything": 2,
    "mrmp-bench --version": 0,
    "mrmp-bench -h": 0,
    "mrmp-bench --help": 0,
    "mrmp-bench list": 0,
    "mrmp-bench list nothing": 2,
    "mrmp-bench run hopeless -o out --seeds 1 --workers 1 --method auto": 0,
    "mrmp-bench run nothing -o out": 2,
    "mrmp-bench report missing": 2,
}

# The Python call that a command stands for.
CALLS = {
    "mrmp import": mrmp.import_scenario,
    "mrmp plan": mrmp.solve,
    "mrmp smooth": mrmp.smooth,
    "mrmp plot": mrmp.plot,
    "mrmp export": mrmp.export,
    "mrmp simulate": mrmp.simulate,
}


def parameters(command):
    program, *names = command.split()
    return reduce(lambda group, name: group.commands[name], names, get_command(APPS[program])).params


def usage(command):
    """The words of the command's usage as it is now, with ARGUMENT for each argument's name."""
    for one in parameters(command):
        option = one.param_type_name == "option"
        ending = "=" * (option and not one.is_flag) + "..." * (one.multiple or one.nargs < 0)
        for name in one.opts if option else ["ARGUMENT"]:
            yield f"{name}{ending}" if one.required else f"[{name}{ending}]"


def breaks(now, pinned):
    """The ways in which a command line that the pinned usage allows could fail."""
    then = re.sub("[A-Z]+", "ARGUMENT", pinned).split()
    left, faults = list(now), []
    for word in then:
        if kept := next((one for one in left if one in (word, f"[{word}]")), None):
            left.remove(kept)
        else:
            faults.append(f"{word} is gone")
    return faults + [f"{word} is required" for word in left if not word.startswith("[")]


@pytest.mark.parametrize("command", USAGES)
def test_every_command_line_still_works(command):
    assert breaks(usage(command), USAGES[command]) == []


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        ("[ARGUMENT] [-o=] [--quick] [--new=]", []),
        ("ARGUMENT -o=", ["[--quick] is gone"]),
        ("ARGUMENT -o= [--quick=]", ["[--quick] is gone"]),
        ("ARGUMENT -o= [--quick] --new=", ["--new= is required"]),
        ("ARGUMENT ARGUMENT -o= [--quick]", ["ARGUMENT is required"]),
    ],
)
def test_a_usage_may_only_grow(now, faults):
    assert breaks(now.split(), "PLAN -o= [--quick]") == faults


def test_nothing_is_released_unpinned():
    commands = {f"{program} {name}" for program, app in APPS.items() for name in get_command(app).commands}
    assert commands <= set(USAGES)
    assert {one: len(list(usage(one))) for one in USAGES} == {k: len(v.split()) for k, v in USAGES.items()}


@pytest.mark.parametrize("command", CALLS)
def test_an_option_has_the_name_and_the_default_of_its_keyword(command):
    keywords = inspect.signature(CALLS[command]).parameters
    for one in parameters(command):
        if one.param_type_name == "option" and one.name != "output":
            keyword = keywords[one.opts[0].removeprefix("--").replace("-", "_")]
            assert one.required or one.default == keyword.default, one.name


def test_the_docs_name_every_option():
    text = "\n".join(page.read_text() for page in DOCS.glob("*.md"))
    options = re.compile(r"--[a-z-]+")
    assert set(options.findall(" ".join(USAGES.values()))) <= set(options.findall(text))


@pytest.fixture
def _in_a_folder_of_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    robot = {"name": "a", "start": [1, 1], "goal": [3, 1], "radius": 0.2, "max_speed": 1}
    room = mrmp.Scenario(bounds={"min": [0, 0], "max": [4, 2]}, robots=[robot])
    room.save("room.yaml")
    Path("hopeless").mkdir()
    for path in ("hurried.yaml", "hopeless/hurried.yaml"):
        room.replace(horizon=1).save(path)
    for name, seconds in (("valid", 2), ("faulty", 1)):
        paths = {"a": mrmp.Trajectory([0, seconds], [[1, 1], [3, 1]])}
        mrmp.Plan(scenario=room, status="solved", trajectories=paths).save(f"{name}.json")
    Path("floor.map").write_text("type octile\nheight 1\nwidth 3\nmap\n...\n")
    Path("grid.yaml").write_text("map: {dimensions: [3, 1]}\nagents: [{start: [0, 0], goal: [2, 0]}]\n")
    Path("trace.csv").write_text("time,x\n0,1\n1,2\n")


def script(program):
    (found,) = entry_points(group="console_scripts", name=program)
    return found


@pytest.mark.usefixtures("_in_a_folder_of_inputs")
@pytest.mark.parametrize("line", STATUSES)
def test_the_exit_statuses(line):
    program, *words = line.split()
    with pytest.raises(SystemExit) as stopped:
        script(program).load()(words)
    assert stopped.value.code == STATUSES[line]


@pytest.mark.parametrize("program", APPS)
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_the_exit_statuses_after_a_signal(program, number, status):
    code = f"""
import signal, sys, {script(program).module} as cli
sys.stdout.write = lambda text: signal.raise_signal({number:d})
cli.{script(program).attr}(["--help"])"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == status
