"""The error for a plan that cannot be deployed, and the translation of `hardware`'s errors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hardware import HardwareError
from mrmp.model import MrmpError

_MAX_FAULTS_SHOWN = 3
"""Faults in one message. More would bury the advice that follows them."""


class ExportError(MrmpError):
    """A plan that has a fault, or that the robots could not follow safely. The message gives the fix."""


@contextmanager
def reraised_as(kind: type[MrmpError]) -> Iterator[None]:
    """Turn a HardwareError from the block into one of that kind."""
    try:
        yield
    except HardwareError as error:
        raise kind(str(error)) from None


def listed(faults: Sequence[object]) -> str:
    """The first few faults as sentences, and how many more there are."""
    first, more = " ".join(map(str, faults[:_MAX_FAULTS_SHOWN])), len(faults) - _MAX_FAULTS_SHOWN
    return f"{first} There are {more} more." if more > 0 else first
