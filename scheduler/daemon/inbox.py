"""Where measurements come in, whichever way they came."""

import logging
from collections import defaultdict
from collections.abc import Mapping

from model.days import HOUR
from model.operation.telemetry import RefusedError, validate
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.retry import RetryTimer

log = logging.getLogger(__name__)


class MeasurementInbox:
    def __init__(self, context: Context, cache: Cache) -> None:
        self._context = context
        self._cache = cache
        self._logged: dict[tuple[str, str], RetryTimer] = defaultdict(RetryTimer)

    def submit(self, channel: str, message: bytes | Mapping[str, object], is_retained: bool = False) -> None:
        config = self._context.config
        try:
            readings = validate(
                message,
                plant=config,
                now=self._context.now(),
                max_age=config.telemetry.max_age,
                is_retained=is_retained,
            )
        except RefusedError as error:
            self._refuse(channel, error)
            raise
        self._cache.add_readings(readings)
        self._context.counters.measurements.labels(channel, "accepted").inc()

    def count_forbidden(self, channel: str) -> None:
        self._refuse(channel, RefusedError("forbidden", "the sender is not allowed to write"))

    def _refuse(self, channel: str, error: RefusedError) -> None:
        """Every refusal is counted, but a broken sensor gets one log line an hour."""
        self._context.counters.measurements.labels(channel, error.refusal).inc()
        if (timer := self._logged[channel, error.refusal]).is_due(now := self._context.now(), HOUR):
            timer.note(now)
            log.warning("refused a measurement by %s as %s: %s", channel, error.refusal, error)
