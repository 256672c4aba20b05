"""From a TOML file and `--set` assignments to a checked configuration."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from adapters.text import decode
from model.errors import InputError
from scheduler.config.keys import all_keys, place_of
from scheduler.config.messages import explain
from scheduler.config.schema import Config

DEFAULT_FILE = Path("config.toml")
MAX_BYTES = 2**20
MOST_REPAIRS = 50


@dataclass(frozen=True)
class ConfigSource:
    """Where the configuration comes from, kept so that a reload reads the same again."""

    file: Path | None = None
    assignments: Sequence[str] = ()

    @property
    def path(self) -> Path | None:
        return self.file or (DEFAULT_FILE if DEFAULT_FILE.exists() else None)

    def sets(self, key: str) -> bool:
        """Whether the command line sets this key."""
        return any(assignment.partition("=")[0].strip() == key for assignment in self.assignments)

    def load(self) -> Config:
        try:
            return Config.model_validate(self._values(_read_text(self.path) if self.path else ""))
        except ValidationError as error:
            origins = [str(self.path)] if self.path else []
            if self.assignments:
                origins.append("--set")
            # A list whose item is wrong is also reported as too short, which would mislead.
            causes = [each for each in error.errors() if each["type"] != "too_short"] or error.errors()
            lines = dict.fromkeys(map(explain, causes))
            raise InputError("\n".join(f"{' with '.join(origins)}: {line}" for line in lines)) from None

    def load_leniently(self) -> tuple[Config, list[str]]:
        """The configuration without what is wrong in the file, and what that is. A wrong `--set` is refused."""
        try:
            return self.load(), []
        except InputError as error:
            if self.path is None:
                raise
            refusal = error
        values = self._values(_without_bad_lines(_read_text(self.path)))
        for _ in range(MOST_REPAIRS):
            try:
                return Config.model_validate(values), str(refusal).splitlines()
            except ValidationError as error:
                place = place_of(error.errors()[0])
                if self.sets(".".join(place)):
                    break
                _drop(values, place)
        raise refusal

    def _values(self, text: str) -> dict[str, Any]:
        values = _parse(self.path, text) if self.path else {}
        for assignment in self.assignments:
            _assign(values, assignment)
        return values


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"{path}: it is over {MAX_BYTES // 2**20} MB, so it is not a configuration file")
        return decode(data)
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}") from None
    except UnicodeError as error:
        raise InputError(f"{path}: it is not text: {error}") from None


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = "write text in straight quotes, numbers with a decimal point, and paths with / or in 'single quotes'"
        raise InputError(f"{path}: it is not valid TOML: {error}; {advice}") from None
    _anchor_paths(values, path.parent)
    return values


def _without_bad_lines(text: str) -> str:
    lines = text.splitlines()
    for _ in range(MOST_REPAIRS):
        try:
            tomllib.loads("\n".join(lines))
            break
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            found = re.search(r"at line (\d+)", str(error))
            at = min(int(found[1]), len(lines)) - 1 if found else len(lines) - 1
            # An unclosed list is noticed only at a later line, which is not the one to drop.
            opened = [index for index in range(at) if lines[index].count("[") > lines[index].count("]")]
            del lines[opened[-1] if opened else at]
    return "\n".join(lines)


def _drop(values: dict[str, Any], place: list[str]) -> None:
    """Without a place, the sections contradict each other: only those that say where the daemon is are kept."""
    for name in place[:-1]:
        if isinstance(values[name], list):
            del values[name]
            return
        values = values[name]
    for name in place[-1:] or set(values) - {"service", "site"}:
        values.pop(name, None)


def _anchor_paths(values: dict[str, Any], folder: Path, prefix: str = "") -> None:
    """A relative path in a file is relative to that file, wherever the command is run."""
    for name, value in values.items():
        if isinstance(value, dict):
            _anchor_paths(value, folder, f"{prefix}{name}.")
        elif isinstance(value, str) and Path in _types_of(prefix + name):
            values[name] = folder / value


def _assign(values: dict[str, Any], assignment: str) -> None:
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals):
        raise InputError(f"--set {key}: write section.key=value")
    *sections, name = key.split(".")
    for section in sections:
        values = values.setdefault(section, {})
        if not isinstance(values, dict):
            raise InputError(f"--set {key}: {section} is a key, not a section")
    values[name] = _parse_value(key, text)


def _parse_value(key: str, text: str) -> object:
    """A TOML value; but text needs no quotes, and a list of names no brackets."""
    types = _types_of(key)
    if ({str, Path} & types or ".where." in key) and not text.startswith(("'", '"')):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return [item.strip() for item in text.strip("[]").split(",")] if tuple in types else text


def _types_of(key: str) -> set[object]:
    if (field := all_keys().get(key)) is None:
        return set()
    kinds = [field.annotation, *get_args(field.annotation)]
    return {tuple} if any(get_origin(kind) is tuple for kind in kinds) else set(kinds)
