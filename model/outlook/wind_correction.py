"""Correcting the wind forecast by the plant's own history of its errors.

Part of an error follows the forecast itself, as when the power curve is too hopeful: a straight line is fitted to that.
The rest fades within hours, at the rate at which it has faded before. Both are running sums, so no history is kept.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from model.days import HOUR, MINUTE, hour_of
from model.series import Series

HALF_LIFE_HOURS = 14 * 24
PRIOR_HOURS = 48.0
"""The weight of the beliefs that the forecast has no bias, and that an error fades as is usual."""
USUAL_PERSISTENCE = 0.8
"""The share of an error that is left after an hour."""
RECENT = timedelta(minutes=15)
"""The present error is a mean over about this long, which leaves out the gusts."""


@dataclass(frozen=True)
class _Hour:
    """The sums of one hour's readings."""

    start: datetime
    count: int = 0
    forecast: float = 0.0
    error: float = 0.0


@dataclass(frozen=True)
class WindErrors:
    """All amounts are shares of the capacity, and all sums are weighted by how recent their hours are."""

    hours: float = 0.0
    forecasts: float = 0.0
    squared_forecasts: float = 0.0
    errors: float = 0.0
    errors_by_forecast: float = 0.0
    squared_rests: float = 0.0
    rests_by_next: float = 0.0
    """A rest is what the straight line leaves of an error."""
    last_rest: float = 0.0
    hour: _Hour | None = None
    present_rest: float = 0.0
    seen_at: datetime | None = None

    @property
    def persistence(self) -> float:
        if self.squared_rests < 1e-9:
            return USUAL_PERSISTENCE
        shown = min(max(self.rests_by_next / self.squared_rests, 0.0), 0.98)
        return (self.hours * shown + PRIOR_HOURS * USUAL_PERSISTENCE) / (self.hours + PRIOR_HOURS)

    @property
    def line(self) -> tuple[float, float]:
        """The usual error at no wind, and its rise to full power: a ridge regression."""
        weight = self.hours + PRIOR_HOURS
        spread = self.squared_forecasts + PRIOR_HOURS / 4
        determinant = weight * spread - self.forecasts**2
        offset = (spread * self.errors - self.forecasts * self.errors_by_forecast) / determinant
        slope = (weight * self.errors_by_forecast - self.forecasts * self.errors) / determinant
        return offset, slope

    def seen(self, at: datetime, *, measured: float, forecast: float) -> "WindErrors":
        start = hour_of(at)
        errors = self
        if self.hour is not None and self.hour.start != start:
            errors = self._with_hour(self.hour, is_followed=start - self.hour.start == HOUR)
        hour = errors.hour or _Hour(start)
        hour = _Hour(start, hour.count + 1, hour.forecast + forecast, hour.error + measured - forecast)

        offset, slope = errors.line
        rest = measured - forecast - offset - slope * forecast
        # One reading after a pause may be a gust, and counts as a minute's worth.
        elapsed = MINUTE
        before = 0.0
        if self.seen_at is not None and timedelta(0) <= at - self.seen_at <= HOUR:
            elapsed = at - self.seen_at
            before = self.present_rest
        return replace(errors, hour=hour, present_rest=rest + (before - rest) * math.exp(-elapsed / RECENT), seen_at=at)

    def corrected(self, forecast_mw: Series, capacity_mw: float) -> Series:
        """The forecast from the last reading on. Before it, it stays as it was."""
        if self.seen_at is None:
            return forecast_mw
        offset, slope = self.line
        step_hours = forecast_mw.step / HOUR
        hours_ahead = (forecast_mw.start - self.seen_at) / HOUR + step_hours * np.arange(len(forecast_mw.values))
        error = offset + slope * forecast_mw.values / capacity_mw
        error += self.present_rest * self.persistence ** hours_ahead.clip(min=0)
        highest_mw = np.maximum(forecast_mw.values, capacity_mw)
        corrected_mw = (forecast_mw.values + error * capacity_mw).clip(0, highest_mw).round(6)
        return replace(forecast_mw, values=np.where(hours_ahead > -step_hours, corrected_mw, forecast_mw.values))

    def _with_hour(self, hour: _Hour, is_followed: bool) -> "WindErrors":
        forecast = hour.forecast / hour.count
        error = hour.error / hour.count
        offset, slope = self.line
        rest = error - offset - slope * forecast
        kept = 0.5 ** (1 / HALF_LIFE_HOURS)
        return replace(
            self,
            hours=kept * self.hours + 1,
            forecasts=kept * self.forecasts + forecast,
            squared_forecasts=kept * self.squared_forecasts + forecast**2,
            errors=kept * self.errors + error,
            errors_by_forecast=kept * self.errors_by_forecast + error * forecast,
            squared_rests=kept * self.squared_rests + self.last_rest**2,
            rests_by_next=kept * self.rests_by_next + self.last_rest * rest,
            last_rest=rest if is_followed else 0.0,
            hour=None,
        )
