"""Things under names, as a scenario's regions, groups and formations are."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from mrmp.model import values
from mrmp.model.errors import InputError, shown, suggestion, under

T = TypeVar("T")


class Named(Mapping[str, T]):
    """A mapping that cannot change, and so can be hashed."""

    def __init__(self, items: Iterable[tuple[str, T]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def each_named(read: Callable[[Any], T], value: Any, example: str) -> Named[T]:
    """Every value of a mapping through `read`. `example` shows a right value in the message."""
    if not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} has no names; write it as {example}")
    items: dict[str, T] = {}
    for key, item in value.items():
        if (name := values.name(key)) in items:
            raise InputError(f"the name {shown(name)} is repeated; keep one")
        with under(name):
            items[name] = read(item)
    return Named(items.items())


def unknown(name: object, kind: str, valid: Iterable[str]) -> str:
    """The message for a name that is not among the `valid` ones of its `kind`."""
    names = [each if each.isprintable() else ascii(each)[1:-1] for each in valid]
    fix = suggestion(name, names) if names else f"the scenario has none, so add it under `{kind}s`"
    return f"{shown(name)} is not a {kind}; {fix if len(fix) <= 200 else fix[:197] + '...'}"
