"""The results of the running daemon, and the controller's memory: kept at each tick, and saved now and then."""

import threading
from collections.abc import Iterable
from datetime import date, datetime
from itertools import groupby

from adapters.outputs.files import PublishedFiles
from adapters.store.database import StoreError
from adapters.store.store import Store
from model.days import MINUTE, day_of
from model.operation.result import DayResults, Result, day_results
from scheduler.control.memory import Memory
from scheduler.control.state import ControlState
from scheduler.control.stored_memory import dump_memory, load_memory
from scheduler.control.supervise.supervisor import Mode
from scheduler.daemon.context import Context
from scheduler.daemon.retry import RetryTimer

SAVE_EVERY = MINUTE


class Recorder:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = threading.Lock()
        self._unsaved: dict[datetime, Result] = {}
        self._memory: Memory | None = None
        self._saved_mode: Mode | None = None
        self._timer = RetryTimer()
        self._changed_days: set[date] = set()

    @property
    def recorded_until(self) -> datetime:
        with self._lock:
            return self._context.now() if self._memory is None else self._memory.time

    def note(self, control: ControlState) -> None:
        with self._lock:
            self._memory = control.memory
            self._unsaved |= {result.start: result for result in control.results}

    def note_changed(self, days: Iterable[date]) -> None:
        with self._lock:
            self._changed_days.update(days)

    def publish(self, store: Store, files: PublishedFiles) -> None:
        """Write each day that has changed, once it has ended or the daemon stops."""
        with self._lock:
            days = {day for day in self._changed_days if day < self._context.today or self._context.is_stopping}
        for day in sorted(days):
            for results in self.between(store, day, day):
                files.write_results(results)
            with self._lock:
                self._changed_days.discard(day)

    def recall(self, store: Store) -> Memory | None:
        """What the controller knew when it was last saved."""
        try:
            saved = store.results.memory()
            return None if saved is None else load_memory(saved)
        except (StoreError, ValueError):
            return None

    def save(self, store: Store) -> None:
        """Raises StoreError, and keeps what it has for the next try."""
        now = self._context.now()
        with self._lock:
            memory = self._memory
            unsaved = list(self._unsaved.values())
        if memory is None:
            return
        has_news = memory.stack.supervisor.mode is not self._saved_mode or any(result.end <= now for result in unsaved)
        if not (has_news or self._context.is_stopping or self._timer.is_due(now, SAVE_EVERY)):
            return
        by_day = [(self._day_of(result), result) for result in unsaved]
        store.results.save(by_day, dump_memory(memory))
        self._timer.note(now)
        self._saved_mode = memory.stack.supervisor.mode
        self.note_changed(day for day, _ in by_day)
        with self._lock:
            for result in unsaved:
                if self._unsaved[result.start] is result:
                    del self._unsaved[result.start]

    def between(self, store: Store, first: date, last: date) -> list[DayResults]:
        """What is stored, with what is not yet. Raises StoreError."""
        with self._lock:
            unsaved = list(self._unsaved.values())
        stored = [result for results in store.results.between(first, last).values() for result in results]
        by_start = {result.start: result for result in (*stored, *unsaved) if first <= self._day_of(result) <= last}
        ordered = [by_start[start] for start in sorted(by_start)]
        return [
            day_results(self._context.config.plant, day, list(steps), self._context.now())
            for day, steps in groupby(ordered, key=self._day_of)
        ]

    def _day_of(self, result: Result) -> date:
        return day_of(result.start, self._context.config.plant.site.zone)
