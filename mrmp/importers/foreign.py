"""Records in other tools' files, which may hold keys that we do not know."""

from typing import Any, TypeVar

from mrmp.model import values
from mrmp.model.errors import InputError, shown
from mrmp.model.reading import caution
from mrmp.model.record import Record
from mrmp.model.writing import FilePath

R = TypeVar("R", bound=Record)


def known_part(kind: type[R], value: Any, path: FilePath) -> R:
    """A record of the keys that `kind` has. The other tool ignores the rest, so they only get a warning."""
    keys = values.mapping(value)
    if keys and not keys.keys() & kind.model_fields.keys():
        wanted = ", ".join(kind.model_fields)
        raise InputError(f"the keys are {shown(list(keys))}, not {wanted}; check the kind of file")
    record = kind(**{key: item for key, item in keys.items() if key in kind.model_fields})
    if unused := [shown(key) for key in keys if key not in kind.model_fields]:
        caution(path, f"left out {', '.join(unused)}, which the format does not have; check the spelling")
    return record
