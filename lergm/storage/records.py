"""How a file's names for records and their fields are bound to classes and attributes."""

import dataclasses
import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from lergm.errors import LergmError, WrongType


class Unknown(Exception):
    """Sound content that this release has no meaning for. The text says what it is."""


def require_known(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    known = set(known)
    for name in names:
        if not isinstance(name, str):
            raise TypeError(name)
        if name not in known:
            raise Unknown(f"It has the {what} '{name[:60]}'.")


def is_record(value: Any) -> bool:
    return dataclasses.is_dataclass(value) or (
        isinstance(value, tuple) and hasattr(value, "_fields")
    )


def attributes_of(cls: Any) -> list[str]:
    """The fields of a dataclass or named tuple."""
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.init]
    return list(cls._fields)


class Record:
    """A record's name in files, its class, and its fields.

    A field is given as `"name"` if its attribute has that name too, else as `name="attribute"`.
    """

    def __init__(self, name: str, cls: type, /, *same: str, **renamed: str) -> None:
        self.name, self.cls = name, cls
        self.attributes = {field: field for field in same} | renamed

    @classmethod
    def as_in_code(cls, of: type) -> "Record":
        """For files that need not outlive a renaming."""
        return cls(of.__name__, of, *attributes_of(of))

    def fields_of(self, value: Any) -> dict[str, Any]:
        """Parts that are not in use are left out, so that releases before them open the file."""
        parameters = inspect.signature(self.cls).parameters
        return {
            field: getattr(value, attribute)
            for field, attribute in self.attributes.items()
            if not _unused(getattr(value, attribute), parameters[attribute].default)
        }

    def build(self, fields: Mapping[str, Any]) -> Any:
        """An attribute that the file lacks takes its default."""
        try:
            return self.cls(**{self.attributes[name]: value for name, value in fields.items()})
        except WrongType as refusal:
            raise TypeError from refusal
        except LergmError as refusal:
            # The release that wrote these values accepted them.
            raise Unknown(str(refusal)) from refusal


def _unused(value: Any, default: Any) -> bool:
    if isinstance(value, tuple) and isinstance(default, tuple):
        return not value and not default
    return value is None and default is None
