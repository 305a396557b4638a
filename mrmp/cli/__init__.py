"""The `mrmp` command. Everything heavy is imported inside the command that needs it."""

from collections.abc import Sequence

from mrmp.cli.interrupts import exit_on_interrupt

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments`, or on the process's own, and raise SystemExit with its status."""
    with exit_on_interrupt():
        from mrmp.cli.commands import run

        run(arguments)
