"""Why a plan is refused, and `hardware`'s errors as mrmp's own."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hardware import HardwareError
from mrmp.model import MrmpError

_MOST_SHOWN = 3


class ExportError(MrmpError):
    """A plan that has a fault, or that the robots could not follow safely. The message gives the remedy."""


@contextmanager
def raising(kind: type[MrmpError]) -> Iterator[None]:
    """Turn a HardwareError from the block into one of that kind."""
    try:
        yield
    except HardwareError as error:
        raise kind(str(error)) from None


def listed(faults: Sequence[object]) -> str:
    """The first few sentences, and how many more there are."""
    more = [f"There are {len(faults) - _MOST_SHOWN} more."] if len(faults) > _MOST_SHOWN else []
    return " ".join([*map(str, faults[:_MOST_SHOWN]), *more])
