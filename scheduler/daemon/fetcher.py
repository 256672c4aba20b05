"""The fetch job: ask source after source, politely, for whatever is missing or may have changed."""

import logging
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import dropwhile

from adapters.sources.base import Source, SourceError
from adapters.sources.registry import Sources
from adapters.store.entries import Ban, InputKind
from model.days import DAY, MINUTE, day_bounds, day_of
from scheduler.daemon.context import Context, Pace
from scheduler.daemon.records import Records
from scheduler.planning.fetched import Harvest, days_to_ask, due_days, harvest, span_of

log = logging.getLogger(__name__)

FIRST_RETRY = timedelta(seconds=30)


@dataclass(eq=False)
class _Line:
    """One source of one kind of input."""

    kind: InputKind
    source: Source
    is_first: bool
    pace: Pace
    history_asked_on: date | None = None

    @property
    def subject(self) -> str:
        return source_subject(self.kind, self.source.name)


def source_subject(kind: str, source: str) -> str:
    return f"source {kind} {source}"


class Fetcher:
    def __init__(self, context: Context, records: Records, sources: Sources) -> None:
        self._context, self._records = context, records
        self._lines: list[_Line] = []
        self.has_run = False
        self.use(sources)

    def use(self, sources: Sources) -> None:
        """Start afresh with these sources."""
        for line in self._lines:
            self._context.resolve(line.subject)
        # The wind comes first, so that the plan which new prices set off already has it.
        kinds: dict[InputKind, tuple[Source, ...]] = {"wind": sources.wind, "prices": sources.prices}
        self._lines = [
            _Line(kind, source, rank == 0, Pace(FIRST_RETRY))
            for kind, ranked in kinds.items()
            for rank, source in enumerate(ranked)
        ]
        self.sources = sources
        for kind, name in self.names:
            self._context.counters.add_source(kind, name)

    @property
    def names(self) -> list[tuple[InputKind, str]]:
        return [(line.kind, line.source.name) for line in self._lines]

    def run(self) -> None:
        for line in self._lines:
            if line in self._lines and self._is_due(line, now := self._context.now()):
                self._ask(line, now)
        self.has_run = True

    def _is_due(self, line: _Line, now: datetime) -> bool:
        config, fetched = self._context.config, self._records.snapshot.fetched
        if self._is_banned(line.source.name, now):
            return False
        days = due_days(config, now, self._context.last_day)
        starts = (max(now, day_bounds(day, config.site.zone)[0]) for day in days)
        if not all(fetched.has(config, line.kind, start, now) for start in starts):
            return line.pace.is_due(now, config.sources.poll_minutes * MINUTE)
        # A later source is left in peace, unless it may correct what it gave or has yet to show that it works again.
        held = fetched.of(line.kind).by_day
        is_relied_on = any(day in held and held[day].origin.source == line.source.name for day in days)
        is_wanted = line.is_first or is_relied_on or line.pace.failures > 0
        return is_wanted and line.pace.is_due(now, config.sources.refresh_minutes * MINUTE)

    def _is_banned(self, source: str, now: datetime) -> bool:
        if (ban := self._records.snapshot.bans.get(source)) is None:
            return False
        if now < ban.since:
            # The clock went back; the wait is as long as it was, and no longer.
            self._records.add_ban(source, Ban(now, now + (ban.until - ban.since)))
        return now < ban.until

    def _ask(self, line: _Line, now: datetime) -> None:
        context, name = self._context, line.source.name
        needed = due_days(context.config, now, context.last_day)
        try:
            found = self._fetch(line, now)
            trouble = next((f"{day}: {found.refused[day]}" for day in needed if day in found.refused), None)
        except SourceError as error:
            found, trouble = Harvest(), str(error)
            if error.retry_after:
                self._records.add_ban(name, Ban(now, context.now() + error.retry_after))
                trouble += f"; waiting {error.retry_after.total_seconds():.0f} s as asked"
        except Exception as error:  # Whatever a reply sets off in a library, the next source must get its turn.
            found, trouble = Harvest(), f"its reply could not be read ({type(error).__name__})"
        if line not in self._lines:
            return  # A reload cut the request short.
        if found.changed:
            self._records.add_inputs(line.kind, found.changed)
        line.pace.note(now, has_failed=trouble is not None)
        outcome = "error" if trouble else "success" if found.given.issuperset(needed) else "unpublished"
        context.counters.fetches.labels(line.kind, name, outcome).inc()
        log.debug("asked %s for %s: %s", name, line.kind, outcome)
        if trouble:
            context.report(line.subject, f"no {line.kind} from {name}: {trouble}")
        else:
            context.counters.last_fetch.labels(line.kind, name).set(now.timestamp())
            context.resolve(line.subject, f"{name} answers again for {line.kind}")

    def _fetch(self, line: _Line, now: datetime) -> Harvest:
        """One request for today and what lies ahead. The first of a day also asks for any history that is missing."""
        config, held = self._context.config, self._records.snapshot.fetched.of(line.kind)
        today = day_of(now, config.site.zone)
        wants_history = line.history_asked_on != today
        days = days_to_ask(config, line.kind, today, today + DAY)
        days = list(dropwhile(lambda day: day < today and (day in held.by_day or not wants_history), days))
        reply = line.source.fetch(*span_of(config, days), now)
        line.history_asked_on = today
        return harvest(config, line.kind, held, line.source.name, reply, days, now)
