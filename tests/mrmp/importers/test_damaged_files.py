"""Whatever a file holds, its reader returns something sound or raises one of our errors."""

import io
import json
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import benchmarks
import mrmp
from mrmp.importers.logs.log import read_log
from mrmp.model.yaml_syntax import parse_yaml
from stl.errors import StlError
from stl.parser import parse

SCENARIO = """name: hall
bounds: {min: [0, 0], max: [10, 6]}
obstacles:
  - &post {type: ball, center: [7, 4], radius: 0.6}
  - {<<: *post, radius: 1e-1}
  - {type: polygon, vertices: [[1, 4], [3, 4], [2, 4.5], [2, 5.5]]}
  - {type: hull, vertices: [[1, 4], [3, 4], [2, 5]]}
  - {type: halfspaces, A: [[1, 0], [0, 1], [-1, -1]], b: [9, 7, -15]}
moving_obstacles: [{radius: 0.3, times: [0, 8], positions: [[5, 5], [5, 3]], appears: 1}]
regions: {dock: {type: box, min: [8, 0], max: [10, 1.5]}}
groups: {pair: [ada, bob]}
formations: {row: {tolerance: 0.1, edges: [{robots: [ada, bob], offset: [1, 0]}]}}
defaults: {radius: 0.2, max_speed: 1}
robots:
  - {name: ada, start: [1, 1], stops: [[2, 2]], goal: [9, 5]}
  - {name: bob, start: [9, 5], model: unicycle, max_yaw_rate: 1, heading: 0}
task: F[0,20] in(ada, dock) & G formation(row)
"""
PLAN = """{"status": "solved", "seed": 0, "stats": {"lower_bound": 4, "nodes": 3},
"scenario": {"bounds": {"min": [0, 0], "max": [6, 3]}, "defaults": {"radius": 0.25, "max_speed": 1},
"robots": [{"name": "a", "start": [1, 1], "goal": [5, 1], "model": "unicycle", "max_yaw_rate": 1},
{"name": "b", "start": [1, 2], "goal": [2, 2]}]},
"robots": [{"name": "a", "times": [0, 4], "positions": [[1, 1], [5, 1]],
"headings": [0, 0], "controls": [[1, 0]]},
{"name": "b", "times": [0, 1, 2], "positions": [[1, 2], [1.5, 2], [2, 2]],
"velocities": [[0, 0], [1, 0], [0, 0]], "controls": [[1, 0], [-1, 0]]}]}
"""
MAP = "type octile\nheight 3\nwidth 4\nmap\n.@T.\n..O.\nG...\n"
ROS = "image: a.pgm\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.1\n"
PGM = "P2\n# a floor\n4 3\n255\n254 0 254 254\n254 254 205 254\n254 254 254 128\n"
DBCBS = """environment: {min: [0, 0], max: [5, 4], obstacles: [{type: box, center: [2.5, 1], size: [1, 2]}]}
robots:
  - {type: unicycle_first_order_0_sphere, start: [0, 1, 0.5], goal: [4, 1, -1]}
  - {type: double_integrator_0, start: [2, 3, 0, 0], goal: [3, 3, 0, 0]}
"""
RUN = Path(__file__).parents[2] / "released" / "v1" / "results"
(RESULT,) = (RUN / "results").iterdir()
NUMBERS = ("0", "-1", "1e6", "-1e6", "1e-100", "1e999", ".nan", "9" * 400, "²")
WORDS = (*NUMBERS, "null", "true", "[]", "{}", "[[]]", "[0]", "[{}]", "*post", "```", "", *"!-;,#'\"é\n\0\t")


def png():
    Image.open(io.BytesIO(PGM.encode())).convert("LA").save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def comes_back(path):
    scenario = mrmp.load_scenario(path)
    scenario.save("again.yaml")
    assert mrmp.load_scenario("again.yaml") == scenario


def can_be_verified(path):
    plan = mrmp.load_plan(path)
    plan.save("again.json")
    assert mrmp.verify(mrmp.load_plan("again.json")).ok == mrmp.verify(plan).ok


def has_rising_times(path):
    log = read_log(path, ["x"])
    assert (np.diff(log.times()) > 0).all() and len(log.signals()["x"]) == len(log.times())


