"""The base of every part of a document: frozen, checked when built, and clear about what is wrong."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from mrmp.model.errors import InputError, ScenarioError, shown, suggestion
from mrmp.model.values import mapping

R = TypeVar("R", bound="Record")


class Record(BaseModel):
    """Named values, built from a file's keys. A key whose value is None counts as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    _consumed: ClassVar[tuple[str, ...]] = ()  # valid keys that `_prepare` takes away

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**self._prepare(keys))
            self._check()
        except ValidationError as error:
            raise self._located(self._explain(error, keys), keys) from None
        except InputError as error:
            raise self._located(error, keys) from None

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """The fields' values, unchecked, from the keys as given."""
        for value in keys.values():
            if value is None:
                fields = cls.model_fields
                return {key: item for key, item in keys.items() if item is not None or key not in fields}
        return keys

    def _check(self) -> None:
        """Raise InputError if values that are each valid do not fit together."""

    @classmethod
    def _located(cls, error: InputError, keys: Mapping[str, Any]) -> InputError:
        return ScenarioError(error.problem, *error.keys, robot=error.robot)

    @classmethod
    def _explain(cls, error: ValidationError, keys: Mapping[str, Any]) -> InputError:
        """The most telling of pydantic's complaints: a misspelt key also shows up as a missing one."""
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = str(first["loc"][0]) if first["loc"] else ""
        if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
            return InputError(cause.problem, key, *cause.keys, robot=cause.robot)
        if first["type"] == "missing":
            return InputError(f"missing from {shown(dict(keys))}; add it", key)
        value = shown(first["input"])
        if first["type"] == "extra_forbidden":
            fix = suggestion(key, [*cls.model_fields, *cls._consumed])
            return InputError(f"unknown key (given {value}); {fix}", key)
        return InputError(f"{value} is not valid; {first['msg'].lower()}", key)

    @classmethod
    def _read(cls: type[R], value: Any) -> R:
        """`value` itself if it is one of these already, else one built from its keys."""
        return value if type(value) is cls else cls(**mapping(value))

    def to_dict(self) -> dict[str, Any]:
        """The file's keys, as plain dicts, lists and numbers, less those that have their default."""
        fields = type(self).model_fields
        return {key: _plain(value) for key in fields if (value := getattr(self, key)) != fields[key].default}

    def replace(self: R, /, **changes: Any) -> R:
        """A copy with some keys changed, checked afresh. None removes a key."""
        return type(self)(**{key: getattr(self, key) for key in type(self).model_fields} | changes)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return value.to_dict() if isinstance(value, Record) else value
