"""Where measurements come in, whichever way they came."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from model.days import HOUR, MINUTE
from model.operation.alarm import Condition, sensor_not_credible
from model.operation.telemetry import QUANTITIES, Judged, Message, RefusedError, ranges, validate
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.retry import RetryTimer

log = logging.getLogger(__name__)


LASTING = 5 * MINUTE
"""A quantity that has been refused for this long, three times or more, has a broken sensor."""
MOST_OVERFULL = 10
"""How many times its configured capacity a tank may turn out to hold, if it has never shown less."""


@dataclass(frozen=True)
class _Refusals:
    """An unbroken run of them, for one quantity."""

    first_at: datetime
    last_at: datetime
    count: int
    cause: str

    @property
    def is_lasting(self) -> bool:
        return self.count >= 3 and self.last_at - self.first_at >= LASTING


class MeasurementInbox:
    def __init__(self, context: Context, cache: Cache, tank_kg: Callable[[], float]) -> None:
        self._context = context
        self._cache = cache
        self._tank_kg = tank_kg
        self._logged: dict[tuple[str, str], RetryTimer] = defaultdict(RetryTimer)
        self._refusals: dict[str, _Refusals] = {}
        self.on_a_new_order: Callable[[], object] = lambda: None
        """For whatever drives the jobs, so that an activation need not wait for the setpoint's next turn."""

    def submit(self, channel: str, message: Message, is_retained: bool = False) -> Judged:
        """Raises RefusedError, having counted it, if nothing in the message will do."""
        config = self._context.config
        now = self._context.now()
        limits = ranges(config.plant, self._tank_may_hold_kg())
        try:
            judged = validate(message, limits, now, max_age=config.telemetry.max_age, is_retained=is_retained)
        except RefusedError as error:
            self._refuse(channel, error)
            raise
        for refusal in judged.refused.values():
            self._refuse(channel, refusal)
        self._note_refusals(judged, now)
        if judged.error is not None and not judged.readings.times:
            raise judged.error
        before = self._cache.readings.between(now - config.telemetry.max_age, now).value("activation_mw") or 0.0
        self._cache.add_readings(judged.readings)
        if judged.readings.value("activation_mw") not in (None, before):
            self.on_a_new_order()
        self._context.counters.measurements.labels(channel, "accepted").inc()
        return judged

    def count_forbidden(self, channel: str) -> None:
        self._refuse(channel, RefusedError("forbidden", "the sender is not allowed to write"))

    def conditions(self) -> list[Condition]:
        """The sensors whose every reading is being refused."""
        oldest = self._context.now() - max(self._context.config.telemetry.max_age, LASTING)
        return [
            sensor_not_credible(name, f"its readings are refused ({run.cause})")
            for name, run in dict(self._refusals).items()
            if run.is_lasting and run.last_at >= oldest
        ]

    def _tank_may_hold_kg(self) -> float:
        """If a gauge has only ever shown more than the configured capacity, it is that which is wrong."""
        run = self._refusals.get("storage_kg")
        if run is not None and run.count >= 2 and "storage_kg" not in self._cache.readings.amounts:
            return MOST_OVERFULL * self._context.config.plant.storage.capacity_kg
        known_kg = self._tank_kg()
        return known_kg if known_kg > self._context.config.plant.max_storage_reading_kg else 0.0

    def _note_refusals(self, judged: Judged, now: datetime) -> None:
        for name in judged.readings.times:
            self._refusals.pop(name, None)
        for name in judged.refused.keys() & set(QUANTITIES):
            run = self._refusals.get(name)
            if run is None or not timedelta(0) <= now - run.last_at <= HOUR:
                run = _Refusals(first_at=now, last_at=now, count=0, cause=str(judged.refused[name]))
            self._refusals[name] = replace(run, last_at=now, count=run.count + 1)

    def _refuse(self, channel: str, error: RefusedError) -> None:
        """Every refusal is counted, but a broken sensor gets one log line an hour."""
        self._context.counters.measurements.labels(channel, error.refusal).inc()
        timer = self._logged[channel, error.refusal]
        now = self._context.now()
        if timer.is_due(now, HOUR):
            timer.note(now)
            log.warning("refused a measurement by %s as %s: %s", channel, error.refusal, error)
