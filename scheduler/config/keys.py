"""The configuration's keys as dotted names."""

from collections.abc import Iterator
from functools import cache

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from scheduler.config.schema import Config


@cache
def all_keys() -> dict[str, FieldInfo]:
    return {key.removeprefix("plant."): field for key, field in _keys_of(Config, "")}


def place_of(error: ErrorDetails) -> list[str]:
    """The sections and the key that an error is about, as a file has them."""
    place = [part for part in error["loc"] if isinstance(part, str)]
    return place[1:] if place[:1] == ["plant"] else place


def _keys_of(section: type[BaseModel], prefix: str) -> Iterator[tuple[str, FieldInfo]]:
    for name, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from _keys_of(field.annotation, f"{prefix}{name}.")
        else:
            yield prefix + name, field