def prints_back(path):
    formula = parse(Path(path).read_bytes().decode(errors="replace"))
    assert parse(str(formula)) == formula


def is_loaded_in_place_of(original):
    def load(path):
        shutil.copytree(RUN, "run", dirs_exist_ok=True)
        shutil.copy(path, "run" / original.relative_to(RUN))
        assert len(benchmarks.load_results("run")) == 1

    return original.read_bytes(), load


def imports(kind, *files, **options):
    return lambda _: mrmp.import_scenario(kind, *files, **options).save("again.json")


READERS = {
    "scenario.yaml": (SCENARIO, comes_back),
    "scenario.json": (json.dumps(parse_yaml(SCENARIO), indent=1), comes_back),
    "plan.json": (PLAN, can_be_verified),
    "trace.csv": ('Run 3\n\ntime;x;note\ns;m;\n0;1,5;"a;b"\n0,5;-1.234,5;\n2;3;c\n', has_rising_times),
    "formula.txt": ('G[0,5](abs(x - 2) * y > 1 -> F "r-1".x <= -2) & !in(a, b) U[1:inf] true', prints_back),
    "experiment.json": is_loaded_in_place_of(RUN / "experiment.json"),
    "result.json": is_loaded_in_place_of(RESULT),
    "a.map": (MAP, imports("movingai", "a.map", robots=2)),
    "a.scen": ("version 1\n0\ta.map\t4\t3\t0\t0\t3\t0\t7.5\n", imports("movingai", "a.map", "a.scen")),
    "ros.yaml": (ROS, imports("rosmap", "ros.yaml", robots=1)),
    "a.pgm": (PGM, imports("rosmap", "ros.yaml")),
    "a.png": (png(), imports("rosmap", "png.yaml")),
    "dbcbs.yaml": (DBCBS, imports("dbcbs", "dbcbs.yaml")),
    "libmrp.yaml": (
        "map: {dimensions: [4, 3], obstacles: [[1, 1], !!python/tuple [2, 1]]}\n"
        "agents: [{name: a, start: [0, 0], goal: [3, 2]}, {start: [3, 0], goal: [0, 2]}]\n",
        imports("libmrp", "libmrp.yaml", margin=0.1),
    ),
    "child.yaml": (
        "arm:\n  west: {A: [[1], [-1]], b: [1, 0]}\n  east: {A: [[1], [-1]], b: [2, -1]}\n",
        imports("drake", "child.yaml"),
    ),
    "drake.yaml": (
        "west:\n  ambient_dimension: 2\n  A: [[1, 0], [0, 1], [-1, -1]]\n  b: [1, 1, 0]\n",
        imports("drake", "drake.yaml"),
    ),
}


def sound(name):
    """Write the files that the readers need, and return the content of one."""
    for file, text in (
        ("a.map", MAP),
        ("ros.yaml", ROS),
        ("a.pgm", PGM),
        ("png.yaml", ROS.replace("pgm", "png")),
    ):
        Path(file).write_text(text)
    content = READERS[name][0]
    return content if isinstance(content, bytes) else content.encode()


def damaged(content, rng):
    """With a few of its words or marks replaced, by an awkward one, by another of its own or by any byte."""
    parts = re.findall(rb"[\w.]+|.", content, re.DOTALL)
    words = [index for index, part in enumerate(parts) if part[:1].isalnum()]
    for _ in range(rng.choice((1, 1, 2, 4))):
        index = rng.choice(words) if rng.random() < 0.8 else rng.randrange(len(parts))
        new = rng.choice(WORDS).encode(), parts[rng.choice(words)], rng.randbytes(1)
        (parts[index],) = rng.choices(new, (6, 3, 1))
    return b"".join(parts)


def is_read(name, content):
    Path(name).write_bytes(content)
    try:
        READERS[name][1](name)
    except (mrmp.MrmpError, StlError) as error:
        assert "again." not in str(error), "what we wrote cannot be read"
        return False
    return True


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_read_or_refused(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content, rng = sound(name), random.Random(0)
    assert is_read(name, content)
    assert not all([is_read(name, damaged(content, rng)) for _ in range(100)])  # noqa: C419
