"""The `mrmp` command. Everything heavy is imported inside the command that needs it."""

import atexit
import gc
from collections.abc import Sequence
from importlib import import_module

from mrmp.cli.interrupts import exit_on_interrupt
from mrmp.runtime.siblings import claim

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments`, or on the process's own, and raise SystemExit with its status."""
    if arguments is None:  # the process is ours: collect less often, since imports make many lasting objects
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        claim()
    with exit_on_interrupt():
        from mrmp.cli.commands import run

        run(arguments)


def bench(arguments: Sequence[str] | None = None) -> None:
    """The `mrmp-bench` command. It begins here, since a user's own `benchmarks` may hide that package."""
    if arguments is None:
        claim()
    import_module("benchmarks.cli").main(arguments)
