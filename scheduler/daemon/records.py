"""The daemon's memory: the store, a copy of its current part, and the files published from it.

The setpoint is made from the copy, so no trouble with the disk can delay it. Plans and overrides count only once they
are stored. Fetched data and measurements count at once, and are stored as soon as the disk allows.
"""

import contextlib
import logging
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from typing import TypeVar

from adapters.outputs.files import PublishedFiles
from adapters.store.database import DamagedStoreError, StoreError
from adapters.store.entries import INPUT_KINDS, Ban, DayInput, Fingerprint, InputKind, StoredPlan
from adapters.store.store import Store
from model.days import DAY, iso
from model.errors import H2schedError
from model.operation.telemetry import Readings
from model.outlook.price_estimate import HISTORY
from model.plant.plant import Plant
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from model.schedule.problem import Problem
from scheduler.daemon.context import Context
from scheduler.daemon.recovery import adopt_published, inputs_within
from scheduler.daemon.retry import RetryTimer
from scheduler.planning.inputs import InputData

log = logging.getLogger(__name__)

T = TypeVar("T")
KEPT_AHEAD = 20 * DAY
READINGS_EVERY = timedelta(seconds=10)
"""A plant may report every second, which is more than a flash disk should be made to write."""


@dataclass(frozen=True)
class Snapshot:
    day: date | None = None
    """The day whose plans these are, with those before and after it."""
    plans: tuple[StoredPlan, ...] = ()
    overrides: tuple[Override, ...] = ()
    inputs: InputData = field(default_factory=InputData)
    bans: Mapping[str, Ban] = field(default_factory=dict)

    def plan_for(self, day: date) -> Plan | None:
        return next((stored.plan for stored in self.plans if stored.plan.delivery_day == day), None)


