"""The operator's instructions."""

import sqlite3
from dataclasses import replace
from datetime import date, datetime

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.rows import from_row
from model.errors import InputError
from model.schedule.overrides import Override


class Overrides:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, override: Override, last_day: date) -> Override:
        """Store it under its id, or under a new one if that is 0."""
        with self._database.transaction(write=True) as db:
            added = db.execute("REPLACE INTO overrides VALUES (?, ?, '')", (override.id or None, str(last_day)))
            override = replace(override, id=added.lastrowid or override.id)
            db.execute("UPDATE overrides SET body = ? WHERE id = ?", (to_json(override), override.id))
        return override

    def cancel(self, override_id: int, now: datetime, by: str) -> Override:
        with self._database.transaction(write=True) as db:
            row = db.execute("SELECT body FROM overrides WHERE id = ?", (str(override_id),)).fetchone()
            if row is None:
                raise InputError(f"there is no override {override_id}")
            override = from_row(Override, row[0])
            if override.cancelled_at is None:
                override = replace(override, cancelled_at=now, cancelled_by=by)
                db.execute("UPDATE overrides SET body = ? WHERE id = ?", (to_json(override), override_id))
        return override

    def all(self) -> tuple[Override, ...]:
        """The cancelled and the past ones too: the audit trail."""
        with self._database.transaction() as db:
            return overrides_from(db, date.min)


def overrides_from(db: sqlite3.Connection, first_day: date) -> tuple[Override, ...]:
    rows = db.execute("SELECT body FROM overrides WHERE last_day >= ? ORDER BY id", (str(first_day),))
    return tuple(from_row(Override, body) for (body,) in rows)
