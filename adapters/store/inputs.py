"""What the sources have given, and how long they have asked to be left alone."""

from collections.abc import Mapping
from datetime import date

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.entries import Ban, DayInput, InputKind
from adapters.store.rows import from_row, save_note


class Inputs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, kind: InputKind) -> dict[date, DayInput]:
        with self._database.transaction() as db:
            rows = db.execute("SELECT day, body FROM inputs WHERE kind = ? ORDER BY day", (kind,)).fetchall()
            return {date.fromisoformat(day): from_row(DayInput, body) for day, body in rows}

    def save(self, kind: InputKind, by_day: Mapping[date, DayInput]) -> None:
        """These days take the place of all that were stored."""
        with self._database.transaction(write=True) as db:
            db.execute("DELETE FROM inputs WHERE kind = ?", (kind,))
            rows = [(kind, str(day), to_json(given)) for day, given in by_day.items()]
            db.executemany("INSERT INTO inputs VALUES (?, ?, ?)", rows)

    def bans(self) -> dict[str, Ban]:
        with self._database.transaction() as db:
            rows = db.execute("SELECT name, body FROM notes WHERE name LIKE 'ban %'").fetchall()
            return {name.removeprefix("ban "): from_row(Ban, body) for name, body in rows}

    def save_ban(self, source: str, ban: Ban) -> None:
        with self._database.transaction(write=True) as db:
            save_note(db, f"ban {source}", ban)
