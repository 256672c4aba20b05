"""The results of the running daemon, and the controller's memory: kept at each tick, and saved now and then."""

import logging
import threading
from datetime import date, datetime
from itertools import groupby

from adapters.outputs.files import PublishedFiles
from adapters.store.store import Store
from model.days import MINUTE, day_of
from model.operation.result import DayResults, Result, day_results
from model.operation.stack_record import StackRecords, added
from scheduler.control.memory import Memory
from scheduler.control.state import ControlState
from scheduler.control.stored_memory import dump_memory, load_memory
from scheduler.control.supervise.supervisor import Mode
from scheduler.daemon.context import Context
from scheduler.daemon.retry import RetryTimer

log = logging.getLogger(__name__)

SAVE_EVERY = MINUTE


class Recorder:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = threading.Lock()
        self._unsaved: dict[datetime, Result] = {}
        self._memory: Memory | None = None
        self._unsaved_use: StackRecords = {}
        self._saved_modes: list[Mode] = []
        self._timer = RetryTimer()
        self._has_published = False
        self._has_recalled = False
        self._recalled: Memory | None = None

    @property
    def recorded_until(self) -> datetime | None:
        with self._lock:
            return None if self._memory is None else self._memory.time

    def recall(self, store: Store) -> None:
        """Read what the controller knew when it was last saved, once. Raises StoreError."""
        if self._has_recalled:
            return
        saved = store.results.memory()
        try:
            memory = None if saved is None else load_memory(saved)
        except ValueError as error:
            log.error("the controller starts afresh, since its stored memory is of no use: %s", error)
            memory = None
        with self._lock:
            self._recalled = memory
            self._has_recalled = True

    def take_recalled(self) -> Memory | None:
        """The memory that has been recalled, for the one tick that is to go on from it."""
        with self._lock:
            memory, self._recalled = self._recalled, None
            return memory

    def note(self, control: ControlState) -> None:
        """Nothing is kept of a controller that has yet to get its memory, since it would be saved over that."""
        with self._lock:
            if self._has_recalled and self._recalled is None:
                self._memory = control.memory
                self._unsaved |= {result.start: result for result in control.results}
                self._unsaved_use = added(self._unsaved_use, control.use)

    def save(self, store: Store) -> None:
        """Raises StoreError, and keeps what it has for the next try."""
        now = self._context.now()
        with self._lock:
            memory = self._memory
            unsaved = list(self._unsaved.values())
            use = self._unsaved_use
        if memory is None:
            return
        modes = [stack.supervisor.mode for stack in memory.each_stack]
        has_news = modes != self._saved_modes or any(result.end <= now for result in unsaved)
        if not (has_news or self._context.is_stopping or self._timer.is_due(now, SAVE_EVERY)):
            return
        store.results.save([(self._day_of(result), result) for result in unsaved], dump_memory(memory), use)
        self._timer.note(now)
        self._saved_modes = modes
        with self._lock:
            self._unsaved_use = added(self._unsaved_use, {stack: -record for stack, record in use.items()})
            for result in unsaved:
                if self._unsaved[result.start] is result:
                    del self._unsaved[result.start]

    def publish(self, store: Store, files: PublishedFiles) -> None:
        """Write each day that has changed, once it has ended or the daemon stops."""
        today = self._context.today
        changed = store.results.unpublished()
        if not self._has_published:
            changed = {day: 0 for day in store.results.days() if not files.has_results(day)} | changed
        days = {day: count for day, count in changed.items() if day < today or self._context.is_stopping}
        for day in sorted(days):
            for results in self.between(store, day, day):
                files.write_results(results)
        self._has_published = True
        # Today's file is written again once the day is complete.
        if ended := {day: count for day, count in days.items() if day < today and count}:
            store.results.note_published(ended)

    def between(self, store: Store, first: date, last: date) -> list[DayResults]:
        """What is stored, with what is not yet. Raises StoreError."""
        with self._lock:
            unsaved = [result for result in self._unsaved.values() if first <= self._day_of(result) <= last]
        by_start = {each.start: each for results in store.results.between(first, last).values() for each in results}
        by_start |= {result.start: result.keeping_what_is_settled(by_start.get(result.start)) for result in unsaved}
        ordered = [by_start[start] for start in sorted(by_start)]
        return [
            day_results(self._context.config.plant, day, list(steps), self._context.now())
            for day, steps in groupby(ordered, key=self._day_of)
        ]

    def _day_of(self, result: Result) -> date:
        return day_of(result.start, self._context.config.plant.site.zone)
