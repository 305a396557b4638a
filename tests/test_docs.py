"""Every example in the README and the docs runs, in a folder that holds the files which they mention."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import hardware
import mrmp
import stgcs
from mrmp import demos
from mrmp.model import dynamics

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [
        shlex.split(line, comments=True) for line in lines if line.startswith("mrmp ") and "[" not in line
    ]


def pages(chosen):
    return pytest.mark.parametrize("page", list(filter(chosen, PAGES)), ids=lambda page: page.name)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    (folder / "workshop.yaml").write_text(blocks(ROOT / "docs" / "formats.md", "yaml")[0])
    for name, text in zip(
        ("rooms.map", "passing.yaml"), blocks(ROOT / "docs" / "importing.md", "text"), strict=True
    ):
        (folder / name).write_text(text)
    (folder / "mrmp-demo").mkdir()
    for name in demos.names():
        (folder / "mrmp-demo" / f"{name}.yaml").write_text(demos.text(name))
    mrmp.solve(demos.load("hall")).save(folder / "mrmp-demo" / "hall.json")
    return folder


@pytest.fixture
def in_a_folder(files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "user"))
    monkeypatch.setattr(dynamics, "_registered", dict(dynamics._registered))
    matplotlib.use("agg")
    yield
    plt.close("all")


@pytest.mark.filterwarnings("ignore:.*non-interactive")
@pages(lambda page: blocks(page, "python"))
def test_python_examples_run_and_their_plans_are_solved(page, in_a_folder):
    script = Path("example.py")
    script.write_text("\n".join(blocks(page, "python")))
    names = runpy.run_path(str(script))
    assert all(value.status == "solved" for value in names.values() if isinstance(value, mrmp.Plan))


@pages(commands)
def test_commands_succeed(page, in_a_folder):
    for command in commands(page):
        result = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)
        assert result.returncode == 0, (command, result.stderr)


@pages(lambda page: re.search(r"\]\((?!http)", page.read_text()))
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), (target, anchor)


def test_every_public_name_is_documented():
    for package, page in (
        (mrmp, "api.md"),
        (mrmp.protocols, "api.md"),
        (stgcs, "stgcs.md"),
        (hardware, "robots.md"),
    ):
        for name in getattr(package, "__all__", ()):
            assert getattr(package, name)
            assert re.search(rf"`(\w+\.)?{name}\b", (ROOT / "docs" / page).read_text()), name
