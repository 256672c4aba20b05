"""Small files for the reader, and reading them as the commands do."""

import re
import shlex
from datetime import UTC, datetime
from pathlib import Path

import pytest

from adapters.tables.reader import READERS
from model import InputError
from scheduler.config.load import ConfigSource

MIDNIGHT = datetime(2026, 6, 9, 22, tzinfo=UTC)
"""In Denmark, as 10 June begins."""


def file_of(*lines):
    Path("table.csv").write_text("\n".join(lines))
    return Path("table.csv")


def read(kind, path, *settings):
    config = ConfigSource(None, settings).load()
    return READERS[kind](path, config.plant, getattr(config.files, kind))


def refusal(kind, path, *settings):
    with pytest.raises(InputError) as caught:
        read(kind, path, *settings)
    return str(caught.value)


def offered(message):
    """The options at its end, without their section."""
    found = re.search(r"\((--set .*)\)$", message)
    return [each.split(".", 2)[2] for each in shlex.split(found[1])[1::3]] if found else []
