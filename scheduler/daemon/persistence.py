"""The sync job, and the daemon's one way to the disk. Trouble there is reported and retried, never fatal."""

import contextlib
import logging
import threading
from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from adapters.outputs.files import PublishedFiles
from adapters.store.database import DamagedStoreError, StoreError
from adapters.store.store import Store
from model.days import iso
from model.errors import H2schedError
from model.operation.result import DayResults
from model.plant.plant import Plant
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from scheduler.daemon.alarm_log import AlarmLog
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.publisher import Publisher
from scheduler.daemon.recorder import Recorder
from scheduler.daemon.recovery import load, set_aside

log = logging.getLogger(__name__)


T = TypeVar("T")


class Persistence:
    def __init__(self, context: Context, cache: Cache) -> None:
        self._context = context
        self._cache = cache
        self.store = Store(context.config.service.state_dir, is_durable=not context.demo)
        self.files = PublishedFiles(context.config.service.state_dir)
        self.alarms = AlarmLog(context, cache)
        self.recorder = Recorder(context)
        self._publisher = Publisher(self.store, self.files)
        self._lock = threading.RLock()
        self.is_open = False
        self._damage: str | None = None
        self._counted: Counter[str] = Counter()

    def open(self) -> None:
        """Raises H2schedError only for a store that this version must not use. Other trouble is retried by `sync`."""
        with self._lock, contextlib.suppress(StoreError, OSError):
            self._read()

    def sync(self) -> None:
        """Take in what commands have stored, save what is unsaved, and bring the published files up to date."""
        for verb, action in (("read", self._read), ("write", self._write), ("publish", self._publish)):
            with self._lock:
                self._try(verb, action)

    def use(self, action: Callable[[Store], T]) -> T:
        """Do something with the store for another part of the daemon. Raises StoreError."""
        try:
            return action(self.store)
        except StoreError as error:
            self._note_failure(error)
            raise

    def change(self, action: Callable[[Store], T]) -> T:
        """Likewise, for a change that must show at once in the cache and the files."""
        with self._lock:
            result = self.use(action)
            self.sync()
        return result

    def plan(self, day: date, plan_id: str | None = None) -> Plan | None:
        """The plan in force for a day, or one of its revisions. Raises StoreError only if it is not in memory."""
        plan = self._cache.snapshot.plan_for(day)
        if plan is not None and plan_id in (None, plan.plan_id):
            return plan
        plan = self.use(lambda store: store.plans.by_id(plan_id) if plan_id else store.plans.for_day(day))
        return plan if plan is not None and plan.delivery_day == day else None

    def results(self, first: date, last: date) -> list[DayResults]:
        return self.use(lambda store: self.recorder.between(store, first, last))

    def _read(self) -> None:
        if not self.is_open:
            self._open()
        today = self._context.today
        before = self._cache.snapshot
        current = self.store.current(today, before.plans, before.market)
        self._cache.take_in(today, current)
        self.alarms.take_in(current.alarms)
        self.recorder.recall(self.store)  # Last, since the memory counts on the plans and the alarms.
        for outcome, count in (Counter(current.counts) - self._counted).items():
            self._context.counters.measurements.labels("command", outcome).inc(count)
        self._counted = Counter(current.counts)
        _log_overrides(before.overrides, current.overrides, self._context.config.plant)

    def _write(self) -> None:
        self._cache.save(self.store)
        self.recorder.save(self.store)

    def _publish(self) -> None:
        self._publisher.publish(self._cache.snapshot, self._context.config.service.retention_days)
        self._publisher.publish_trades(self._cache.snapshot.market)
        self._publisher.publish_alarms(self.alarms.recent)
        self._publisher.publish_stacks(self._cache.snapshot.stack_records)
        self.recorder.publish(self.store, self.files)

    def _open(self) -> None:
        if self._damage is None:
            try:
                self._load()
            except DamagedStoreError as error:
                self._damage = str(error)
        if self._damage is not None:
            set_aside(self.store, self._damage, self._context.now())
            self._damage = None
            self._load()
        self.is_open = True

    def _load(self) -> None:
        self._publisher.start_from(load(self._context, self.store, self.files, self._cache))

    def _try(self, verb: str, action: Callable[[], None]) -> None:
        try:
            action()
        except (H2schedError, OSError) as error:
            cause = f"{error.filename or self.files.folder}: {error.strerror}" if isinstance(error, OSError) else error
            self._note_failure(error)
            self._context.report(f"store {verb}", f"cannot {verb} the state: {cause}", logging.ERROR)
        else:
            self._context.resolve(f"store {verb}", f"can {verb} the state again")

    def _note_failure(self, error: Exception) -> None:
        self._context.counters.store_errors.inc()
        if isinstance(error, DamagedStoreError) and self.is_open:
            self._damage = str(error)
            self.is_open = False


def _log_overrides(before: tuple[Override, ...], after: tuple[Override, ...], plant: Plant) -> None:
    """The audit trail, in the journal too."""
    known = {override.id for override in before}
    for override in (each for each in after if each not in before):
        what = override.instruction.describe()
        (start, end) = override.instruction.period(plant)
        if not override.cancelled_at:
            log.info("override %d from %s: %s, %s to %s", override.id, override.created_by, what, iso(start), iso(end))
        elif override.id in known:
            log.info("override %d (%s) was cancelled by %s", override.id, what, override.cancelled_by)
