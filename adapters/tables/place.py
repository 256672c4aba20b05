"""Where in a table something went wrong, and what would settle it."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from model.errors import InputError

PLACEHOLDERS = ("NAME", "RATE", "SIZE")
"""In an offer, what only the user can know."""


@dataclass(frozen=True)
class Place:
    path: Path
    section: str
    """The configuration section with the options for this file."""

    def error(self, line: int | None, cause: str, *offers: str) -> "TableError":
        """Each offer is an option, as `key=value`, that may settle it."""
        return TableError(self, line, cause, offers)


class TableError(InputError):
    def __init__(self, place: Place, line: int | None, cause: str, offers: Sequence[str] = ()) -> None:
        where = f"{place.path}, line {line}" if line else str(place.path)
        options = " or ".join(f"--set {shlex.quote(f'{place.section}.{offer}')}" for offer in offers)
        super().__init__(f"{where}: {cause}" + (f" ({options})" if options else ""))
        self.place = place
        self.line = line
        self.cause = cause
        self.offers = offers


class OtherZoneError(TableError):
    """The table is for another bidding zone. Another sheet may be for the plant's."""


def quote(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
