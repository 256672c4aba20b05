"""Sources of prices that no plan waits for. They are tried in order, and the first that answers counts."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from adapters.sources.base import Source, SourceError
from adapters.store.entries import Ban
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.fetcher import source_subject

T = TypeVar("T")


class SideSources:
    def __init__(self, context: Context, cache: Cache, kind: str, title: str) -> None:
        self._context = context
        self._cache = cache
        self.kind = kind
        self._title = title
        self._sources: Sequence[Source] = ()

    @property
    def names(self) -> list[str]:
        return [source.name for source in self._sources]

    def use(self, sources: Sequence[Source]) -> None:
        for name in self.names:
            self._context.resolve(source_subject(self.kind, name))
        self._sources = sources
        for name in self.names:
            self._context.counters.add_source(self.kind, name)

    def ask(self, read: Callable[[Source], T]) -> T | None:
        """None if none answers. `read` raises SourceError, and gives something false if nothing is published yet."""
        context = self._context
        now = context.now()
        for source in self._sources:
            subject = source_subject(self.kind, source.name)
            # Energinet limits each dataset by itself, so this wait is not that of its day-ahead prices.
            ban = self._cache.snapshot.bans.get(subject)
            if ban is not None and ban.since <= now < ban.until:
                continue
            try:
                answer = read(source)
            except SourceError as error:
                if error.retry_after:
                    self._cache.add_ban(subject, Ban(now, now + error.retry_after))
                context.counters.fetches.labels(self.kind, source.name, "error").inc()
                context.report(subject, f"no {self._title} from {source.name}: {error}")
                continue
            context.counters.fetches.labels(self.kind, source.name, "success" if answer else "unpublished").inc()
            context.counters.last_fetch.labels(self.kind, source.name).set(now.timestamp())
            context.resolve(subject, f"{source.name} answers again for {self._title}")
            return answer
        return None
