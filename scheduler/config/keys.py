"""The configuration's keys as dotted names, and what to say when one is wrong."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from adapters.secrets import NAMES as SECRET_NAMES
from scheduler.config.schema import Config

_ADVICE = {
    "float_type": "write a number, without quotes or a unit",
    "int_type": "write a whole number, without quotes",
    "bool_type": "write true or false, without quotes",
    "string_type": "write text in quotes",
    "path_type": "write a path in quotes",
    "tuple_type": "write a list in [brackets]",
    "model_type": "this is a section, with keys of its own",
    "finite_number": "write a finite number",
}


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


def explain(error: ErrorDetails) -> str:
    """One line that names the key, what is wrong with it and what to do."""
    key = ".".join(place_of(error))
    found = error["input"]
    if error["type"] == "extra_forbidden":
        return f"{key}: unknown key; {_suggest_key(key, found)}"
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
        # A check of a whole section begins its message with the key that it blames.
        return f"{key}: {cause}" if key in all_keys() else f"{key}.{cause}".lstrip(".")
    advice = _ADVICE.get(error["type"], error["msg"].replace("Input should be", "it must be"))
    if error["type"] == "literal_error":
        choices = re.findall(r"'([^']+)'", str(error["ctx"]["expected"]))
        advice += "".join(f"; did you mean {close!r}?" for close in get_close_matches(str(found).lower(), choices, 1))
    return f"{key}: {repr(found)[:60]} is not valid; {advice}"


def _suggest_key(key: str, value: Any) -> str:
    section, _, name = key.rpartition(".")
    if re.search(r"(?i)api_?key|token|password|secret", name):
        return f"secrets come from the environment or systemd credentials: {', '.join(SECRET_NAMES)}"
    prefix = f"{section}." if section else ""
    siblings = list(dict.fromkeys(k.removeprefix(prefix).split(".")[0] for k in all_keys() if k.startswith(prefix)))
    close = get_close_matches(name.lower(), siblings, 1) or [each for each in siblings if each.startswith(name)]
    elsewhere = [known for known in all_keys() if known.endswith(f".{name}") and not isinstance(value, dict)]
    if suggestions := [prefix + each for each in close[:1]] + elsewhere[:2]:
        return f"did you mean {' or '.join(suggestions)}?"
    return f"the keys here are {', '.join(siblings)}"
