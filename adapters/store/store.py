"""Everything that h2sched remembers: plans with their inputs, fetched data, measurements and overrides."""

import json
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TypeVar

from adapters.formats import from_json, to_json
from adapters.store.database import DamagedStoreError, Database
from adapters.store.entries import Ban, DayInput, Fingerprint, InputKind, PlanSummary, StoredPlan
from model.days import DAY
from model.errors import InputError
from model.operation.telemetry import Readings
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from model.schedule.problem import Problem

T = TypeVar("T")
HISTORY_SECONDS = 300
"""One measurement of each quantity is kept for every such period."""


@dataclass(frozen=True)
class Current:
    """What bears on today and tomorrow."""

    plans: tuple[StoredPlan, ...]
    """Those in force, by day: the last one before today, today's and tomorrow's, as far as they exist."""
    overrides: tuple[Override, ...]
    readings: Readings
    counts: Mapping[str, int]


class Store:
    def __init__(self, folder: Path) -> None:
        self.database = Database(folder)

    def current(self, today: date, known: Iterable[StoredPlan] = ()) -> Current:
        """Plans among `known` are not read again."""
        by_id = {(stored.sequence, stored.plan.plan_id): stored for stored in known}
        with self.database.transaction() as db:
            in_force = db.execute(
                """SELECT max(sequence), plan_id FROM plans
                   WHERE day BETWEEN coalesce((SELECT max(day) FROM plans WHERE day < :today), :today) AND :tomorrow
                   GROUP BY day ORDER BY day""",
                {"today": str(today), "tomorrow": str(today + DAY)},
            ).fetchall()
            plans = tuple(by_id.get(key) or self._stored_plan(db, key[0]) for key in in_force)
            overrides = self._overrides(db, today - DAY)
            readings = self._note(db, "readings", Readings)
            counts = self._note(db, "counts", dict)
        return Current(plans, overrides, readings or Readings(), counts or {})

    # Plans

    def add_plan(self, plan: Plan, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        summary = to_json(PlanSummary.of(plan))
        packed = zlib.compress(to_json(plan))
        row = (
            plan.plan_id,
            str(plan.delivery_day),
            plan.provisional,
            summary,
            fingerprint and to_json(fingerprint),
            packed,
        )
        with self.database.transaction(write=True) as db:
            db.execute(
                "INSERT INTO plans (plan_id, day, provisional, summary, basis, plan, problem) VALUES (?,?,?,?,?,?,?)",
                (*row, problem and zlib.compress(to_json(problem))),
            )

    def plan_for(self, day: date) -> Plan | None:
        """The plan in force for a day."""
        return self._plan("WHERE day = ? ORDER BY sequence DESC", str(day))

    def first_final_plan(self, day: date) -> Plan | None:
        return self._plan("WHERE day = ? AND NOT provisional ORDER BY sequence", str(day))

    def plan_by_id(self, plan_id: str) -> Plan | None:
        return self._plan("WHERE plan_id = ?", plan_id)

    def problem_of(self, plan_id: str) -> Problem | None:
        with self.database.transaction() as db:
            row = db.execute("SELECT problem FROM plans WHERE plan_id = ?", (plan_id,)).fetchone()
        return self._load(Problem, row[0], packed=True) if row and row[0] else None

    def revisions(self, day: date) -> list[PlanSummary]:
        with self.database.transaction() as db:
            rows = db.execute("SELECT summary FROM plans WHERE day = ? ORDER BY sequence", (str(day),)).fetchall()
        return [self._load(PlanSummary, summary) for (summary,) in rows]

    def plans_in_force(self) -> dict[date, str]:
        """The id of each planned day's plan, earliest day first."""
        with self.database.transaction() as db:
            rows = db.execute("SELECT day, plan_id, max(sequence) FROM plans GROUP BY day ORDER BY day").fetchall()
        return {date.fromisoformat(day): plan_id for day, plan_id, _ in rows}

    def first_day(self) -> date | None:
        with self.database.transaction() as db:
            day = db.execute("SELECT min(day) FROM plans").fetchone()[0]
        return day and date.fromisoformat(day)

    def _plan(self, condition: str, value: str) -> Plan | None:
        with self.database.transaction() as db:
            row = db.execute(f"SELECT plan FROM plans {condition} LIMIT 1", (value,)).fetchone()
        return self._load(Plan, row[0], packed=True) if row else None

    def _stored_plan(self, db: sqlite3.Connection, sequence: int) -> StoredPlan:
        plan, fingerprint = db.execute("SELECT plan, basis FROM plans WHERE sequence = ?", (sequence,)).fetchone()
        return StoredPlan(
            sequence, self._load(Plan, plan, packed=True), fingerprint and self._load(Fingerprint, fingerprint)
        )

    # Fetched prices and wind

    def inputs(self, kind: InputKind) -> dict[date, DayInput]:
        with self.database.transaction() as db:
            rows = db.execute("SELECT day, body FROM inputs WHERE kind = ? ORDER BY day", (kind,)).fetchall()
        return {date.fromisoformat(day): self._load(DayInput, body) for day, body in rows}

    def save_inputs(self, kind: InputKind, by_day: Mapping[date, DayInput]) -> None:
        """These days take the place of all that were stored."""
        with self.database.transaction(write=True) as db:
            db.execute("DELETE FROM inputs WHERE kind = ?", (kind,))
            rows = [(kind, str(day), to_json(given)) for day, given in by_day.items()]
            db.executemany("INSERT INTO inputs VALUES (?, ?, ?)", rows)

    def bans(self) -> dict[str, Ban]:
        with self.database.transaction() as db:
            rows = db.execute("SELECT name, body FROM notes WHERE name LIKE 'ban %'").fetchall()
        return {name.removeprefix("ban "): self._load(Ban, body) for name, body in rows}

    def save_ban(self, source: str, ban: Ban) -> None:
        with self.database.transaction(write=True) as db:
            _save_note(db, f"ban {source}", to_json(ban))

    # Measurements

    def save_readings(self, news: Readings, now: datetime) -> None:
        with self.database.transaction(write=True) as db:
            _save_note(db, "readings", to_json((self._note(db, "readings", Readings) or Readings()).updated(news, now)))
            for name, amount in news.amounts.items():
                time = int(amount.time.timestamp())
                period = time - time % HISTORY_SECONDS
                db.execute(
                    """INSERT INTO history SELECT :name, :time, :value WHERE NOT EXISTS
                       (SELECT 1 FROM history WHERE time >= :period AND time < :next AND quantity = :name)""",
                    {
                        "name": name,
                        "time": time,
                        "value": amount.value,
                        "period": period,
                        "next": period + HISTORY_SECONDS,
                    },
                )

    def history(self, start: datetime, end: datetime) -> dict[str, list[tuple[datetime, float]]]:
        with self.database.transaction() as db:
            query = "SELECT quantity, time, value FROM history WHERE time >= ? AND time < ? ORDER BY time"
            rows = db.execute(query, (start.timestamp(), end.timestamp())).fetchall()
        history: dict[str, list[tuple[datetime, float]]] = {}
        for quantity, time, value in rows:
            history.setdefault(quantity, []).append((datetime.fromtimestamp(time, UTC), value))
        return history

    def count(self, name: str) -> None:
        """Count an event in a command's process, for the daemon's metrics."""
        with self.database.transaction(write=True) as db:
            _save_note(db, "counts", json.dumps(Counter(self._note(db, "counts", dict)) + Counter([name])).encode())

    # Overrides

    def add_override(self, override: Override, last_day: date) -> Override:
        """Store it under its id, or under a new one if that is 0."""
        with self.database.transaction(write=True) as db:
            added = db.execute("REPLACE INTO overrides VALUES (?, ?, '')", (override.id or None, str(last_day)))
            override = replace(override, id=added.lastrowid or override.id)
            db.execute("UPDATE overrides SET body = ? WHERE id = ?", (to_json(override), override.id))
        return override

    def cancel_override(self, override_id: int, now: datetime, by: str) -> Override:
        with self.database.transaction(write=True) as db:
            row = db.execute("SELECT body FROM overrides WHERE id = ?", (str(override_id),)).fetchone()
            if row is None:
                raise InputError(f"there is no override {override_id}")
            override = self._load(Override, row[0])
            if override.cancelled_at is None:
                override = replace(override, cancelled_at=now, cancelled_by=by)
                db.execute("UPDATE overrides SET body = ? WHERE id = ?", (to_json(override), override_id))
        return override

    def overrides(self) -> tuple[Override, ...]:
        """All of them, the cancelled and the past ones too: the audit trail."""
        with self.database.transaction() as db:
            return self._overrides(db, date.min)

    def _overrides(self, db: sqlite3.Connection, from_day: date) -> tuple[Override, ...]:
        rows = db.execute("SELECT body FROM overrides WHERE last_day >= ? ORDER BY id", (str(from_day),))
        return tuple(self._load(Override, body) for (body,) in rows)

    # Housekeeping

    def prune(self, keep_days: int) -> date | None:
        """Keep the last `keep_days` planned days, and return the first of them if any went.

        Days are counted rather than dated, so a clock that jumps years ahead deletes nothing.
        """
        days = list(self.plans_in_force())
        if len(days) <= keep_days:
            return None
        first = days[-keep_days]
        with self.database.transaction(write=True) as db:
            db.execute("DELETE FROM plans WHERE day < ?", (str(first),))
            db.execute("DELETE FROM overrides WHERE last_day < ?", (str(first),))
            db.execute("DELETE FROM history WHERE time < CAST(strftime('%s', ?) AS INTEGER)", (str(first - DAY),))
        return first

    def _note(self, db: sqlite3.Connection, name: str, kind: type[T]) -> T | None:
        row = db.execute("SELECT body FROM notes WHERE name = ?", (name,)).fetchone()
        return self._load(kind, row[0]) if row else None

    def _load(self, kind: type[T], data: bytes, packed: bool = False) -> T:
        try:
            return from_json(kind, zlib.decompress(data) if packed else data)
        except (ValueError, TypeError, zlib.error):
            raise DamagedStoreError(
                f"{self.database.path} is damaged: a stored {kind.__name__} is unreadable"
            ) from None


def _save_note(db: sqlite3.Connection, name: str, body: bytes) -> None:
    db.execute("REPLACE INTO notes VALUES (?, ?)", (name, body))
