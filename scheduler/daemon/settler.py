"""The settle job: completing results with imbalance prices, corrections and accepted volumes, which come later."""

import contextlib
from collections.abc import Sequence
from datetime import date, datetime
from functools import partial
from typing import Literal

import numpy as np

from adapters.placeholders import UNFINISHED_DAY, without_placeholders
from adapters.sources.base import Reply, Source, SourceError, join_parts
from adapters.store.database import StoreError
from adapters.store.store import Store
from adapters.tables.prices import MOST_EUR_MWH
from model.days import DAY, MINUTE, day_of, iso
from model.market.settlement import ImbalancePrices, newly_settled
from model.operation.result import Result
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.persistence import Persistence
from scheduler.daemon.retry import RetryTimer
from scheduler.daemon.side_sources import SideSources

CORRECTED_WITHIN = 10 * DAY
"""So far back, prices are asked for again, since they may have been corrected."""
LATE_WITHIN = 45 * DAY
"""So far back, they are asked for while they are missing."""
OVERDUE_AFTER = 2 * DAY
"""A source that has no price at all for longer than this is not working."""


class Settler:
    def __init__(self, context: Context, cache: Cache, persistence: Persistence, sources: Sequence[Source]) -> None:
        self._context = context
        self._cache = cache
        self._persistence = persistence
        self.sources = SideSources(context, cache, "imbalance", "imbalance prices")
        self.use(sources)

    def use(self, sources: Sequence[Source]) -> None:
        self.sources.use(sources)
        self._timer = RetryTimer(5 * MINUTE)
        self._settled_on: date | None = None

    def run(self) -> None:
        now = self._context.now()
        is_due = self._timer.is_due(now, self._context.config.sources.refresh_minutes * MINUTE)
        if not (is_due and self._cache.snapshot.plans):
            return
        has_failed = True
        try:
            with contextlib.suppress(StoreError):  # The sync job reports it.
                has_failed = not self._persistence.use(lambda store: self._settle(store, now))
        finally:
            self._timer.note(now, has_failed)

    def _settle(self, store: Store, now: datetime) -> bool:
        """Whether a source has answered, if there is any."""
        today = self._context.today
        zone = self._context.config.plant.site.zone
        # The older days are looked at once a day.
        first = today - (2 * DAY if self._settled_on == today else LATE_WITHIN)

        def is_open(result: Result) -> bool:
            is_recent = day_of(result.start, zone) >= today - CORRECTED_WITHIN
            return result.end <= now and (is_recent or result.imbalance_cost_eur is None)

        stored = (result for results in store.results.between(first, today).values() for result in results)
        earliest = next(filter(is_open, stored), None)
        start = earliest.start if earliest else now - DAY
        answer = self.sources.ask(lambda source: _credible(source.fetch(start, now, now), start, now))
        has_answer = answer is not None or not self.sources.names
        if earliest is not None:
            settle = partial(
                newly_settled,
                zone,
                prices=self._cache.snapshot.inputs.prices.series,
                imbalance_prices=answer or None,
                sold_mw=store.market.sold_mw(first - DAY),
            )
            store.results.change(first, today, lambda results: settle(list(filter(is_open, results))))
        if has_answer:
            self._settled_on = today
        return has_answer


def _credible(reply: Reply, start: datetime, now: datetime) -> ImbalancePrices | Literal[False]:
    """False if nothing is published yet. Raises SourceError."""
    prices = join_parts(reply.parts, start, now)
    if prices is None:
        if now - start > OVERDUE_AFTER:
            raise SourceError(f"it answers, but has nothing since {iso(start)}; check that it covers this zone")
        return False
    if np.nanmax(np.abs(prices.values)) > MOST_EUR_MWH:
        raise SourceError("a price is beyond any market's limits")
    others = [reply.shortage] if reply.shortage else []
    return ImbalancePrices(without_placeholders(prices, *others, at_the_end=UNFINISHED_DAY), reply.shortage)
