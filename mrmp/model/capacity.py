"""The most that a file may hold. Each is far above real use; past it comes a refusal, not a long wait."""

from mrmp.model.errors import InputError

MOST_BYTES = 500_000_000
MOST_LINES = 20_000_000
MOST_ROBOTS = 20_000
MOST_SHAPES = 200_000  # in each list of a scenario
MOST_CELLS = 8192 * 8192  # of a grid or an image
MOST_ALIASED = 5_000_000  # characters that a YAML file's aliases stand for


def check_capacity(count: int, most: int, things: str, fix: str, *keys: str) -> None:
    if count > most:
        raise InputError(f"{count:,} {things} are more than the limit of {most:,}; {fix}", *keys)
