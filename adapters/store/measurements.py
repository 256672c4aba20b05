"""The plant's latest readings, and a thinned history of them for the page."""

import sqlite3
from collections import Counter
from datetime import UTC, datetime

from adapters.store.database import Database
from adapters.store.rows import read_note, save_note
from model.operation.readings import Readings

HISTORY_SECONDS = 300
"""One measurement of each quantity is kept for every such period."""


class Measurements:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, news: Readings, now: datetime) -> None:
        with self._database.transaction(write=True) as db:
            save_note(db, "readings", latest_readings(db).updated(news, now))
            for name, amount in news.amounts.items():
                second = int(amount.time.timestamp())
                period = second - second % HISTORY_SECONDS
                db.execute(
                    """INSERT INTO history SELECT :name, :time, :value WHERE NOT EXISTS
                       (SELECT 1 FROM history
                        WHERE time >= :period AND time < :period + :length AND quantity = :name)""",
                    {"name": name, "time": second, "value": amount.value, "period": period, "length": HISTORY_SECONDS},
                )

    def latest(self) -> Readings:
        with self._database.transaction() as db:
            return latest_readings(db)

    def history(self, start: datetime, end: datetime) -> dict[str, list[tuple[datetime, float]]]:
        with self._database.transaction() as db:
            query = "SELECT quantity, time, value FROM history WHERE time >= ? AND time < ? ORDER BY time"
            rows = db.execute(query, (start.timestamp(), end.timestamp())).fetchall()
        history: dict[str, list[tuple[datetime, float]]] = {}
        for quantity, time, value in rows:
            history.setdefault(quantity, []).append((datetime.fromtimestamp(time, UTC), value))
        return history

    def count(self, outcome: str) -> None:
        """Count a message that was given by command, for the daemon's metrics."""
        with self._database.transaction(write=True) as db:
            counts = command_counts(db)
            counts[outcome] += 1
            save_note(db, "counts", dict(counts))


def latest_readings(db: sqlite3.Connection) -> Readings:
    return read_note(db, "readings", Readings) or Readings()


def command_counts(db: sqlite3.Connection) -> Counter[str]:
    return Counter(read_note(db, "counts", dict))
