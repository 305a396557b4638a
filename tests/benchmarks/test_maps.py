"""The benchmark on other tools' maps."""

import subprocess
import sys

import mrmp


def benchmark(folder, *arguments):
    command = [sys.executable, "-m", "benchmarks.maps", "movingai", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_it_times_each_stage_and_keeps_a_valid_plan(tmp_path):
    (tmp_path / "small.map").write_text("type octile\nheight 3\nwidth 4\nmap\n....\n.@..\n....\n")
    done = benchmark(tmp_path, "small.map", "--robots", "2", "-o", "out")
    assert done.returncode == 0
    assert [line.split()[0] for line in done.stdout.splitlines()[:3]] == ["import", "solve", "total"]
    plan = mrmp.load_plan(tmp_path / "out" / "plan.json")
    assert len(plan.trajectories) == 2 and mrmp.verify(plan).ok


def test_a_missing_map_is_named(tmp_path):
    done = benchmark(tmp_path, "missing.map")
    assert done.returncode == 2 and "missing.map" in done.stderr and "Traceback" not in done.stderr
