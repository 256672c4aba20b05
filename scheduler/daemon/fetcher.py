"""The fetch job: ask source after source, politely, for whatever is missing or may have changed."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from adapters.sources.base import Source, SourceError
from adapters.sources.registry import Sources
from adapters.store.entries import HINTS, Ban, InputKind
from model.days import DAY, MINUTE, day_bounds, day_of
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.retry import RetryTimer
from scheduler.planning.inputs import days_to_ask, due_days, span_of
from scheduler.planning.replies import Accepted, accept_reply, what_is_lacking

log = logging.getLogger(__name__)

FIRST_RETRY = timedelta(seconds=30)


@dataclass(eq=False)
class _Feed:
    """One source of one kind of input."""

    kind: InputKind
    source: Source
    is_first: bool
    timer: RetryTimer
    history_asked_on: date | None = None

    @property
    def subject(self) -> str:
        return source_subject(self.kind, self.source.name)


def source_subject(kind: str, source: str) -> str:
    return f"source {kind} {source}"


class Fetcher:
    def __init__(self, context: Context, cache: Cache, sources: Sources, save: Callable[[], None]) -> None:
        self._context = context
        self._cache = cache
        self._save = save
        self._feeds: list[_Feed] = []
        self.has_run = False
        self.use(sources)

    def use(self, sources: Sources) -> None:
        """Start afresh with these sources."""
        for feed in self._feeds:
            self._context.resolve(feed.subject)
        # The forecasts come first, so that the plan which new prices set off already has them.
        kinds: tuple[InputKind, ...] = ("wind", "solar", *HINTS, "prices")
        self._feeds = [
            _Feed(kind, source, rank == 0, RetryTimer(FIRST_RETRY))
            for kind in kinds
            for rank, source in enumerate(getattr(sources, kind))
        ]
        self.sources = sources
        for kind, name in self.names:
            self._context.counters.add_source(kind, name)

    @property
    def names(self) -> list[tuple[InputKind, str]]:
        return [(feed.kind, feed.source.name) for feed in self._feeds]

    def run(self) -> None:
        for feed in self._feeds:
            if feed in self._feeds and self._is_due(feed, now := self._context.now()):
                self._ask(feed, now)
        self.has_run = True

    def _is_due(self, feed: _Feed, now: datetime) -> bool:
        config = self._context.config
        inputs = self._cache.snapshot.inputs
        if self._is_banned(feed.source.name, now):
            return False
        days = due_days(config, now, self._context.last_day)
        starts = (max(now, day_bounds(day, config.plant.site.zone)[0]) for day in days)
        # A bought forecast is a file that may be renewed at any time, up to the bid.
        if feed.kind == "price_forecast" or not all(inputs.has(config, feed.kind, start, now) for start in starts):
            return feed.timer.is_due(now, config.sources.poll_minutes * MINUTE)
        # A later source is left in peace, unless it may correct what it gave or has yet to show that it works again.
        held = inputs.of(feed.kind).by_day
        is_relied_on = any(day in held and held[day].origin.source == feed.source.name for day in days)
        is_wanted = feed.is_first or is_relied_on or feed.timer.failures > 0
        return is_wanted and feed.timer.is_due(now, config.sources.refresh_minutes * MINUTE)

    def _is_banned(self, source: str, now: datetime) -> bool:
        if (ban := self._cache.snapshot.bans.get(source)) is None:
            return False
        if now < ban.since:
            # The clock went back; the wait is as long as it was, and no longer.
            self._cache.add_ban(source, Ban(now, now + (ban.until - ban.since)))
        return now < ban.until

    def _ask(self, feed: _Feed, now: datetime) -> None:
        context = self._context
        name = feed.source.name
        needed = due_days(context.config, now, context.last_day)
        asked_wait = None
        try:
            accepted = self._fetch(feed, now)
            trouble = what_is_lacking(context.config.plant, feed.kind, accepted, needed)
        except SourceError as error:
            accepted = Accepted()
            trouble = str(error)
            asked_wait = error.retry_after
            if error.retry_after:
                self._cache.add_ban(name, Ban(now, context.now() + error.retry_after))
                self._save()  # At once, so that a daemon that keeps restarting keeps to the wait too.
                trouble += f"; waiting {error.retry_after.total_seconds():.0f} s as asked"
        except Exception as error:  # Whatever a reply sets off in a library, the next source must get its turn.
            accepted = Accepted()
            trouble = f"its reply could not be read ({type(error).__name__})"
        if feed not in self._feeds:
            return  # A reload cut the request short.
        if accepted.changed:
            self._cache.add_inputs(feed.kind, accepted.changed)
        feed.timer.note(now, has_failed=trouble is not None)
        # Where a source says how long to wait, that is the first wait.
        feed.timer.first_retry = min(asked_wait or FIRST_RETRY, FIRST_RETRY)
        outcome = "success" if accepted.given.issuperset(needed) or feed.kind == "price_forecast" else "unpublished"
        if trouble:
            outcome = "error"
        context.counters.fetches.labels(feed.kind, name, outcome).inc()
        log.debug("asked %s for %s: %s", name, feed.kind, outcome)
        if trouble:
            context.report(feed.subject, f"no {feed.kind} from {name}: {trouble}")
        else:
            context.counters.last_fetch.labels(feed.kind, name).set(now.timestamp())
            context.resolve(feed.subject, f"{name} answers again for {feed.kind}")

    def _fetch(self, feed: _Feed, now: datetime) -> Accepted:
        """One request for today and what lies ahead. The first of a day also asks for any history that is missing."""
        config = self._context.config
        held = self._cache.snapshot.inputs.of(feed.kind)
        today = day_of(now, config.plant.site.zone)
        wants_history = feed.history_asked_on != today
        days = days_to_ask(config, feed.kind, today, today + DAY)
        missing_history = [day for day in days if day < today and day not in held.by_day]
        first = missing_history[0] if wants_history and missing_history else today
        days = [day for day in days if day >= first]
        reply = feed.source.fetch(*span_of(config.plant, days), now)
        feed.history_asked_on = today
        return accept_reply(config, feed.kind, reply, source=feed.source.name, held=held, days=days, now=now)
