"""Tables to which rows are only added, and in which each day's latest is in force."""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from adapters.formats import to_json
from adapters.store.entries import Fingerprint, Made, Stored
from adapters.store.rows import from_row, pack
from model.schedule.problem import Problem

T = TypeVar("T")


@dataclass(frozen=True)
class GivenTable(Generic[T]):
    """Of what comes from outside: positions, awards or prices."""

    name: str
    kind: type[T]

    def add(self, db: sqlite3.Connection, day: date, given: T) -> None:
        db.execute(f"INSERT INTO {self.name} (day, body) VALUES (?, ?)", (str(day), to_json(given)))

    def in_force(self, db: sqlite3.Connection, first: date, last: date) -> dict[date, T]:
        query = f"SELECT day, max(sequence), body FROM {self.name} WHERE day BETWEEN ? AND ? GROUP BY day"
        rows = db.execute(query, (str(first), str(last)))
        return {date.fromisoformat(day): from_row(self.kind, body) for day, _, body in rows}


@dataclass(frozen=True)
class MadeTable(Generic[Made]):
    """Of bids or of offers, each with the problem that it came from."""

    noun: str
    """The table and its columns are named after it: `bids`, `bid_id` and `bid`."""
    kind: type[Made]

    def add(self, db: sqlite3.Connection, made: Made, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        """One that is already there is left as it is."""
        noun = self.noun
        db.execute(
            f"INSERT OR IGNORE INTO {noun}s ({noun}_id, day, fingerprint, {noun}, problem) VALUES (?, ?, ?, ?, ?)",
            (
                self._id_of(made),
                str(made.delivery_day),
                None if fingerprint is None else to_json(fingerprint),
                pack(made),
                None if problem is None else pack(problem),
            ),
        )

    def has(self, db: sqlite3.Connection, its_id: str) -> bool:
        return db.execute(f"SELECT 1 FROM {self.noun}s WHERE {self.noun}_id = ?", (its_id,)).fetchone() is not None

    def by_id(self, db: sqlite3.Connection, its_id: str) -> tuple[Made, Problem | None] | None:
        row = db.execute(
            f"SELECT {self.noun}, problem FROM {self.noun}s WHERE {self.noun}_id = ?", (its_id,)
        ).fetchone()
        if row is None:
            return None
        return from_row(self.kind, row[0], packed=True), from_row(Problem, row[1], packed=True) if row[1] else None

    def in_force(
        self, db: sqlite3.Connection, first: date, last: date, *, known: Mapping[date, Stored[Made]]
    ) -> dict[date, Stored[Made]]:
        """Those among `known` are not read again."""
        by_key = {(stored.sequence, self._id_of(stored.made)): stored for stored in known.values()}
        query = f"SELECT day, max(sequence), {self.noun}_id FROM {self.noun}s WHERE day BETWEEN ? AND ? GROUP BY day"
        return {
            date.fromisoformat(day): by_key.get((sequence, its_id)) or self._read(db, sequence)
            for day, sequence, its_id in db.execute(query, (str(first), str(last))).fetchall()
        }

    def _read(self, db: sqlite3.Connection, sequence: int) -> Stored[Made]:
        query = f"SELECT {self.noun}, fingerprint FROM {self.noun}s WHERE sequence = ?"
        made, fingerprint = db.execute(query, (sequence,)).fetchone()
        return Stored(
            sequence,
            from_row(self.kind, made, packed=True),
            None if fingerprint is None else from_row(Fingerprint, fingerprint),
        )

    def _id_of(self, made: Made) -> str:
        return str(getattr(made, f"{self.noun}_id"))
