"""The one place where files are read: bytes to text, and text to keys. Faults are InputErrors."""

import codecs
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mrmp.model.capacity import MOST_BYTES, MOST_LINES, check_capacity
from mrmp.model.errors import InputError, ScenarioError, shown
from mrmp.model.spelling import plain_text, respelt
from mrmp.model.writing import FilePath

# UTF-32 goes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = "cp1252"
_CHUNK = 2**20  # bytes
_FENCE = re.compile(r"\s*(```+)[\w ]*\n")
# A string, to be passed over, or what an editor lets into JSON: a comment, or a comma after the last item.
_JSON_STRING = r'("(?:[^"\\]|\\.?)*(?:"|\Z))'
_JSON_EXTRAS = (r"//[^\n]*|/\*.*?(?:\*/|\Z)", r",(?=\s*[]}])")
_MOST_BYTES_SEARCHED = 2_000_000  # in a longer file, finding a fault's line would delay its message


class InputWarning(UserWarning):
    """A file was read, but perhaps not as its author meant."""


def caution(path: FilePath, doubt: str) -> None:
    warnings.warn(f"{path}: {doubt}", InputWarning, stacklevel=2)


@contextmanager
def blaming(path: FilePath, kind: type[InputError] = ScenarioError) -> Iterator[None]:
    """Turn any InputError from the block into a `kind` that names the file, and the line of its keys."""
    try:
        yield
    except InputError as error:
        line = _line_of(path, error.keys) if error.keys else None
        place = f"{path}: line {line}" if line else str(path)
        raise kind(error.problem, *error.keys, robot=error.robot, file=place) from None


def _line_of(path: FilePath, keys: Sequence[str | int]) -> int | None:
    from mrmp.model.yaml_syntax import line_of

    if not Path(path).is_file() or Path(path).stat().st_size > _MOST_BYTES_SEARCHED:  # or a pipe
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        text = plain_text(read_text(path))
    return line_of(_strict_json(text) if _is_json(path) else text, keys)


def _is_json(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".json"


def read_document(path: FilePath, holding: str = "a scenario or a plan") -> dict[str, Any]:
    """The keys at the top of a file, `respelt`. `holding` says what an empty file should hold."""
    return respelt(parse_document(path, holding))


def parse_document(path: FilePath, holding: str) -> dict[str, Any]:
    """The keys at the top of a file, as they are spelt: JSON if its name ends in .json, else YAML."""
    text = plain_text(read_text(path, "a YAML or JSON file"))
    if not text.strip():
        raise InputError(f"the file is empty; write {holding} in it")
    try:
        document = _parse_lenient_json(text) if _is_json(path) else _parse_yaml(text)
    except RecursionError:
        raise InputError("the file is nested too deeply; check its brackets") from None
    if not isinstance(document, dict):
        raise InputError(f"the file holds {shown(document)}, not keys; write it as `key: value` pairs")
    return document


def read_text(path: FilePath, wanted: str = "a text file") -> str:
    """A file in UTF-8, UTF-16, UTF-32 or Windows-1252, with no byte-order mark and with Unix line ends."""
    data = read_bytes(path)
    encoding = _encoding(data)
    if encoding == "utf-8" and b"\0" in data:
        raise InputError(f"the file is binary, not text; give {wanted}")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _from_code_page(path, data, encoding, error.start)
    if "\0" in text:
        raise InputError(f"the file is binary, not text; give {wanted}")
    text = _unix(text.lstrip("\ufeff").removesuffix("\x1a"))
    check_capacity(text.count("\n"), MOST_LINES, "lines", "split the file, or thin it out")
    return _unfenced(text)


def _unfenced(text: str) -> str:
    """Text that was copied from a page with its code fence. Its lines keep their numbers."""
    if (fence := _FENCE.match(text)) and text.rstrip().endswith(f"\n{fence[1]}"):
        return "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix(fence[1])
    return text


def _unix(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _from_code_page(path: FilePath, data: bytes, encoding: str, fault: int) -> str:
    """No file names its code page, so the guess is announced. One that is partly UTF-8 is refused."""
    line = _unix(data[:fault].decode(encoding, "replace")).count("\n") + 1
    problem = f"line {line}: the byte 0x{data[fault]:02x} is not valid {encoding.upper()}"
    if encoding == "utf-8" and data.decode(encoding, "ignore").isascii():
        with suppress(UnicodeDecodeError):
            text = data.decode(_WINDOWS)
            guess = f"so it was read as Windows-1252, where it is {text[fault]!r}"
            caution(path, f"{problem}, {guess}; if that is wrong, save the file as UTF-8 text")
            return text
    raise InputError(f"{problem}; save the file as UTF-8 text")


def read_bytes(path: FilePath) -> bytes:
    """A file's content. A pipe has no size to ask for, so it is read only as far as the limit."""
    chunks: list[bytes] = []
    try:
        with Path(path).open("rb") as file:
            size, so_far = Path(path).stat().st_size, 0
            while max(size, so_far) <= MOST_BYTES and (chunk := file.read(max(size, _CHUNK))):
                chunks.append(chunk)
                so_far += len(chunk)
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("this is a folder; give a file in it") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path and its permissions") from None
    except (TypeError, ValueError):
        raise InputError("this is not a file's path; give one as text or as a Path") from None
    check_capacity(max(size, so_far), MOST_BYTES, "bytes", "split the file, or thin it out")
    return b"".join(chunks)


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


def _parse_lenient_json(text: str) -> Any:
    try:
        return _parse_json(text)
    except InputError:
        if len(text) > _MOST_BYTES_SEARCHED:  # too long to have been typed by hand
            raise
    return _parse_json(_strict_json(text))


def _strict_json(text: str) -> str:
    """With spaces for its comments and trailing commas, so that all else stays in its line and column."""
    for extra in _JSON_EXTRAS:
        pattern = re.compile(f"{_JSON_STRING}|{extra}", re.DOTALL)
        text = pattern.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)
    return text


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_distinct)
    except json.JSONDecodeError as error:
        near = shown(text[max(error.pos - 20, 0) : error.pos + 20].strip())
        place = f"line {error.lineno}, column {error.colno}"
        fix = "check the commas, quotes and brackets"
        raise InputError(f"{place}: not valid JSON near {near} ({error.msg}); {fix}") from None
    except _RepeatedKeyError as error:
        from mrmp.model.yaml_syntax import parse_yaml

        try:
            parse_yaml(text[:_MOST_BYTES_SEARCHED])  # JSON is YAML too, and that parser knows the line
        except InputError as located:
            if located.problem.endswith(error.problem):
                raise located from None
        raise
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None


def _parse_yaml(text: str) -> Any:
    from mrmp.model.yaml_syntax import parse_yaml

    # JSON under another name: its parser is faster, and knows all its escapes.
    if text.lstrip().startswith("{"):
        try:
            return _parse_json(text)
        except InputError:
            pass
    return parse_yaml(text)
