"""An estimate of the prices that are not yet published, from recent prices and the wind."""

from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

import numpy as np

from model.days import HOUR, edges_between
from model.series import Floats, Series

HISTORY = timedelta(days=28)
HALF_LIFE_HOURS = 7 * 24
"""An hour this old counts half in the fit."""
RIDGE = 2.0
"""The weight, in hours, of the belief that a feature has no effect. With little history, the estimate is flat."""
SURPRISE_HALF_LIFE_HOURS = 48
"""How fast the last day's departure from the fit fades."""


def estimate_prices(
    published: Series, shares: Sequence[Series], start: datetime, end: datetime, zone: tzinfo
) -> Series:
    """Hourly prices from `start` to `end`: those published, and elsewhere a ridge regression on the last four weeks.

    The features are the hour of the day, the weekend and each generator's share of its capacity. At least one
    published hour must lie in the four weeks before the last one, which may be long before `start`.
    """
    known_end = published.start + (int(np.flatnonzero(~np.isnan(published.values))[-1]) + 1) * published.step
    history = edges_between(known_end - HISTORY, known_end, HOUR)
    wanted = edges_between(start, end, HOUR)
    prices = published.means(history)
    is_known = ~np.isnan(prices)
    if not is_known.any():
        return Series(start, HOUR, np.full(len(wanted) - 1, np.nanmean(published.values)))
    age_hours = np.arange(len(prices), 0, -1.0)[is_known]
    weights = 0.5 ** (age_hours / HALF_LIFE_HOURS)
    past = _features(history, shares, zone)[is_known]
    prices = prices[is_known]
    # A spike says little about the days after it, and would bend the whole fit.
    prices = np.clip(prices, *np.quantile(prices, [0.01, 0.99]))

    has_value = ~np.isnan(past)
    centre = weights @ np.nan_to_num(past) / np.maximum(weights @ has_value, 1e-9)
    level = np.average(prices, weights=weights)
    past = np.nan_to_num(past - centre)
    weighted = past.T * weights
    effects = np.linalg.solve(weighted @ past + RIDGE * np.eye(len(centre)), weighted @ (prices - level))

    surprise = np.average(prices - level - past @ effects, weights=0.5 ** (age_hours / 12))
    ahead_hours = np.abs((start - known_end) / HOUR + np.arange(len(wanted) - 1))
    estimate = level + np.nan_to_num(_features(wanted, shares, zone) - centre) @ effects
    estimate += surprise * 0.5 ** (ahead_hours / SURPRISE_HALF_LIFE_HOURS)
    real = published.means(wanted)
    return Series(start, HOUR, np.where(np.isnan(real), estimate.round(2), real))


def _features(edges: list[datetime], shares: Sequence[Series], zone: tzinfo) -> Floats:
    local = [edge.astimezone(zone) for edge in edges[:-1]]
    hour = np.array([moment.hour for moment in local])
    weekday = np.array([moment.weekday() for moment in local])
    is_daytime = (hour >= 6) & (hour < 21)
    weather = [3 * share.means(edges) ** power for share in shares for power in (1, 2)]
    weekend = [(weekday == day) & (is_daytime == daytime) for day in (5, 6) for daytime in (True, False)]
    return np.column_stack([np.eye(24)[hour], *weekend, *weather])
