"""Stopping for a lull at once, and resuming only when the wind has shown that it will last."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from model.days import HOUR, MINUTE
from scheduler.config.schema import Config

LEAST_PROOF = 20 * MINUTE
"""For a plant without standby, where the next lull costs a cold start. It doubles with each recent stop."""
STOPS_REMEMBERED = 6 * HOUR
WAITS_TO_PROVE_STEADY = 10
"""A wind that stays within the margin, and never below minimum load, has proved itself after so many waits."""


@dataclass(frozen=True)
class Lull:
    is_stopped: bool = False
    """Production is wanted, and waits for the wind."""
    low_at: datetime | None = None
    """When the wind was last not clear of minimum load."""
    too_low_at: datetime | None = None
    """When it was last below it."""
    stops: tuple[datetime, ...] = ()

    def seen(self, config: Config, measured_mw: float | None, now: datetime) -> "Lull":
        if measured_mw is None:
            return Lull(stops=self.stops)
        if measured_mw < config.plant.electrolyzer.min_load_mw:
            return replace(self, low_at=now, too_low_at=now)
        if measured_mw < config.steady_supply_mw:
            return replace(self, low_at=now)
        return self

    def supports_a_start(self, config: Config, now: datetime) -> bool:
        wait = timedelta(seconds=config.setpoint.wind_wait_seconds)
        if not config.plant.electrolyzer.has_standby:
            recent_stops = sum(abs(now - stop) < STOPS_REMEMBERED for stop in self.stops)
            wait = max(wait, LEAST_PROOF * 2 ** min(recent_stops, 3))
        return self._has_been_clear_for(wait, now)

    def is_still_waiting(self, config: Config, now: datetime) -> bool:
        wait = timedelta(seconds=config.setpoint.wind_wait_seconds)
        steady_for = WAITS_TO_PROVE_STEADY * max(wait, MINUTE)
        is_steady = self.too_low_at is not None and abs(now - self.too_low_at) >= steady_for
        return self.is_stopped and not (is_steady or self._has_been_clear_for(wait, now))

    def stopped(self, now: datetime) -> "Lull":
        return self if self.is_stopped else replace(self, is_stopped=True, stops=(*self.stops[-3:], now))

    def resumed(self) -> "Lull":
        return replace(self, is_stopped=False) if self.is_stopped else self

    def _has_been_clear_for(self, wait: timedelta, now: datetime) -> bool:
        return self.low_at is None or (self.low_at != now and abs(now - self.low_at) >= wait)
