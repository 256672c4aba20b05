"""The alarms of the running daemon. They count at once, and are saved as soon as the disk allows."""

import logging
import threading
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from datetime import datetime

from adapters.store.store import RECENT_ALARMS
from model.days import MINUTE
from model.operation.alarm import Alarm, AlarmKind, Condition
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context

log = logging.getLogger(__name__)


CLEAR_AFTER = {AlarmKind.DEMAND_AT_RISK: 15 * MINUTE}
USUAL_CLEAR_AFTER = 3 * MINUTE
"""A cause must be gone for so long, so that one which comes and goes raises one alarm and not many."""


class AlarmLog:
    def __init__(self, context: Context, cache: Cache) -> None:
        self._context = context
        self._cache = cache
        self._lock = threading.RLock()
        self._alarms: dict[int, Alarm] = {}
        self._last_seen: dict[int, datetime] = {}

    @property
    def recent(self) -> list[Alarm]:
        """The active ones, and the latest others."""
        with self._lock:
            return [self._alarms[alarm_id] for alarm_id in sorted(self._alarms)]

    @property
    def active(self) -> tuple[Alarm, ...]:
        return tuple(alarm for alarm in self.recent if alarm.active)

    @property
    def locked_out(self) -> frozenset[str]:
        """The subjects of the lock-outs. That of the whole electrolyzer is empty."""
        return frozenset(alarm.subject for alarm in self.active if alarm.kind is AlarmKind.LOCK_OUT)

    def take_in(self, stored: Sequence[Alarm]) -> None:
        """What the store holds: those from before a restart, and acknowledgements that were given by command."""
        with self._lock:
            for alarm in stored:
                held = self._alarms.get(alarm.id)
                if held is None:
                    self._alarms[alarm.id] = alarm
                elif (held.kind, held.raised_at) != (alarm.kind, alarm.raised_at):
                    # It was raised while the store could not be read, under an id that was taken.
                    self._keep(alarm)
                    self._keep(replace(held, id=max(*self._alarms, stored[-1].id) + 1))
                elif alarm.acknowledged_at is not None:
                    self.acknowledge(alarm.id, alarm.acknowledged_by or "", alarm.acknowledged_at)
            for alarm in self.recent[:-RECENT_ALARMS]:
                if not alarm.active:
                    del self._alarms[alarm.id]

    def update(self, events: Iterable[Condition], conditions: Iterable[Condition], *, running: Set[str]) -> None:
        """`running`: the subjects that are warm, which is the end of any trip or failed start."""
        now = self._context.now().replace(microsecond=0)
        with self._lock:
            for event in events:
                self._raise(event, now)
            lasting = {(alarm.kind, alarm.subject): alarm for alarm in self.active if not alarm.kind.is_event}
            for condition in conditions:
                key = (condition.kind, condition.subject)
                if key not in lasting:
                    lasting[key] = self._raise(condition, now)
                self._last_seen[lasting[key].id] = now
            for alarm in self.recent:
                if alarm.cleared_at is None and self._is_over(alarm, now, alarm.subject in running):
                    self._keep(replace(alarm, cleared_at=now))
                    self._last_seen.pop(alarm.id, None)
                    log.info("alarm %d (%s) has cleared", alarm.id, alarm.kind)

    def add(self, event: Condition) -> None:
        with self._lock:
            self._raise(event, self._context.now().replace(microsecond=0))

    def acknowledge(self, alarm_id: int, by: str, at: datetime) -> Alarm | None:
        """None if it is not among the recent ones."""
        with self._lock:
            alarm = self._alarms.get(alarm_id)
            if alarm is not None and alarm.acknowledged_at is None:
                alarm = self._keep(alarm.acknowledged(at, by))
                log.info("alarm %d (%s) was acknowledged by %s", alarm.id, alarm.kind, by)
            return alarm

    def _is_over(self, alarm: Alarm, now: datetime, is_running: bool) -> bool:
        if alarm.kind.is_event:
            return is_running and alarm.kind in (AlarmKind.TRIP, AlarmKind.FAILED_START)
        last_seen = self._last_seen.setdefault(alarm.id, now)
        return abs(now - last_seen) >= CLEAR_AFTER.get(alarm.kind, USUAL_CLEAR_AFTER)

    def _raise(self, condition: Condition, now: datetime) -> Alarm:
        alarm = Alarm(
            id=max(self._alarms, default=0) + 1,
            kind=condition.kind,
            level=condition.kind.level,
            text=condition.text,
            subject=condition.subject,
            raised_at=now,
        )
        self._context.counters.alarms.labels(alarm.kind).inc()
        log.log(logging.ERROR if alarm.level == "alarm" else logging.WARNING, "alarm %d: %s", alarm.id, alarm.text)
        return self._keep(alarm)

    def _keep(self, alarm: Alarm) -> Alarm:
        self._alarms[alarm.id] = alarm
        self._cache.save_later(f"alarm {alarm.id}", lambda store: store.alarms.save(alarm))
        return alarm
