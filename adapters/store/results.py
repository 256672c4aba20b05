"""What happened in each step. Results are never pruned: an auditor may ask for years of them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.rows import from_row
from model.operation.result import Result


class Results:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, by_day: Iterable[tuple[date, Result]], memory: bytes | None = None) -> None:
        """The controller's memory is saved with them, since it holds the step under way."""
        rows = [(int(result.start.timestamp()), str(day), to_json(result)) for day, result in by_day]
        with self._database.transaction(write=True, needs_version=2) as db:
            db.executemany("REPLACE INTO results VALUES (?, ?, ?)", rows)
            if memory is not None:
                db.execute("REPLACE INTO notes VALUES ('control', ?)", (memory,))

    def memory(self) -> bytes | None:
        with self._database.transaction() as db:
            row = db.execute("SELECT body FROM notes WHERE name = 'control'").fetchone()
        return row[0] if row else None

    def between(self, first: date, last: date) -> dict[date, list[Result]]:
        by_day = defaultdict(list)
        with self._database.transaction(needs_version=2) as db:
            query = "SELECT day, body FROM results WHERE day BETWEEN ? AND ? ORDER BY start"
            for day, body in db.execute(query, (str(first), str(last))):
                by_day[date.fromisoformat(day)].append(from_row(Result, body))
        return dict(by_day)

    def first_day(self) -> date | None:
        with self._database.transaction(needs_version=2) as db:
            (day,) = db.execute("SELECT min(day) FROM results").fetchone()
        return date.fromisoformat(day) if day else None

    def days(self) -> list[date]:
        with self._database.transaction(needs_version=2) as db:
            return [date.fromisoformat(day) for (day,) in db.execute("SELECT DISTINCT day FROM results ORDER BY day")]
