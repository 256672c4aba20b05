"""Keys and tokens: where they come from, and how they are kept out of every message."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import quote, quote_plus

from model.errors import InputError

NAMES = ("ENTSOE_API_KEY", "OPEN_METEO_API_KEY", "H2SCHED_API_TOKEN", "H2SCHED_MQTT_PASSWORD")


@dataclass(frozen=True, repr=False)
class Secrets:
    values: dict[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls) -> Self:
        """Each secret from its systemd credential, else from the environment. An empty one is absent."""
        found = {name: _credential(name) or os.environ.get(name, "").strip() for name in NAMES}
        return cls({name: value for name, value in found.items() if value})

    def get(self, name: str) -> str | None:
        return self.values.get(name)

    def redact(self, text: str) -> str:
        for value in sorted(self.values.values(), key=len, reverse=True):
            for spelling in (value, quote_plus(value), quote(value)):
                text = text.replace(spelling, "[redacted]")
        return text


def _credential(name: str) -> str:
    if not (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
        return ""
    try:
        return Path(folder, name).read_text("utf-8-sig").strip()
    except FileNotFoundError:
        return ""
    except (OSError, UnicodeError) as error:
        raise InputError(f"the credential {Path(folder, name)} cannot be read ({type(error).__name__})") from None
