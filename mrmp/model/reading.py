"""The one place where files are read: bytes to text, and text to keys. Faults are InputErrors."""

import codecs
import json
from pathlib import Path
from typing import Any

from mrmp.model.errors import InputError, shown
from mrmp.model.writing import FilePath

# UTF-32 goes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_document(path: FilePath) -> dict[str, Any]:
    """The keys at the top of a file: JSON if its name ends in .json, else YAML."""
    text = read_text(path)
    if not text.strip():
        raise InputError("the file is empty; write a scenario or a plan in it")
    try:
        document = _parse_json(text) if Path(path).suffix.lower() == ".json" else _parse_yaml(text)
    except RecursionError:
        raise InputError("the file is nested too deeply; check its brackets") from None
    if not isinstance(document, dict):
        raise InputError(f"the file holds {shown(document)}, not keys; write it as `key: value` pairs")
    return document


def read_text(path: FilePath) -> str:
    """A file in UTF-8, UTF-16 or UTF-32, with no byte-order mark and with Unix line ends."""
    data = _read_bytes(path)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in data and encoding == "utf-8":
            raise InputError("the file is binary, not text; give a YAML or JSON file") from None
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        problem = f"the byte 0x{data[error.start]:02x} is not valid {encoding.upper()}"
        raise InputError(f"line {line}: {problem}; save the file as UTF-8 text") from None
    if "\0" in text:
        raise InputError("the file is binary, not text; give a YAML or JSON file")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("this is a folder; give a file in it") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path and its permissions") from None
    except (TypeError, ValueError):
        raise InputError("this is not a file's path; give one as text or as a Path") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero bytes of its first two characters, which are ASCII.
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8")


class _RepeatedKeyError(InputError):
    """Python's JSON parser does not say where it is."""


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKeyError(f"the key {shown(key)} is repeated; keep one")
            seen.add(key)
    return keys


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_distinct)
    except json.JSONDecodeError as error:
        near = shown(text[max(error.pos - 20, 0) : error.pos + 20].strip())
        place = f"line {error.lineno}, column {error.colno}"
        fix = "check the commas, quotes and brackets, and remove any comments"
        raise InputError(f"{place}: not valid JSON near {near} ({error.msg}); {fix}") from None
    except _RepeatedKeyError as error:
        from mrmp.model.yaml_syntax import parse_yaml

        try:
            parse_yaml(text)  # JSON is YAML too, and that parser knows the line
        except InputError as located:
            if located.problem.endswith(error.problem):
                raise located from None
        raise
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None


def _parse_yaml(text: str) -> Any:
    from mrmp.model.yaml_syntax import parse_yaml

    if text.lstrip().startswith(
        "{"
    ):  # JSON under another name: its parser is faster, and knows all its escapes
        try:
            return _parse_json(text)
        except InputError:
            pass
    return parse_yaml(text)
