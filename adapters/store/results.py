"""What happened in each step. Results are never pruned: an auditor may ask for years of them."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.rows import from_row, read_note, save_note
from adapters.store.stacks import add_use
from model.operation.result import Result
from model.operation.stack_record import StackRecords

Change = Callable[[list[Result]], Iterable[tuple[date, Result]]]
"""From stored results to those that are to be saved, each with its day."""


class Results:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(
        self, by_day: Sequence[tuple[date, Result]], memory: bytes | None = None, use: StackRecords | None = None
    ) -> None:
        """What has been settled of a step meanwhile is kept. The controller's memory holds the step under way."""
        with self._database.transaction(write=True, needs_version=2) as db:
            _save(db, [(day, result.keeping_what_is_settled(_stored(db, result))) for day, result in by_day])
            add_use(db, use or {})
            if memory is not None:
                db.execute("REPLACE INTO notes VALUES ('control', ?)", (memory,))

    def change(self, first: date, last: date, change: Change) -> None:
        """In one transaction, so that whatever else is saved for these days at the same time stays."""
        with self._database.transaction(write=True, needs_version=2) as db:
            change_results(db, first, last, change)

    def memory(self) -> bytes | None:
        with self._database.transaction() as db:
            row = db.execute("SELECT body FROM notes WHERE name = 'control'").fetchone()
        return row[0] if row else None

    def between(self, first: date, last: date) -> dict[date, list[Result]]:
        with self._database.transaction(needs_version=2) as db:
            return _between(db, first, last)

    def days(self) -> list[date]:
        with self._database.transaction(needs_version=2) as db:
            return [date.fromisoformat(day) for (day,) in db.execute("SELECT DISTINCT day FROM results ORDER BY day")]

    def first_day(self) -> date | None:
        with self._database.transaction(needs_version=2) as db:
            (day,) = db.execute("SELECT min(day) FROM results").fetchone()
        return date.fromisoformat(day) if day else None

    def unpublished(self) -> dict[date, int]:
        """The days that have changed since their files were written, each with a count of its changes."""
        with self._database.transaction() as db:
            return {date.fromisoformat(day): count for day, count in _unpublished(db).items()}

    def note_published(self, days: Mapping[date, int]) -> None:
        """A day that has changed again meanwhile stays unpublished."""
        with self._database.transaction(write=True) as db:
            save_note(db, "unpublished", dict(_unpublished(db) - Counter({str(day): days[day] for day in days})))


def change_results(db: sqlite3.Connection, first: date, last: date, change: Change) -> None:
    _save(db, list(change([result for results in _between(db, first, last).values() for result in results])))


def _between(db: sqlite3.Connection, first: date, last: date) -> dict[date, list[Result]]:
    by_day = defaultdict(list)
    query = "SELECT day, body FROM results WHERE day BETWEEN ? AND ? ORDER BY start"
    for day, body in db.execute(query, (str(first), str(last))):
        by_day[date.fromisoformat(day)].append(from_row(Result, body))
    return dict(by_day)


def _stored(db: sqlite3.Connection, result: Result) -> Result | None:
    row = db.execute("SELECT body FROM results WHERE start = ?", (int(result.start.timestamp()),)).fetchone()
    return from_row(Result, row[0]) if row else None


def _save(db: sqlite3.Connection, by_day: Sequence[tuple[date, Result]]) -> None:
    rows = [(int(result.start.timestamp()), str(day), to_json(result)) for day, result in by_day]
    if rows:
        db.executemany("REPLACE INTO results VALUES (?, ?, ?)", rows)
        save_note(db, "unpublished", dict(_unpublished(db) + Counter({day for _, day, _ in rows})))


def _unpublished(db: sqlite3.Connection) -> Counter[str]:
    return Counter(read_note(db, "unpublished", dict))
