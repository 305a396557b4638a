"""The commands, as a user runs them."""

import os
import pty
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import mrmp
from mrmp.cli import main
from mrmp.model import Plan, Trajectory, load_plan, load_scenario

HALL = """
bounds: {min: [0, 0], max: [10, 6]}
defaults: {half_width: 0.25, max_axis_speed: 1}
robots:
  - {name: ada, start: [1, 1], goal: [9, 1]}
  - {name: "[red]bob\\e[2J", start: [9, 5], goal: [4, 5]}
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hall.yaml").write_text(HALL)


@pytest.fixture
def run(capsys):
    """Runs a command line, and gives its exit status, output and error output."""

    def command(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return stopped.value.code, *capsys.readouterr()

    return command


def save_straight_plan(seconds):
    scenario = load_scenario("hall.yaml")
    paths = {robot.name: Trajectory([0, seconds], [robot.start, robot.goal]) for robot in scenario.robots}
    Plan(scenario=scenario, status="solved", trajectories=paths).save("plan.json")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_version(run):
    assert run("--version") == (0, f"mrmp {version('mrmp')}\n", "")


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "mrmp", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"matplotlib", "numba", "numpy", "pydantic", "pydrake"}
    assert all(name in result.stdout for name in ("demo", "plan", "verify", "plot"))


def test_plan_writes_the_optimum_and_verify_accepts_it(run):
    status, output, _ = run("plan hall.yaml -o plan.json --seed 4 --method pp+stgcs --time-limit 30")
    assert status == 0
    assert "solved: 2 robots, sum of costs 13 s, makespan 8 s" in output
    plan = load_plan("plan.json")
    assert (plan.sum_of_costs, plan.seed, plan.method) == (pytest.approx(13), 4, "pp+stgcs")
    assert run("verify plan.json")[0] == 0


def test_no_plan_is_written_only_where_it_replaces_nothing(run):
    Path("short.yaml").write_text(HALL + "horizon: 6")
    status, output, _ = run("plan short.yaml -o plan.json")
    assert (status, load_plan("plan.json").status) == (1, "infeasible")
    assert output.startswith("infeasible: ") and "ada" in output
    assert run("verify plan.json")[0] == 1

    Path("plan.json").write_text("precious")
    status, output, _ = run("plan short.yaml -o plan.json")
    assert (status, Path("plan.json").read_text()) == (1, "precious")
    assert "Left plan.json as it was" in output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "plan bad.yaml -o plan.json",
            "bad.yaml: line 3: defaults.half_width: -0.25 is negative; give 0 or more",
        ),
        ("plan absent.yaml -o plan.json", "absent.yaml: no such file"),
        ("plan plan.json -o new.json", "this is a plan"),
        ("plan hall.yaml", "--output"),
        ("plan hall.yaml --output=", "name is empty"),
        ("plan hall.yaml -o ./hall.yaml", "would replace the input"),
        ("plan hall.yaml -o link.json", "would replace the input"),
        ("plan hall.yaml -o absent/plan.json", "cannot write absent/plan.json: Its folder does not exist"),
        ("plan hall.yaml -o .", "is a folder"),
        ("plan hall.yaml -o map.png", "mrmp plot"),
        ("plan hall.yaml -o plan.json --seed x", "--seed"),
        ("plan hall.yaml -o plan.json --method magic", "magic"),
        ("plan hall.yaml -o plan.json --time-limit nan", "nan"),
        ("verify hall.yaml", "this is a scenario"),
        ("verify plan.json \x1b[2J", r"'\x1b[2J'"),
        ("plot plan.json -o plan.json", "would replace the input"),
        ("plot plan.json -o map.bmp", ".png"),
        ("plot plan.json -o map.png --view side", "space-time"),
        ("plot plan.json -o map.png --view space-time --robot eve", "eve"),
        ("demo nonesuch", "no demo called 'nonesuch'"),
    ],
)
def test_bad_input_exits_2_and_changes_no_file(run, line, message):
    Path("bad.yaml").write_text(HALL.replace("0.25", "-0.25"))
    Path("link.json").symlink_to("hall.yaml")
    save_straight_plan(8)
    before = files()
    status, output, errors = run(line)
    assert (status, output, files()) == (2, "", before)
    assert message in errors


def test_verify_prints_costs_and_clearances(run):
    save_straight_plan(8)
    status, output, _ = run("verify plan.json")
    assert status == 0
    assert output.startswith("valid: 2 robots, sum of costs 16 s, makespan 8 s\n")
    assert "between robots is 3.5 m" in output


def test_verify_prints_faults_with_names_as_plain_text(run):
    save_straight_plan(1)
    status, output, _ = run("verify plan.json")
    assert (status, output.splitlines()[0]) == (1, "invalid: 2 faults")
    assert r"[red]bob\x1b[2J" in output and "\x1b" not in output


@pytest.mark.parametrize(
    ("source", "picture", "start"), [("hall.yaml", "map.png", b"\x89PNG"), ("plan.json", "map.pdf", b"%PDF")]
)
def test_plot_draws_scenarios_and_plans(run, source, picture, start):
    Path("hall.yaml").write_text(HALL.replace("\\e", ""))
    save_straight_plan(8)
    assert run(f"plot {source} -o {picture}")[:2] == (0, f"Wrote {picture}\n")
    assert Path(picture).read_bytes().startswith(start)


def test_demo_writes_a_scenario_its_plan_and_three_pictures(run):
    from mrmp import demos

    name = demos.names()[0]
    status, output, _ = run("demo")
    expected = {f"mrmp-demo/{name}{end}" for end in (".yaml", ".json", ".png", "-space-time.png", ".gif")}
    assert (status, set(map(str, Path("mrmp-demo").iterdir()))) == (0, expected)
    assert all(path in output for path in expected)
    plan = load_plan(f"mrmp-demo/{name}.json")
    assert plan.scenario == load_scenario(f"mrmp-demo/{name}.yaml")
    assert mrmp.verify(plan).ok


def test_the_letters_demo_goes_on_to_export_and_simulation(run):
    status, output, _ = run("demo letters")
    assert (status, "no contact" in output.lower()) == (0, True)
    assert len(list(Path("mrmp-demo/letters-diffdrive").glob("*.csv"))) == 9
    assert Path("mrmp-demo/letters-simulation.png").exists()


def test_the_lake_demo_goes_on_to_missions(run):
    status, output, _ = run("demo lake")
    assert (status, "no contact" in output.lower()) == (0, True)
    assert len(list(Path("mrmp-demo/lake-mavlink").glob("*.waypoints"))) == 3


# The key derivation stands in for LLVM: one native call that lasts for minutes.
STUCK_WHILE_WRITING = """
import hashlib, mrmp, mrmp.cli, mrmp.model

def solve(scenario, progress, **options):
    progress("[red]routing", 1, 2)
    with mrmp.model.atomic_path("plan.json") as temporary:
        temporary.write_text("half")
        print("busy", flush=True)
        hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

mrmp.solve = solve
mrmp.cli.main(["plan", "hall.yaml", "-o", "plan.json"])
"""


def interrupt(number, stderr):
    command = [sys.executable, "-c", STUCK_WHILE_WRITING]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, env=os.environ | {"TERM": "xterm"}
    ) as child:
        try:
            assert child.stdout.readline() == b"busy\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.3)
            child.send_signal(number)
            errors = child.communicate(timeout=60)[1]
        finally:
            child.kill()
    return child.returncode, errors


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_a_native_call_and_leaves_no_trace(number, status):
    Path("plan.json").write_text("precious")
    before = files()
    assert interrupt(number, subprocess.PIPE) == (status, b"Interrupted.\n")
    assert files() == before


def test_a_terminal_shows_progress_and_gets_its_cursor_back():
    screen, terminal = pty.openpty()
    assert interrupt(signal.SIGINT, terminal)[0] == 130
    shown = b""
    while b"Interrupted." not in shown:
        shown += os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)
    assert b"[red]routing" in shown and b"1/2" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")
