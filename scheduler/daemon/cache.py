"""The part of the store that bears on now, kept in memory so that no trouble with the disk can delay a setpoint.

Plans and overrides count only once they are stored. Fetched data and measurements count at once, and are saved as soon
as the disk allows.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from adapters.store.entries import Ban, DayInput, InputKind, StoredPlan, Trades
from adapters.store.store import Current, Store
from model.days import DAY
from model.operation.readings import Readings
from model.operation.stack_record import StackRecords
from model.outlook.price_estimate import HISTORY
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from scheduler.daemon.context import Context
from scheduler.daemon.retry import RetryTimer
from scheduler.planning.inputs import InputData

KEPT_AHEAD = 20 * DAY
READINGS_EVERY = timedelta(seconds=10)
"""A plant may report every second, which is more than a flash disk should be made to write."""

Save = Callable[[Store], None]


@dataclass(frozen=True)
class Snapshot:
    day: date | None = None
    """The day whose plans these are, with those before and after it."""
    plans: tuple[StoredPlan, ...] = ()
    overrides: tuple[Override, ...] = ()
    inputs: InputData = field(default_factory=InputData)
    market: Trades = field(default_factory=Trades)
    bans: Mapping[str, Ban] = field(default_factory=dict)
    stack_records: StackRecords = field(default_factory=dict)

    def plan_for(self, day: date) -> Plan | None:
        return next((stored.plan for stored in self.plans if stored.plan.delivery_day == day), None)


class Cache:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.snapshot = Snapshot()
        self.readings = Readings()
        self._lock = threading.RLock()
        """Never held while the disk is used, since measurements arrive on the outputs' threads."""
        self._unsaved: dict[str, Save] = {}
        self._unsaved_readings = Readings()
        self._readings_timer = RetryTimer()

    def take_in(self, day: date, current: Current) -> None:
        """What the store holds for a day, which commands may have added to."""
        with self._lock:
            self.snapshot = replace(
                self.snapshot,
                day=day,
                plans=current.plans,
                overrides=current.overrides,
                market=current.market,
                stack_records=current.stacks,
            )
            self.readings = current.readings.updated(self.readings, self._context.now())

    def add_inputs(self, kind: InputKind, changed: Mapping[date, DayInput], *, is_saved: bool = False) -> None:
        """The history is counted back from the data, not from the clock, so old prices outlast a long outage."""
        today = self._context.today
        last = today + KEPT_AHEAD
        with self._lock:
            inputs = self.snapshot.inputs
            days = [day for day in (*inputs.of(kind).by_day, *changed) if day <= last]
            first = min(max(days, default=last), today) - HISTORY
            merged = inputs.of(kind).updated(changed, first, last)
            self.snapshot = replace(self.snapshot, inputs=inputs.with_days(kind, merged))
            if not is_saved:
                self.save_later(kind, lambda store: store.inputs.save(kind, merged.by_day))

    def add_ban(self, source: str, ban: Ban) -> None:
        with self._lock:
            self.snapshot = replace(self.snapshot, bans={**self.snapshot.bans, source: ban})
            self.save_later(f"ban {source}", lambda store: store.inputs.save_ban(source, ban))

    def add_readings(self, news: Readings) -> None:
        now = self._context.now()
        with self._lock:
            self.readings = self.readings.updated(news, now)
            self._unsaved_readings = self._unsaved_readings.updated(news, now)

    def save_later(self, name: str, save: Save) -> None:
        """This takes the place of any save of that name that is still waiting."""
        with self._lock:
            self._unsaved[name] = save

    def save(self, store: Store) -> None:
        """Raises StoreError, and keeps what is left for the next try."""
        with self._lock:
            waiting = dict(self._unsaved)
        for name, save in waiting.items():
            save(store)
            with self._lock:
                if self._unsaved[name] is save:
                    del self._unsaved[name]
        self._save_readings(store)

    def _save_readings(self, store: Store) -> None:
        unsaved = self._unsaved_readings
        now = self._context.now()
        is_due = self._readings_timer.is_due(now, READINGS_EVERY) or self._context.is_stopping
        if not (unsaved.times and is_due):
            return
        store.measurements.save(unsaved, now)
        self._readings_timer.note(now)
        with self._lock:
            if self._unsaved_readings is unsaved:
                self._unsaved_readings = Readings()
