"""A simulated grid operator, who buys reserves and calls them by the prices of their energy."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time

from model.days import DAY, MARKET_TIME, day_bounds, day_of, local_time
from model.market.award import Awarded
from model.physics.slot import Direction

AWARDED_AT = time(9, 10)
SAME_PRICE_EUR_MWH = 0.015


def awarded_until(now: datetime) -> datetime:
    """The end of the last day whose awards are known."""
    today = day_of(now, MARKET_TIME)
    return day_bounds(today + DAY if now >= local_time(today, AWARDED_AT, MARKET_TIME) else today, MARKET_TIME)[1]


def order_mw(
    awarded: Sequence[Awarded], day_ahead_eur_mwh: float, prices_eur_mwh: Mapping[Direction, float | None]
) -> float:
    """A direction is called if its price departs from the day-ahead price, and the further if both do.

    An award is then called whole, if that price reaches its own. Positive is up.
    """
    signs: dict[Direction, int] = {"up": 1, "down": -1}
    known = {way: price for way, price in prices_eur_mwh.items() if price is not None}
    departures = {way: signs[way] * (price - day_ahead_eur_mwh) for way, price in known.items()}
    way = max(departures, key=departures.__getitem__, default=None)
    if way is None or departures[way] < SAME_PRICE_EUR_MWH:
        return 0.0
    return signs[way] * sum(
        each.mw or 0.0
        for each in awarded
        if each.product.direction == way
        and each.energy_price_eur_mwh is not None
        and signs[way] * (known[way] - each.energy_price_eur_mwh) >= 0
    )
