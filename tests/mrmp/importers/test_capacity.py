"""Past each limit comes a clear refusal, within a cap on memory that reading it all would break."""

import re
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mrmp
from mrmp.model import capacity, reading

HALL = "bounds: {min: [0, 0], max: [9, 9]}\n"
ROS = "resolution: 1\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\nimage: "
# Runs each command with no more memory than the libraries took, and 400 MB.
CAPPED = """
import resource, shlex, sys
import mrmp.cli.importing, mrmp.cli.monitoring, PIL.Image
from mrmp.cli import main

cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for line in sys.argv[1:]:
    try:
        main(shlex.split(line))
    except SystemExit as stopped:
        print("exit", stopped.code, file=sys.stderr)
"""
REFUSALS = {
    "plan huge.yaml -o out.json": "500,000,001 bytes",
    "plan laughs.yaml -o out.json": "line 8: the aliases stand for more",
    "plan merges.yaml -o out.json": "the aliases stand for more",
    "plan team.json -o out.json": "robots: 20,001 entries",
    "plan walls.json -o out.json": "obstacles: 200,001 entries",
    "plan deep.yaml -o out.json": "brackets",
    "plan task.yaml -o out.json": "more than 100 levels deep",
    "monitor 'x > 0' long.csv": "20,000,001 lines",
    "import movingai wide.map -o out.yaml": "10,000,000,000 cells",
    "import movingai wide.map --robots 20001 -o out.yaml": "20,001 robots",
    "import libmrp grid.yaml -o out.yaml": "10,000,000,000 cells",
    "import rosmap large.png.yaml -o out.yaml": "100,000,000 pixels",
    "import rosmap vast.png.yaml -o out.yaml": "more pixels than the limit",
    "import rosmap specks.png.yaml -o out.yaml": "250,000 pieces of wall",
}


def png_header(name, side):
    """A small image that claims to be a square of that side."""
    Image.new("L", (1, 1)).save(name)
    data = Path(name).read_bytes()
    header = data[12:16] + side.to_bytes(4, "big") * 2 + data[24:29]
    Path(name).write_bytes(data[:12] + header + zlib.crc32(header).to_bytes(4, "big") + data[33:])


def write_files():
    with Path("huge.yaml").open("wb") as file:
        file.truncate(capacity.MOST_BYTES + 1)  # it takes no room on disk
    laughs = "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 10}]\n" for k in range(30))
    texts = {
        "laughs.yaml": f"a0: &a0 []\n{laughs}",
        "merges.yaml": f"{HALL}defaults: &a {{stops: [{'[1, 1], ' * 1000}]}}\nrobots: [{'*a, ' * 2000}]",
        "team.json": '{"robots": [' + "{}," * capacity.MOST_ROBOTS + "{}]}",
        "walls.json": '{"obstacles": [' + "0," * capacity.MOST_SHAPES + "0]}",
        "deep.yaml": "a: " + "[" * 100_000,
        "task.yaml": f"{HALL}task: {'G ' * 100_000} true",
        "long.csv": "t,x" + "\n" * (capacity.MOST_LINES + 1),
        "grid.yaml": "map: {dimensions: [100000, 100000]}",
        "wide.map": "type octile\nheight 100000\nwidth 100000\nmap\n",
    }
    for name, text in (
        texts | {f"{n}.png.yaml": f"{ROS}{n}.png" for n in ("large", "vast", "specks")}
    ).items():
        Path(name).write_text(text)
    png_header("large.png", 10_000)
    png_header("vast.png", 100_000)
    Image.fromarray(np.tile(np.array([[0, 254], [254, 254]], np.uint8), (500, 500))).save("specks.png")


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_every_limit_refuses_within_a_cap_on_memory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files()
    errors = subprocess.run([sys.executable, "-c", CAPPED, *REFUSALS], capture_output=True, text=True).stderr
    *messages, rest = errors.split("exit 2\n")
    assert not rest
    for message, words in zip(messages, REFUSALS.values(), strict=True):
        assert words in message and "Traceback" not in message


def test_a_file_with_no_end_is_read_only_to_the_limit(monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES", 3_000_000)
    with pytest.raises(mrmp.ScenarioError, match="more than the limit of 3,000,000"):
        mrmp.load_scenario("/dev/zero")


def test_the_docs_state_each_limit():
    page = (Path(__file__).parents[3] / "docs" / "formats.md").read_text()
    limits = {f"{value:,}" for name, value in vars(capacity).items() if name.startswith("MOST_")}
    assert limits <= set(re.findall(r"\d[\d,]*\d", page))
