"""Part of the settle job: asking for the prices of reserves, from which follow the awards and what they are paid."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime

import numpy as np

from adapters.sources.base import Source, SourceError
from adapters.sources.registry import Sources
from adapters.store.database import StoreError
from adapters.store.store import Store
from adapters.tables.prices import MOST_EUR_MWH
from model.days import DAY, MARKET_TIME, MINUTE, day_bounds, day_of, days_between
from model.market.award import CapacityPrices, by_hour
from model.market.reserve_rules import PRODUCTS
from model.market.reserve_settlement import by_direction
from model.outlook.price_estimate import RECENT_DAYS
from model.series import Series
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.persistence import Persistence
from scheduler.daemon.retry import RetryTimer
from scheduler.daemon.side_sources import SideSources


class ReservePrices:
    def __init__(self, context: Context, cache: Cache, persistence: Persistence, sources: Sources) -> None:
        self._context = context
        self._cache = cache
        self._persistence = persistence
        self.capacity = SideSources(context, cache, "reserve_prices", "prices of reserves")
        self.activation = SideSources(context, cache, "activation_prices", "prices of activated energy")
        self.use(sources)

    def use(self, sources: Sources) -> None:
        self.capacity.use(sources.reserve_prices)
        self.activation.use(sources.activation_prices)
        self._capacity_timer = RetryTimer()
        self._activation_timer = RetryTimer()
        self._settled_on: date | None = None

    def run(self) -> None:
        config = self._context.config
        if not (self._persistence.is_open and (config.sells_reserves or self._cache.snapshot.market.reserves.days)):
            return
        now = self._context.now()
        refresh = config.sources.refresh_minutes * MINUTE
        poll = config.sources.poll_minutes * MINUTE if self._awaits_awards(now) else refresh
        for timer, interval, work in (
            (self._capacity_timer, poll, self._take_capacity_prices),
            (self._activation_timer, refresh, self._settle),
        ):
            if timer.is_due(now, interval):
                timer.note(now)
                with contextlib.suppress(StoreError):  # The sync job reports it.
                    work(now)

    def _awaits_awards(self, now: datetime) -> bool:
        rules = self._context.config.reserves
        days = self._cache.snapshot.market.reserves.days.values()
        today = day_of(now, MARKET_TIME)
        return any(each.day >= today and now >= rules.timetable(each.day).gate and not each.is_known for each in days)

    def _take_capacity_prices(self, now: datetime) -> None:
        """Those of the last days too, which tell an offer what each product is likely to pay."""
        today = day_of(now, MARKET_TIME)
        last = today + DAY if now >= self._context.config.reserves.timetable(today + DAY).gate else today
        days = list(days_between(today - RECENT_DAYS * DAY, last))
        named = self.capacity.ask(
            _named_between(day_bounds(days[0], MARKET_TIME)[0], day_bounds(last, MARKET_TIME)[1], now)
        )
        if not named:
            return
        series = {product.name: named[product.name] for product in PRODUCTS if product.name in named}
        stored = self._persistence.use(lambda store: store.reserves.between(days[0], last)).capacity_prices
        known = {day: stored[day].prices_eur_mw_h if day in stored else {} for day in days}
        news = [CapacityPrices(day, known[day] | by_hour(day, series)) for day in days]
        if news := [each for each in news if each.prices_eur_mw_h != known[each.delivery_day]]:
            self._persistence.change(lambda store: self._add(store, news))

    def _add(self, store: Store, news: Sequence[CapacityPrices]) -> None:
        config = self._context.config
        for prices in news:
            store.reserves.add(prices, config.plant.site.zone, config.reserves.missing_cost_factor)

    def _settle(self, now: datetime) -> None:
        """The older days are looked at once a day."""
        config = self._context.config
        today = day_of(now, MARKET_TIME)
        first = today - (DAY if self._settled_on == today else RECENT_DAYS * DAY)
        named = self.activation.ask(_named_between(day_bounds(first, MARKET_TIME)[0], now, now))
        prices = by_direction(named or {})
        zone = config.plant.site.zone
        self._persistence.use(
            lambda store: store.reserves.settle(first, today, zone, config.reserves.missing_cost_factor, prices)
        )
        if named is not None or not self.activation.names:
            self._settled_on = today


def _named_between(start: datetime, end: datetime, now: datetime) -> Callable[[Source], Mapping[str, Series]]:
    def read(source: Source) -> Mapping[str, Series]:
        named = source.fetch(start, end, now).named
        if any((np.abs(each.values) > MOST_EUR_MWH).any() for each in named.values()):
            raise SourceError("a price is beyond any market's limits")
        return named

    return read
