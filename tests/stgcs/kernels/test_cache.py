"""Where kernels are kept, with a package of two tiny ones. Each test runs on the caches of stgcs and stl."""

import ctypes
import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

SCRIPT = """
from numba.core import event
from toy.kernels.outer import answer
with event.install_recorder("numba:compile") as compiles:
    print(answer(1), bool(compiles.buffer))
"""
INNER = "from {}.kernels.jit import step\n@step\ndef half() -> int:\n    return {}\n"
OUTER = """from {}.kernels.jit import kernel
from toy.kernels.inner import half
@kernel
def answer(times: int) -> int:
    return 2 * times * half()
"""
# It has the lock by the time that Numba begins, and waits there for a line.
HOLDING = """
import sys
from numba.core import event
class Holding(event.Listener):
    def on_start(self, _):
        print("holding", flush=True)
        sys.stdin.readline()
    def on_end(self, _):
        pass
event.register("numba:compile", Holding())
"""
PR_CAPBSET_DROP, CAP_DAC_OVERRIDE = 24, 1


@pytest.fixture(params=["stgcs", "stl"])
def start(request, tmp_path):
    (kernels := tmp_path / "install/toy/kernels").mkdir(parents=True)
    (kernels / "inner.py").write_text(INNER.format(request.param, 21))
    (kernels / "outer.py").write_text(OUTER.format(request.param))

    def begin(script=SCRIPT, cache=tmp_path / "cache", env=(), **options):
        homes = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(cache))
        command = [sys.executable, "-B", "-c", script]
        keys = {"cwd": tmp_path / "install", "env": os.environ | homes | dict(env), "text": True}
        return subprocess.Popen(command, stdout=subprocess.PIPE, **keys, **options)

    return begin


def said(process):
    return process.communicate(timeout=600)[0].strip()


def entries(tmp_path):
    return [path for path in (tmp_path / "cache/stgcs").iterdir() if path.suffix != ".lock"]


def test_one_of_two_processes_compiles_and_a_changed_callee_compiles_again(start, tmp_path):
    assert sorted(map(said, [start(), start()])) == ["42 False", "42 True"]
    assert {path.name for path in (tmp_path / "install").rglob("*.*")} == {"inner.py", "outer.py"}
    inner = tmp_path / "install/toy/kernels/inner.py"
    inner.write_text(inner.read_text().replace("21", "4"))
    assert said(start()) == "8 True"


def test_each_signature_and_each_setting_of_the_bounds_check_has_its_own_code(start):
    checked, unchecked = ({"NUMBA_BOUNDSCHECK": value} for value in "10")
    assert said(start(env=checked)) == said(start(env=unchecked)) == "42 True"
    assert said(start(SCRIPT.replace("(1)", "(0.5)"), env=checked)) == "21.0 True"
    assert said(start(env=checked)) == "42 False"


def test_kernels_run_where_the_disk_is_full(start, tmp_path):
    assert said(start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))) == "42 True"
    assert entries(tmp_path) == []


def test_kernels_run_where_no_folder_can_be_written(start, tmp_path):
    (tmp_path / "file").touch()
    assert said(start(cache=tmp_path / "file/cache")) == "42 True"


def test_a_damaged_file_is_compiled_again_and_replaced(start, tmp_path):
    said(start(SCRIPT + "answer(0.5)"))
    first, second = entries(tmp_path)
    whole, both = first.read_bytes(), SCRIPT.replace("answer(1)", "answer(1) + answer(0.5)")

    def flipped(k):
        return whole[:k] + bytes([whole[k] ^ 1]) + whole[k + 1 :]

    code = whole.index(b"ELF" if b"ELF" in whole else b"answer") + 80
    for damaged in (b"", whole[:-1], flipped(0), flipped(code), second.read_bytes()):
        first.write_bytes(damaged)
        assert said(start(both)) == "63.0 True"
    assert said(start(both)) == "63.0 False"


def obeying_permissions():
    """For a child process. Root would otherwise write to a read-only folder."""
    if os.geteuid() == 0 and sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0)


def test_a_read_only_cache_is_used_and_what_it_lacks_goes_to_the_next(start, tmp_path):
    said(start())
    folder, other = tmp_path / "cache/stgcs", tmp_path / "other"
    folder.chmod(0o555)
    try:
        if subprocess.run(["test", "-w", folder], preexec_fn=obeying_permissions).returncode == 0:
            pytest.skip("no folder is read-only to this user")
        assert said(start(preexec_fn=obeying_permissions)) == "42 False"
        script, keys = SCRIPT + "answer(0.5)", {"env": {"XDG_CACHE_HOME": str(other)}}
        assert said(start(script, preexec_fn=obeying_permissions, **keys)) == "42 False"
        assert len(entries(tmp_path)) == 1 and any((other / "stgcs").iterdir())
    finally:
        folder.chmod(0o755)


@contextmanager
def suspended_while_compiling(start, script):
    with start(HOLDING + script, stdin=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline() == "holding\n"
            holder.send_signal(signal.SIGSTOP)
            yield holder
        finally:
            holder.kill()


def test_a_suspended_process_blocks_no_other(start):
    never_waiting = "import fcntl; del fcntl.flock\n" + SCRIPT
    with suspended_while_compiling(start, SCRIPT) as holder:
        assert said(start()) == "42 True"
        assert said(start(never_waiting)) == "42 False"
        holder.send_signal(signal.SIGCONT)
        assert said(holder).endswith("42 True")
    assert said(start()) == "42 False"


def test_a_slow_process_is_waited_for(start):
    """The waiter lets it go on only after twice as many looks as would give up on a suspended one."""
    counting = """
import itertools, time
from stgcs.kernels.cache import _MAX_MISSED_HEARTBEATS
sleep, looks = time.sleep, itertools.count()
def counted(seconds):
    if next(looks) == 2 * _MAX_MISSED_HEARTBEATS:
        print("waited", flush=True)
    sleep(seconds)
time.sleep = counted
"""
    with start(HOLDING + SCRIPT, stdin=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == "holding\n"
        waiter = start(counting + SCRIPT)
        assert waiter.stdout.readline() == "waited\n"
        said(holder)
    assert said(waiter) == "42 False"


def test_a_compilation_is_announced_and_the_clock_stands_still_for_it(start):
    script = """
import time
from numba.core import event
from mrmp.protocols.threads import ContextThreads
from mrmp.runtime.compilation import announcing
import stgcs.deadline, stgcs.kernels.jit
from toy.kernels.outer import answer
lost = []
stgcs.deadline.perf_counter = lambda: time.perf_counter() + sum(lost)
class Slow(event.Listener):
    def on_start(self, _):
        lost.append(1e6)
    def on_end(self, _):
        pass
event.register("numba:compiler_lock", Slow())
deadline = stgcs.deadline.Deadline(1e5)
with announcing(print):
    print(ContextThreads(1).submit(answer, 1).result(), bool(lost), deadline.elapsed < 1e5)
lost.append(1e6)
print(deadline.elapsed > 1e5)
"""
    assert said(start(script)).split() == ["toy.kernels.outer.answer", "42", "True", "True", "True"]
    assert said(start(script)).split() == ["42", "True", "True", "True"]
