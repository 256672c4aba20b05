"""The stored plans, each with the problem that it solved."""

import sqlite3
from collections.abc import Iterable
from datetime import date

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.entries import Fingerprint, PlanSummary, StoredPlan
from adapters.store.rows import from_row, pack
from model.days import DAY
from model.schedule.plan import Plan
from model.schedule.problem import Problem


class Plans:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, plan: Plan, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        row = {
            "plan_id": plan.plan_id,
            "day": str(plan.delivery_day),
            "provisional": plan.provisional,
            "summary": to_json(PlanSummary.of(plan)),
            "basis": None if fingerprint is None else to_json(fingerprint),
            "plan": pack(plan),
            "problem": None if problem is None else pack(problem),
        }
        with self._database.transaction(write=True) as db:
            db.execute(
                """INSERT INTO plans (plan_id, day, provisional, summary, basis, plan, problem)
                   VALUES (:plan_id, :day, :provisional, :summary, :basis, :plan, :problem)""",
                row,
            )

    def for_day(self, day: date) -> Plan | None:
        """The plan in force for a day."""
        return self._plan("WHERE day = ? ORDER BY sequence DESC", str(day))

    def first_final(self, day: date) -> Plan | None:
        return self._plan("WHERE day = ? AND NOT provisional ORDER BY sequence", str(day))

    def by_id(self, plan_id: str) -> Plan | None:
        return self._plan("WHERE plan_id = ?", plan_id)

    def problem_of(self, plan_id: str) -> Problem | None:
        with self._database.transaction() as db:
            row = db.execute("SELECT problem FROM plans WHERE plan_id = ?", (plan_id,)).fetchone()
            return from_row(Problem, row[0], packed=True) if row and row[0] else None

    def revisions(self, day: date) -> list[PlanSummary]:
        with self._database.transaction() as db:
            rows = db.execute("SELECT summary FROM plans WHERE day = ? ORDER BY sequence", (str(day),)).fetchall()
            return [from_row(PlanSummary, summary) for (summary,) in rows]

    def in_force(self) -> dict[date, str]:
        """The id of each planned day's plan, earliest day first."""
        with self._database.transaction() as db:
            rows = db.execute("SELECT day, plan_id, max(sequence) FROM plans GROUP BY day ORDER BY day").fetchall()
        return {date.fromisoformat(day): plan_id for day, plan_id, _ in rows}

    def first_day(self) -> date | None:
        with self._database.transaction() as db:
            day = db.execute("SELECT min(day) FROM plans").fetchone()[0]
        return None if day is None else date.fromisoformat(day)

    def _plan(self, condition: str, value: str) -> Plan | None:
        with self._database.transaction() as db:
            row = db.execute(f"SELECT plan FROM plans {condition} LIMIT 1", (value,)).fetchone()
            return from_row(Plan, row[0], packed=True) if row else None


def current_plans(db: sqlite3.Connection, today: date, known: Iterable[StoredPlan]) -> tuple[StoredPlan, ...]:
    """The plans in force for the last day before today, today and tomorrow. Those among `known` are not read again."""
    by_key = {(stored.sequence, stored.plan.plan_id): stored for stored in known}
    in_force = db.execute(
        """SELECT max(sequence), plan_id FROM plans
           WHERE day BETWEEN coalesce((SELECT max(day) FROM plans WHERE day < :today), :today) AND :tomorrow
           GROUP BY day ORDER BY day""",
        {"today": str(today), "tomorrow": str(today + DAY)},
    ).fetchall()
    return tuple(by_key.get((sequence, plan_id)) or _stored_plan(db, sequence) for sequence, plan_id in in_force)


def _stored_plan(db: sqlite3.Connection, sequence: int) -> StoredPlan:
    plan, fingerprint = db.execute("SELECT plan, basis FROM plans WHERE sequence = ?", (sequence,)).fetchone()
    return StoredPlan(
        sequence=sequence,
        plan=from_row(Plan, plan, packed=True),
        fingerprint=None if fingerprint is None else from_row(Fingerprint, fingerprint),
    )
