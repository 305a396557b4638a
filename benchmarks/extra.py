"""The packages of the `bench` extra, and what to say when one is missing."""

from collections.abc import Iterator
from contextlib import contextmanager

# It names the packages, and not the extra: mrmp is not on PyPI, and the user may have no clone.
INSTALL = "pip install 'distributed>=2025.5' 'pandas>=2.1,<4' 'psutil>=5.9'"


@contextmanager
def needing_extra() -> Iterator[None]:
    """Raise `OptionError`, with the command that installs them, if the block imports one that is missing."""
    try:
        yield
    except ModuleNotFoundError as error:
        from mrmp.model import OptionError

        if error.name not in ("distributed", "pandas", "psutil"):
            raise
        raise OptionError(f"benchmarks need {error.name}, which is not installed; run: {INSTALL}") from None
