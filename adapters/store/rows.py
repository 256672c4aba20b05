"""Values as the columns of rows: the JSON of their classes, compressed where it is long."""

import sqlite3
import zlib
from typing import TypeVar

from adapters.formats import from_json, to_json

T = TypeVar("T")


class UnreadableRowError(Exception):
    """`Database.transaction` reports it as damage to the file."""


def pack(value: object) -> bytes:
    return zlib.compress(to_json(value))


def from_row(kind: type[T], data: bytes, *, packed: bool = False) -> T:
    try:
        return from_json(kind, zlib.decompress(data) if packed else data)
    except (ValueError, TypeError, zlib.error):
        raise UnreadableRowError(f"a stored {kind.__name__} is unreadable") from None


def read_note(db: sqlite3.Connection, name: str, kind: type[T]) -> T | None:
    """A note is a value of which the store keeps just one."""
    row = db.execute("SELECT body FROM notes WHERE name = ?", (name,)).fetchone()
    return from_row(kind, row[0]) if row else None


def save_note(db: sqlite3.Connection, name: str, value: object) -> None:
    db.execute("REPLACE INTO notes VALUES (?, ?)", (name, to_json(value)))
