"""A ridge regression of hourly prices on the calendar and the weather, over the last four weeks."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from model.days import DAY, HOUR
from model.series import Floats

HISTORY = timedelta(days=28)
HALF_LIFE_HOURS = 7 * 24
"""An hour this old counts half in the fit."""
RIDGE = 2.0
"""The weight, in hours, of the belief that a feature has no effect. With little history, the estimate is flat."""
SPIKE_DEVIATIONS = 2.0
"""Beyond so many mean deviations from the median, prices are compressed: a spike says little of the days after it."""
DAY_MEMORY_HOURS = 12
DAY_FADES_HOURS = 48
"""Half-lives: over which the last day's departure from the fit is taken, and with which it fades."""
EVENING_FADES_HOURS = 6
"""Likewise for the further departure of the last two hours."""


def regress(known_prices: Floats, inputs: Floats) -> Floats:
    """For each row of `inputs`, whose first rows are the hours of `known_prices`. At least one of those is no NaN."""
    hours = len(known_prices)
    rows = np.flatnonzero(~np.isnan(known_prices))
    rows = rows[rows >= hours - HISTORY // HOUR]
    ordered = np.sort(known_prices[rows])
    lowest, median, highest = ordered[[len(rows) // 100, len(rows) // 2, -1 - len(rows) // 100]]
    prices = known_prices[rows].clip(lowest, highest)
    scale = SPIKE_DEVIATIONS * np.abs(prices - median).mean() + 1e-6
    compressed = np.arcsinh((prices - median) / scale)

    age_hours = hours - rows
    weights = 0.5 ** (age_hours / HALF_LIFE_HOURS)
    centred = _centred(inputs, rows, weights)
    level = weights @ compressed / weights.sum()
    known = centred[rows]
    weighted = known.T * weights
    effects = np.linalg.solve(weighted @ known + RIDGE * np.eye(inputs.shape[1]), weighted @ (compressed - level))
    fitted = level + centred @ effects

    rests = compressed - fitted[rows]
    of_the_day = np.average(rests, weights=0.5 ** (age_hours / DAY_MEMORY_HOURS))
    ahead_hours = np.abs(np.arange(len(inputs)) - rows[-1] - 1)
    fitted += of_the_day * 0.5 ** (ahead_hours / DAY_FADES_HOURS)
    fitted += (rests[-2:].mean() - of_the_day) * 0.5 ** ((ahead_hours + 1) / EVENING_FADES_HOURS)
    estimate: Floats = median + scale * np.sinh(fitted.clip(compressed.min(), compressed.max()))
    return estimate


def _centred(inputs: Floats, rows: NDArray[np.intp], weights: Floats) -> Floats:
    """Less their weighted means over these rows. What is not known is taken to be as usual."""
    is_unknown = np.isnan(inputs)
    if not is_unknown.any():
        means: Floats = weights @ inputs[rows] / weights.sum()
        return inputs - means
    filled = np.where(is_unknown, 0.0, inputs)
    known_weight = weights @ ~is_unknown[rows]
    centred = filled - weights @ filled[rows] / np.maximum(known_weight, 1e-9)
    centred[is_unknown] = 0.0
    return centred


def features(start: datetime, hours: int, zone: tzinfo, weather: Sequence[Floats]) -> Floats:
    """A row for each hour. A feature's scale says how readily it is believed to have an effect."""
    return np.column_stack(
        [_calendar(start, hours, zone), *(each for values in weather for each in _of_weather(values))]
    )


def _calendar(start: datetime, hours: int, zone: tzinfo) -> Floats:
    skipped = start.astimezone(UTC).hour
    midnight = start.astimezone(UTC) - skipped * HOUR
    days = [_hours_of_the_week(midnight + day * DAY, zone) for day in range((skipped + hours) // 24 + 1)]
    rows: Floats = _week()[np.concatenate(days)[skipped : skipped + hours]]
    return rows


@lru_cache(maxsize=128)
def _hours_of_the_week(midnight: datetime, zone: tzinfo) -> list[int]:
    local = ((midnight + hour * HOUR).astimezone(zone) for hour in range(24))
    return [24 * moment.weekday() + moment.hour for moment in local]


@cache
def _week() -> Floats:
    """Each hour of the day, a smooth daily shape that those share, and the weekend with a shape of its own."""
    weekday, hour = np.divmod(np.arange(7 * 24), 24)
    is_daytime = (hour >= 6) & (hour < 21)
    waves = [wave(2 * np.pi * peaks * hour / 24) for peaks in (1, 2, 3) for wave in (np.sin, np.cos)]
    weekend = [(weekday == day) & (is_daytime == daytime) for day in (5, 6) for daytime in (True, False)]
    return np.column_stack([np.eye(24)[hour], *waves, *weekend, *(wave * (weekday >= 5) for wave in waves[:4])])


def _of_weather(values: Floats) -> list[Floats]:
    """As a share of its highest, squared, and over the day around each hour, since the weather of a region moves."""
    is_known = ~np.isnan(values)
    share = values / max(float(np.abs(values[is_known]).max(initial=0.0)), 1e-9)
    window = np.ones(25)
    sums, counts = (np.convolve(each, window)[12:-12] for each in (np.where(is_known, share, 0.0), is_known))
    return [3 * share, 3 * share**2, 2 * np.where(is_known, sums / np.maximum(counts, 1), np.nan)]
