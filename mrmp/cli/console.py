"""The commands' output: plain lines, and progress."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, TextIO

from mrmp.cli.interrupts import defer_one_interrupt

if TYPE_CHECKING:
    from mrmp.protocols.log import Progress

_ADVICE = " This happens once. To compile all kernels in advance, run: mrmp compile"


def printable(text: str) -> str:
    """`text` on one line, with anything that a terminal would act on spelt as an escape."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(line: object) -> None:
    """Print a result."""
    _write(sys.stdout, line)


def warn(line: object) -> None:
    """Print an error or a notice, apart from the results. Indented lines under it quote a formula."""
    first, *quoted = str(line).split("\n    ")
    for text in (first, *(f"    {excerpt}" for excerpt in quoted)):
        _write(sys.stderr, text)


def _write(stream: TextIO, line: object) -> None:
    encoding = stream.encoding or "utf-8"
    print(printable(str(line)).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def announcing_compilation(advise: bool = True) -> AbstractContextManager[None]:
    """Within the block, print a notice as each package's kernels begin to compile."""
    from mrmp.runtime.compilation import announcing  # `mrmp --help` need not import the other packages

    packages, lock = set[str](), threading.Lock()

    def announce(kernel: str) -> None:
        with lock:
            if (package := kernel.partition(".kernels.")[0]) not in packages:
                warn(f"Compiling the kernels of {package}.{_ADVICE if advise and not packages else ''}")
                packages.add(package)

    return announcing(announce)


def _note_stage(stage: str, done: int, total: int) -> None:
    if stage.startswith("improving"):
        defer_one_interrupt()


@contextmanager
def showing_progress(first_stage: str) -> Iterator["Progress"]:
    """Yield a callback for (stage, done, total). A terminal shows a bar, and another for a compilation."""
    if not sys.stderr.isatty():
        yield _note_stage
        return
    from rich import progress
    from rich.console import Console

    from mrmp.runtime.compilation import watching

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[count]}", markup=False),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        shown = (first_stage, 0)
        task = bar.add_task(first_stage, total=None, count="")

        def update(stage: str, done: int, total: int) -> None:
            nonlocal shown, task
            _note_stage(stage, done, total)
            if stage == "compiling" and not total:
                return
            if (now := (stage.partition(":")[0], total)) != shown:
                bar.remove_task(task)
                shown, task = now, bar.add_task("", total=total or None, count="")
            count = f"{done}/{total}" if total else ""
            bar.update(task, description=printable(stage), completed=done, count=count)

        @contextmanager
        def compiling(kernel: str) -> Iterator[None]:
            row = bar.add_task(f"compiling {kernel}", total=None, count="")
            try:
                yield
            finally:
                bar.remove_task(row)

        with watching(compiling):
            yield update
