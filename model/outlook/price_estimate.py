"""An estimate of the prices that are not yet published, from recent prices, the weather and any bought forecast."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache

import numpy as np

from model.days import HOUR, hour_of
from model.outlook.price_regression import HISTORY, features, regress
from model.series import Floats, Series

__all__ = ["HISTORY", "RECENT_DAYS", "EstimateError", "PastErrors", "PriceOutlook", "recent_error"]

LEAST_HISTORY_HOURS = 3 * 24
"""An estimate that was made on less says nothing of how good the next will be."""
RECENT_DAYS = 14


@dataclass(frozen=True)
class EstimateError:
    """Mean absolute errors of the hourly price. These fields are the published JSON."""

    days_ahead: int
    """The day that is bid for is 1."""
    error_eur_mwh: float
    last_day_error_eur_mwh: float
    """Of repeating the last day that was published."""
    days: int
    """How many estimates it is the mean of."""


@dataclass(frozen=True, eq=False)
class PastErrors:
    """A row for each midnight at which an estimate was made, and a column for each hour after it. NaN: not known."""

    estimate: Floats
    """The published price less the estimate."""
    last_day: Floats
    """Likewise for repeating the day before."""

    def mean_absolute(self, days_ahead: int) -> EstimateError | None:
        own, repeated = (each[:, 24 * (days_ahead - 1) : 24 * days_ahead] for each in (self.estimate, self.last_day))
        is_known = ~np.isnan(own + repeated)
        if not is_known.any():
            return None
        error, last_day_error = (round(float(np.abs(each[is_known]).mean()), 2) for each in (own, repeated))
        return EstimateError(days_ahead, error, last_day_error, days=int(is_known.any(axis=1).sum()))


@dataclass(frozen=True)
class PriceOutlook:
    published: Series
    zone: tzinfo
    weather: tuple[Series, ...] = ()
    """Forecasts that prices may follow, each in any unit, with their recent past."""
    bought: Series | None = None
    """A forecast of the prices, which takes the regression's place wherever it reaches."""

    def estimate(self, start: datetime, end: datetime) -> Series:
        """From `start`, which is on a full hour. Published prices stand as they are, and may end long before it."""
        known_end = start + (self.published.trimmed().end - start) // HOUR * HOUR
        first = min(known_end - HISTORY, start)
        prices, inputs = self._by_hour(first, max(end, known_end))
        known_hours = (known_end - first) // HOUR
        if np.isnan(prices[:known_hours]).all():
            prices[known_hours - 1] = np.nanmean(self.published.values)
        fitted = Series(first, HOUR, regress(prices[:known_hours], inputs).round(2))
        layers = (each.between(start, end) for each in (fitted, self.bought, self.published) if each is not None)
        return Series.overlay(list(layers))

    def past_errors(self, until: datetime, *, days: int, hours: int) -> PastErrors:
        """Of the estimates for `hours` ahead that would have been made on each of the `days` before `until`."""
        first = until - HISTORY - 24 * days * HOUR
        prices, inputs = self._by_hour(first, until + hours * HOUR)
        bought = (
            np.full(len(prices), np.nan) if self.bought is None else self.bought.hourly(first, until + hours * HOUR)
        )
        errors = np.full((2, days, hours), np.nan)
        for day in range(days):
            made_at = HISTORY // HOUR + 24 * day
            past, ahead = slice(24 * day, made_at), slice(made_at, made_at + hours)
            if np.count_nonzero(~np.isnan(prices[past])) >= LEAST_HISTORY_HOURS:
                fitted = regress(prices[past], inputs[past.start : ahead.stop])[-hours:]
                errors[0, day] = prices[ahead] - np.where(np.isnan(bought[ahead]), fitted, bought[ahead])
                errors[1, day] = prices[ahead] - np.resize(prices[made_at - 24 : made_at], hours)
        return PastErrors(*errors)

    def _by_hour(self, start: datetime, end: datetime) -> tuple[Floats, Floats]:
        prices = self.published.hourly(start, end)
        return prices, features(start, len(prices), self.zone, [each.hourly(start, end) for each in self.weather])


@lru_cache(maxsize=1)
def recent_error(outlook: PriceOutlook) -> EstimateError | None:
    """For the next day, over the last days that are published."""
    published = outlook.published.trimmed()
    if len(published.values) == 0:
        return None
    return outlook.past_errors(hour_of(published.end), days=RECENT_DAYS, hours=24).mean_absolute(1)
