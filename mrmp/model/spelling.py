"""Keys and fixed words as people type them, in any letter case and with stray spaces, made canonical."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from mrmp.model.dynamics import BUILT_IN, is_registered
from mrmp.model.errors import InputError, shown, under

_NAMED = ("regions", "groups", "formations", "stats")  # the keys under these are the user's own names
_WORDS = ("type", "status", "mode")
_DEEPEST = 8  # no format has keys below this depth


@lru_cache(maxsize=256)
def folded(word: str) -> str:
    """In lower case, with no space round it, and with plain letters for full-width ones."""
    return unicodedata.normalize("NFKC", word).strip().lower()


def plain_text(text: str) -> str:
    """One spelling for what looks the same: each accent joined to its letter, and no no-break spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def respelt(document: dict[str, Any], *, named: bool = False) -> dict[str, Any]:
    """The same document in the format's own spelling. If it is `named`, its top keys are left alone."""
    done: dict[tuple[int, bool], Any] = {}  # YAML's aliases can put one value in a vast number of places

    def tidy(value: Any, named: bool, depth: int) -> Any:
        is_records = type(value) is list and any(type(item) is dict for item in value[:1] + value[-1:])
        if depth > _DEEPEST or not (is_records or type(value) is dict):
            return value
        if (id(value), named) not in done:
            items: dict[Any, Any] = {}
            entries: Iterable[tuple[Any, Any]] = enumerate(value) if is_records else value.items()
            for key, item in entries:
                name = key if is_records or named else _key(key)
                if name in items:
                    raise InputError(f"the key {shown(name)} is repeated, in another spelling; keep one", key)
                if type(item) is str:
                    items[name] = item if named else _word(name, item)
                    continue
                with under(name):
                    items[name] = tidy(item, not named and name in _NAMED, depth + 1)
            done[id(value), named] = list(items.values()) if is_records else items
        return done[id(value), named]

    return tidy(document, named, 0)


def _key(key: str) -> str:
    return "A" if folded(key) == "a" else folded(key)


def _word(key: str, word: str) -> str:
    if key == "model" and not is_registered(word):
        return folded(word) if folded(word) in BUILT_IN else word.strip()
    return folded(word) if key in _WORDS else word
