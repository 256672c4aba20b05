"""What to say of a configuration that is wrong: the key, what is wrong with it, and what to do."""

import re
from datetime import date, time
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from adapters.secrets import NAMES as SECRET_NAMES
from scheduler.config.keys import all_keys, place_of

_ADVICE = {
    "float_type": "write a number, without quotes or a unit",
    "int_type": "write a whole number, without quotes",
    "bool_type": "write true or false, without quotes",
    "string_type": "write text in quotes",
    "path_type": "write a path in quotes",
    "tuple_type": "write a list in [brackets]",
    "dict_type": 'write a table, such as {{ name = "value" }}',
    "model_type": "this is a section, with keys of its own",
    "finite_number": "write a finite number",
    "time": 'write a time of day, such as "13:00"',
    "date": "write a date, such as 2030-01-01",
    "greater_than": "it must be greater than {gt:g}",
    "greater_than_equal": "it must be greater than or equal to {ge:g}",
    "less_than": "it must be less than {lt:g}",
    "less_than_equal": "it must be less than or equal to {le:g}",
    "too_short": "the list must have at least {min_length} in it",
    "too_long": "the list must have at most {max_length} in it",
    "string_too_short": "it must not be empty",
    "string_too_long": "it must have at most {max_length} characters",
    "literal_error": "it must be {expected}",
}


def explain(error: ErrorDetails) -> str:
    """One line. An item of a list is counted from 1, if it has keys or items of its own."""
    key = ".".join(place_of(error))
    name = _with_its_item(error)
    kind = error["type"]
    found = error["input"]
    if kind == "extra_forbidden":
        return f"{name}: unknown key; {_suggest_key(key, found)}"
    if kind == "missing":
        is_key = isinstance(error["loc"][-1], str)
        return (
            f"{name}: it is missing; add it" if is_key else f"{name}: {_shown(found)} is not valid; write two numbers"
        )
    if kind == "value_error":
        cause = str(error["ctx"]["error"])
        # A check of a whole section begins its message with the key that it blames.
        return f"{name}.{cause}".lstrip(".") if re.match(r"[\w.]+: ", cause) else f"{name}: {cause}"
    advice = _ADVICE.get(kind) or _ADVICE.get(kind.partition("_")[0], "see the key in docs/configuration.md")
    advice = advice.format_map(error.get("ctx", {}))
    if kind == "string_pattern_mismatch":
        field = all_keys()[key]
        advice = f"write a name such as {(field.examples or [field.default])[0]!r}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']+)'", str(error["ctx"]["expected"]))
        advice += "".join(f"; did you mean {close!r}?" for close in get_close_matches(str(found).lower(), choices, 1))
    return f"{name}: {_shown(found)} is not valid; {advice}"


def _with_its_item(error: ErrorDetails) -> str:
    parts = list(error["loc"][1:] if error["loc"][:1] == ("plant",) else error["loc"])
    if parts and isinstance(parts[-1], int):
        parts.pop()
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")


def _shown(value: object) -> str:
    """As a file has it."""
    text = str(value).lower() if isinstance(value, bool | date | time) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _suggest_key(key: str, value: Any) -> str:
    section, _, name = key.rpartition(".")
    if re.search(r"(?i)api_?key|token|password|secret", name):
        return f"secrets come from the environment or systemd credentials: {', '.join(SECRET_NAMES)}"
    prefix = f"{section}." if section else ""
    siblings = _keys_in(section)
    close = get_close_matches(name.lower(), siblings, 1) or [each for each in siblings if each.startswith(name)]
    elsewhere = [known for known in all_keys() if known.endswith(f".{name}") and not isinstance(value, dict)]
    if suggestions := [prefix + each for each in close[:1]] + elsewhere[:2]:
        return f"did you mean {' or '.join(suggestions)}?"
    return f"the keys here are {', '.join(siblings)}"


def _keys_in(section: str) -> list[str]:
    """Of a section, or of each table in a list."""
    if section in all_keys():
        item: type[BaseModel] = get_args(all_keys()[section].annotation)[0]
        return list(item.model_fields)
    prefix = f"{section}." if section else ""
    return list(dict.fromkeys(key.removeprefix(prefix).split(".")[0] for key in all_keys() if key.startswith(prefix)))
