"""Each stack's hours and starts. They are never pruned, and outlast a change in the number of stacks."""

import sqlite3
from dataclasses import replace

from adapters.store.database import Database
from adapters.store.rows import read_note, save_note
from model.operation.stack_record import NEW, AllStacks, StackRecord, StackRecords, added


class Stacks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> StackRecords:
        with self._database.transaction() as db:
            return stack_records(db)

    def add(self, use: StackRecords) -> None:
        with self._database.transaction(write=True) as db:
            add_use(db, use)

    def set_hours(self, stack: int, hours_on: float) -> None:
        """A stack with no hours is a new one, which has had no starts either."""
        with self._database.transaction(write=True) as db:
            records = stack_records(db)
            records[stack] = replace(records.get(stack, NEW), hours_on=hours_on) if hours_on else NEW
            save_note(db, "stacks", AllStacks(records))


def stack_records(db: sqlite3.Connection) -> dict[int, StackRecord]:
    stored = read_note(db, "stacks", AllStacks)
    return stored.by_id if stored else {}


def add_use(db: sqlite3.Connection, use: StackRecords) -> None:
    if use:
        save_note(db, "stacks", AllStacks(added(stack_records(db), use)))
