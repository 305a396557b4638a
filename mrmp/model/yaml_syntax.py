"""YAML text to plain dicts, lists and scalars.

PyYAML parses, and the values are built here, because its own loader follows YAML 1.1: there 1e-3 is
text, 010 is eight, 1:30 is ninety, `no` is false, and the last of two equal keys wins in silence.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import yaml

from mrmp.model.capacity import MOST_ALIASED
from mrmp.model.errors import InputError, shown
from mrmp.model.spelling import folded

_NULLS = {"", "~", "null", "Null", "NULL"}
_BOOLEANS = {"true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,300}")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
# PyYAML tags the tuples that it writes, as in libMultiRobotPlanning's files. They are read as plain lists.
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{kind}"
    for kind in ("str", "int", "float", "bool", "null", "seq", "map", "python/tuple")
}
# To YAML, a value that begins with ! is a tag. The task language has a second spelling of `not`.
_NEGATED_TASK = re.compile(r"^( *task *:\s+)!(?!!str\b)", re.IGNORECASE | re.MULTILINE)
_TASK = re.compile(r"(^|[{,]) *task *:", re.IGNORECASE)
_QUOTE_TASK = "put the whole formula in single quotes"


def _events(text: str) -> Iterator[yaml.Event]:
    return yaml.parse(_NEGATED_TASK.sub(r"\1¬", text), Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def parse_yaml(text: str) -> Any:
    """The one document in `text`, or None if there is none. An alias shares its anchor's value."""
    events = _events(text)
    document = None
    try:
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                value = _Builder(events).value(event)
                if value is not None and document is not None:
                    raise _fault(event, "a second document begins; keep one in each file")
                document = document if value is None else value
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text) from None
    except yaml.reader.ReaderError as error:
        letter = chr(int(error.character))
        line = text.partition(letter)[0].count("\n") + 1
        raise InputError(f"line {line}: the control character {letter!r} is not allowed; remove it") from None
    return document


def line_of(text: str, keys: Sequence[str | int]) -> int | None:
    """The line of the value under `keys`, or else of the nearest one around it that is written there."""
    line, events = None, _events(text)
    with suppress(yaml.YAMLError, StopIteration):
        event = next(event for event in events if isinstance(event, yaml.NodeEvent))
        for key in keys:
            line, event = next(
                (mark.start_mark.line + 1, value)
                for name, mark, value in _entries(event, events)
                if name == key or (isinstance(key, str) and key == folded(str(name)))
            )
    return line


def _entries(opening: yaml.Event, events: Iterator[Any]) -> Iterator[tuple[str | int, Any, Any]]:
    """Each key or index of a collection, the event that it begins with, and that of its value."""
    index = 0
    while isinstance(opening, yaml.CollectionStartEvent):
        if isinstance(first := next(events), yaml.CollectionEndEvent):
            return
        is_keyed = isinstance(opening, yaml.MappingStartEvent)
        event = next(events) if is_keyed else first
        yield getattr(first, "value", "") if is_keyed else index, first, event
        index, depth = index + 1, int(isinstance(event, yaml.CollectionStartEvent))
        while depth:
            event = next(events)
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)


class _Builder:
    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self.events = events
        self.anchors: dict[str | None, tuple[Any, int]] = {}  # each one's value, and its characters
        self.written = self.aliased = 0  # characters so far, and those that aliases stand for

    def value(self, event: Any, *, as_text: bool = False) -> Any:
        """The value that begins with `event`, whose other events it consumes."""
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self.written + self.aliased
        self.written += 1 + len(getattr(event, "value", ""))
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            fix = "write plain numbers and lists, and put text that begins with ! in quotes"
            raise _fault(event, f"the tag {shown(event.tag)} is not supported; {fix}")
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, as_text)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item) for item in self._children()]
        else:
            value = self._mapping()
        self.anchors[event.anchor] = value, self.written + self.aliased - before
        return value

    def _alias(self, event: yaml.AliasEvent) -> Any:
        if event.anchor not in self.anchors:
            raise _fault(event, f"the alias {shown(event.anchor)} has no anchor before it; define it first")
        value, characters = self.anchors[event.anchor]
        self.aliased += characters
        if self.aliased > MOST_ALIASED:
            problem = f"the aliases stand for more than the limit of {MOST_ALIASED:,} characters"
            raise _fault(event, f"{problem}; use fewer, or write the values out")
        return value

    def _children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise _fault(event, "a key must be a plain word; check the brackets and colons")
            self.written += len(event.value)
            if event.value in keys:
                raise _fault(event, f"the key {shown(event.value)} is repeated; keep one")
            is_name = folded(event.value) == "name"  # a robot may be called 007
            value = self.value(next(self.events), as_text=is_name)
            if event.value != "<<":
                keys[event.value] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise _fault(event, f"{shown(source)} has no keys to merge; point << at a mapping")
                merged = source | merged
        return merged | keys


def _scalar(event: yaml.ScalarEvent, as_text: bool) -> Any:
    word = event.value
    if (event.style and event.tag is None) or event.tag == "tag:yaml.org,2002:str":
        return word
    if word in _NULLS:
        return None
    if as_text:
        return word
    if word.lower() in _BOOLEANS:
        return _BOOLEANS[word.lower()]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word):
        return float(word)
    return float(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else word


def _fault(event: Any, problem: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {problem}")


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> InputError:
    mark, opened = error.problem_mark, error.context_mark
    row = mark.line if mark else 0
    line = "".join(text.split("\n")[row : row + 1])
    cause = error.problem
    if opened and opened.line != row:
        cause = f"{cause} {error.context} from line {opened.line + 1}"
    fix = "indent with spaces, not tabs" if "\t" in line else "check the indentation, brackets and colons"
    if _TASK.search(line):
        fix = _QUOTE_TASK
    return InputError(f"line {row + 1}: not valid YAML in {shown(line.strip())} ({cause}); {fix}")
