"""The `compile` command: run each of `kernel_examples` in a process, as many at once as there are cores."""

import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import perf_counter

from mrmp.cli.console import counted, say, showing_progress
from mrmp.cli.kernel_examples import EXAMPLES
from mrmp.model import MrmpError
from mrmp.protocols.threads import cores
from mrmp.runtime.compilation import relay
from mrmp.runtime.siblings import python_command
from stgcs.kernels.cache import folders

_FIX = "set NUMBA_CACHE_DIR to a folder that can be written and has room"


def compile_kernels() -> None:
    """Compile each kernel that the cache lacks. Raises `MrmpError` if the results cannot be kept."""
    began, folder, notice = perf_counter(), folders()[1], relay()
    compiled, processes = set[str](), min(cores(), len(EXAMPLES))

    def on_compile(kernel: str) -> None:
        if folder is None:
            raise MrmpError(f"no folder for compiled kernels can be written; {_FIX}")
        compiled.add(kernel)
        notice(kernel)

    def on_second_compile(kernel: str) -> None:
        raise MrmpError(f"{kernel} was compiled, but could not be saved in {folder}; {_FIX}")

    with showing_progress("compiling") as progress, ThreadPoolExecutor(processes) as threads:
        for done, _ in enumerate(threads.map(partial(_run, on_compile), EXAMPLES), 1):
            progress("compiling", done, len(EXAMPLES))
        if compiled:
            _run(on_second_compile, *EXAMPLES)
    if compiled:
        seconds = f"{perf_counter() - began:.0f} s on {counted(processes, 'core')}"
        say(f"Compiled {counted(len(compiled), 'kernel')} in {seconds}, into {folder}")
    say("Every kernel is in the cache" if compiled else "Every kernel was in the cache already")


def _run(on_compile: Callable[[str], None], *examples: str) -> None:
    """Run examples in a process, and call `on_compile` with each kernel that it finds missing."""
    command, pipe = [*python_command("mrmp.cli.kernel_examples"), *examples], subprocess.PIPE
    with tempfile.TemporaryFile("w+") as log:
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log, text=True) as child:
            try:
                for line in child.stdout or ():
                    on_compile(line.strip())
                child.wait()
            finally:
                child.kill()
        if child.returncode:
            log.seek(0)
            why = log.read().strip().rpartition("\n")[2] or "it may have run out of memory"
            fix = "NUMBA_NUM_THREADS=1 runs one process at a time"
            raise MrmpError(f"a compiling process ended with status {child.returncode}: {why}; {fix}")
