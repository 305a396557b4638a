"""Ctrl-C reaches a program while Drake or HiGHS is at work, and leaves no process behind."""

import signal
import subprocess
import sys

import psutil
import pytest

import mrmp
from stgcs.solvers import mosek_licence

pytestmark = pytest.mark.skipif(bool(mosek_licence()), reason="MOSEK solves in the caller's process")

# As in a long solve by Drake, one native call holds the GIL, here for ever.
STUCK = """
import itertools, os, signal, scipy.optimize, mrmp, mrmp.cli, stgcs, stgcs.solvers
from tests.stgcs.explicit.graphs import box

def stuck(*_, **__):
    print(os.getpid(), flush=True)
    sum(itertools.repeat(0))

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job begins by ignoring it
stgcs.solvers.run = scipy.optimize.milp = stuck
grid = [box([x, y], [x + 1, y + 1]) for x in range(8) for y in range(8)]
program = lambda: stgcs.GraphProgram(stgcs.Query(stgcs.SpaceTimeGraph.extrude(grid, 99), [0, 0], [8, 8]))
os.chdir({folder!r})
plan = mrmp.load_plan("plan.json")
try:
    {call}
except KeyboardInterrupt:
    raise SystemExit(130)
"""


@pytest.mark.parametrize(
    "call",
    [
        "mrmp.smooth(plan, 1)",
        "mrmp.simulate(plan)",
        "mrmp.export(plan, 'out', 'crazyflie')",
        "mrmp.cli.main('smooth plan.json -o out.json'.split())",
        "mrmp.cli.main('simulate plan.json'.split())",
        "mrmp.cli.main('export plan.json --format crazyflie -o out'.split())",
        "program().solve_relaxation()",
        "program().solve_micp()",
    ],
)
def test_ctrl_c_stops_a_large_program(call, tmp_path):
    keys = {"radius": 0.2, "max_speed": 1}
    robots = [{"name": f"r{k}", "start": [1, k + 1], "goal": [9, k + 1]} | keys for k in range(60)]
    scenario = mrmp.Scenario(bounds={"min": [0, 0], "max": [10, 61]}, robots=robots)
    paths = {one["name"]: mrmp.Trajectory([0, 8], [one["start"], one["goal"]]) for one in robots}
    mrmp.Plan(scenario=scenario, status="solved", trajectories=paths).save(tmp_path / "plan.json")
    command = [sys.executable, "-c", STUCK.format(folder=str(tmp_path), call=call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        solver = psutil.Process(int(process.stdout.readline()))
        try:
            assert solver.pid != process.pid
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=600)  # the pipe stays open for as long as either process lives
            assert process.returncode == 130
        except BaseException:
            process.kill()
            if solver.is_running():
                solver.kill()
            raise
