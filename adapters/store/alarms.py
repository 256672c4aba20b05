"""The alarms, with who acknowledged each and when."""

import sqlite3
from datetime import datetime

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.rows import from_row
from model.errors import InputError
from model.operation.alarm import Alarm


class Alarms:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, alarm: Alarm) -> None:
        """An acknowledgement that a command has stored meanwhile is kept."""
        with self._database.transaction(write=True, needs_version=2) as db:
            stored = _alarm(db, alarm.id)
            if stored is not None and stored.acknowledged_at is not None:
                alarm = alarm.acknowledged(stored.acknowledged_at, stored.acknowledged_by or "")
            _save(db, alarm)

    def acknowledge(self, alarm_id: int, now: datetime, by: str) -> Alarm:
        with self._database.transaction(write=True, needs_version=2) as db:
            alarm = _alarm(db, alarm_id)
            if alarm is None:
                raise InputError(f"there is no alarm {alarm_id}")
            alarm = alarm.acknowledged(now, by)
            _save(db, alarm)
        return alarm

    def latest(self, count: int = -1) -> list[Alarm]:
        """The active ones and the last `count` others, or all of them, oldest first."""
        with self._database.transaction(needs_version=2) as db:
            return latest_alarms(db, count)


def latest_alarms(db: sqlite3.Connection, count: int) -> list[Alarm]:
    rows = db.execute(
        """SELECT body FROM alarms
           WHERE is_active OR id IN (SELECT id FROM alarms ORDER BY id DESC LIMIT ?) ORDER BY id""",
        (count,),
    )
    return [from_row(Alarm, body) for (body,) in rows]


def _alarm(db: sqlite3.Connection, alarm_id: int) -> Alarm | None:
    row = db.execute("SELECT body FROM alarms WHERE id = ?", (str(alarm_id),)).fetchone()
    return from_row(Alarm, row[0]) if row else None


def _save(db: sqlite3.Connection, alarm: Alarm) -> None:
    row = (alarm.id, str(alarm.raised_at.date()), alarm.active, to_json(alarm))
    db.execute("REPLACE INTO alarms VALUES (?, ?, ?, ?)", row)