class Records:
    def __init__(self, context: Context) -> None:
        self._context, folder = context, context.config.service.state_dir
        self.store, self.files = Store(folder), PublishedFiles(folder)
        self.snapshot, self.readings = Snapshot(), Readings()
        self._lock = threading.RLock()
        # Measurements arrive on the outputs' threads, which must never wait for the disk.
        self._readings_lock = threading.Lock()
        self._unsaved_readings, self._readings_pace = Readings(), RetryTimer()
        self._unsaved: dict[str, Callable[[], None]] = {}
        self._is_open = False
        self._damage: str | None = None
        self._counted: Counter[str] = Counter()
        self._published: dict[date, str] = {}
        self._published_for: object = None

    def open(self) -> None:
        """Raises H2schedError only for a store that this version must not use. Other trouble is retried by `sync`."""
        with self._lock, contextlib.suppress(StoreError, OSError):
            self._refresh()

    def sync(self) -> None:
        """Save what is unsaved, take in what commands have stored, and bring the published files up to date."""
        for subject, action in (("read", self._refresh), ("write", self._flush), ("publish", self._publish)):
            with self._lock:
                self._try(subject, action)

    def use(self, action: Callable[[Store], T]) -> T:
        """Do something with the store for another part of the daemon. Raises StoreError."""
        try:
            return action(self.store)
        except StoreError as error:
            self._note_failure(error)
            raise

    def plan(self, day: date, plan_id: str | None = None) -> Plan | None:
        """The plan in force for a day, or one of its revisions. Raises StoreError only if it is not in memory."""
        if (held := self.snapshot.plan_for(day)) and plan_id in (None, held.plan_id):
            return held
        plan = self.use(lambda store: store.plan_by_id(plan_id) if plan_id else store.plan_for(day))
        return plan if plan and plan.delivery_day == day else None

    def add_plan(self, plan: Plan, fingerprint: Fingerprint, problem: Problem) -> None:
        with self._lock:
            self.use(lambda store: store.add_plan(plan, fingerprint, problem))
            self.sync()

    def add_inputs(self, kind: InputKind, changed: Mapping[date, DayInput]) -> None:
        with self._lock:
            self._merge_inputs(kind, changed)
            self._unsaved[kind] = partial(self._save_inputs, kind)

    def add_ban(self, source: str, ban: Ban) -> None:
        with self._lock:
            self.snapshot = replace(self.snapshot, bans={**self.snapshot.bans, source: ban})
            self._unsaved[f"ban {source}"] = partial(self.store.save_ban, source, ban)
            self.sync()

    def add_readings(self, news: Readings) -> None:
        now = self._context.now()
        with self._readings_lock:
            self.readings = self.readings.updated(news, now)
            self._unsaved_readings = self._unsaved_readings.updated(news, now)

    def _try(self, subject: str, action: Callable[[], None]) -> None:
        try:
            action()
        except (H2schedError, OSError) as error:
            cause = f"{error.filename or self.files.folder}: {error.strerror}" if isinstance(error, OSError) else error
            self._note_failure(error)
            self._context.report(f"store {subject}", f"cannot {subject} the state: {cause}", logging.ERROR)
        else:
            self._context.resolve(f"store {subject}", f"can {subject} the state again")

    def _note_failure(self, error: Exception) -> None:
        self._context.counters.store_errors.inc()
        if isinstance(error, DamagedStoreError) and self._is_open:
            self._damage, self._is_open = str(error), False

    def _open(self) -> None:
        try:
            if self._damage is None:
                self._load()
        except DamagedStoreError as error:
            self._damage = str(error)
        if self._damage:
            kept = self.store.database.set_aside(self._context.now())
            log.error(
                "%s; %sa new one is built from the published files",
                self._damage,
                f"it is kept as {kept}, and " * bool(kept),
            )
            self._damage = None
            self._load()
        self._is_open = True

    def _load(self) -> None:
        store, held = self.store, self.snapshot
        store.database.prepare()
        known = {stored.plan.plan_id: stored for stored in held.plans}
        self._published, adopted = adopt_published(self._context.config, store, self.files, known, held.overrides)
        self._published_for = None
        store.current(self._context.today)  # Damage within a row shows only when it is read.
        for kind in INPUT_KINDS:
            stored = store.inputs(kind)
            self._merge_inputs(kind, {**inputs_within(adopted, kind), **stored, **held.inputs.of(kind).by_day})
            if self.snapshot.inputs.of(kind).by_day != stored:
                self._unsaved[kind] = partial(self._save_inputs, kind)
        self.snapshot = replace(self.snapshot, bans={**store.bans(), **held.bans})

    def _refresh(self) -> None:
        if not self._is_open:
            self._open()
        today, before = self._context.today, self.snapshot.overrides
        current = self.store.current(today, self.snapshot.plans)
        self.snapshot = replace(self.snapshot, day=today, plans=current.plans, overrides=current.overrides)
        with self._readings_lock:
            self.readings = current.readings.updated(self.readings, self._context.now())
        for outcome, count in (Counter(current.counts) - self._counted).items():
            self._context.counters.measurements.labels("command", outcome).inc(count)
        self._counted = Counter(current.counts)
        _log_overrides(before, current.overrides, self._context.config.plant)

    def _flush(self) -> None:
        for name, save in list(self._unsaved.items()):
            save()
            del self._unsaved[name]
        unsaved, now = self._unsaved_readings, self._context.now()
        if unsaved.times and (self._readings_pace.is_due(now, READINGS_EVERY) or self._context.is_stopping):
            self.store.save_readings(unsaved, now)
            self._readings_pace.note(now)
            with self._readings_lock:
                if self._unsaved_readings is unsaved:
                    self._unsaved_readings = Readings()

    def _publish(self) -> None:
        snapshot = self.snapshot
        current = {stored.plan.delivery_day: stored.plan for stored in snapshot.plans}
        removed = [day for day in current if not self.files.has_plan(day)]
        content = ([plan.plan_id for plan in current.values()], snapshot.overrides)
        if content == self._published_for and not removed:
            return
        if first_kept := self.store.prune(self._context.config.service.retention_days):
            self.files.remove_before(first_kept)
        in_force = self.store.plans_in_force()
        for day, plan_id in in_force.items():
            if (self._published.get(day) != plan_id or day in removed) and (plan := self.store.plan_for(day)):
                self.files.write_plan(plan)
                self._published[day] = plan.plan_id
        self._published = {day: self._published[day] for day in in_force}
        self.files.write_overrides(self.store.overrides())
        self._published_for = content

    def _merge_inputs(self, kind: InputKind, changed: Mapping[date, DayInput]) -> None:
        """The history is counted back from the data, not from the clock, so old prices outlast a long outage."""
        inputs, last = self.snapshot.inputs, self._context.today + KEPT_AHEAD
        days = [day for day in (*inputs.of(kind).by_day, *changed) if day <= last]
        first = min(max(days, default=last), self._context.today) - HISTORY
        merged = inputs.of(kind).updated(changed, first, last)
        self.snapshot = replace(self.snapshot, inputs=inputs.with_days(kind, merged))

    def _save_inputs(self, kind: InputKind) -> None:
        self.store.save_inputs(kind, self.snapshot.inputs.of(kind).by_day)


def _log_overrides(before: tuple[Override, ...], after: tuple[Override, ...], plant: Plant) -> None:
    """The audit trail, in the journal too."""
    known = {override.id for override in before}
    for override in (each for each in after if each not in before):
        what, (start, end) = override.instruction.describe(), override.instruction.period(plant)
        if not override.cancelled_at:
            log.info("override %d from %s: %s, %s to %s", override.id, override.created_by, what, iso(start), iso(end))
        elif override.id in known:
            log.info("override %d (%s) was cancelled by %s", override.id, what, override.cancelled_by)
