"""The prices and wind fetched so far, and which part of a source's reply may join them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

import numpy as np

from adapters.sources.base import Reply, SourceError, accept_price_day, join_parts
from adapters.store.entries import DayInput, InputKind
from model.days import DAY, HOUR, day_bounds, day_of, days_between, local_time
from model.outlook.price_estimate import HISTORY
from model.schedule.plan import Inputs, Origin
from model.series import Series
from scheduler.config.schema import Config

ESTIMATE = "estimate"


@dataclass(frozen=True)
class Days:
    """One kind of input, by delivery day."""

    by_day: Mapping[date, DayInput] = field(default_factory=dict)

    @cached_property
    def series(self) -> Series:
        layers = [given.series for given in self.by_day.values()]
        return Series.overlay(layers) if layers else Series.of(datetime.fromisoformat("2000-01-01T00:00Z"), HOUR, [])

    def origin(self, day: date, start: datetime, end: datetime) -> Origin | None:
        """Where the day's values came from, if they cover the period."""
        return self.by_day[day].origin if day in self.by_day and self.series.covers(start, end) else None

    def updated(self, changed: Mapping[date, DayInput], first: date, last: date) -> "Days":
        merged = {**self.by_day, **changed}
        return Days({day: merged[day] for day in sorted(merged) if first <= day <= last})


@dataclass(frozen=True)
class Fetched:
    prices: Days = field(default_factory=Days)
    wind: Days = field(default_factory=Days)

    def of(self, kind: InputKind) -> Days:
        return self.prices if kind == "prices" else self.wind

    def with_days(self, kind: InputKind, days: Days) -> "Fetched":
        return replace(self, prices=days) if kind == "prices" else replace(self, wind=days)

    def has(self, config: Config, kind: InputKind, start: datetime, now: datetime) -> bool:
        """Whether real prices, or a fresh wind forecast, are here from `start` to the end of its day."""
        origin = self._origin(config, kind, start)
        return origin is not None and (
            kind == "prices" or abs(now - origin.fetched_at) <= config.sources.wind_max_age_hours * HOUR
        )

    def is_final(self, config: Config, start: datetime, now: datetime) -> bool:
        return self.has(config, "prices", start, now) and self.has(config, "wind", start, now)

    def origins(self, config: Config, start: datetime, now: datetime) -> Inputs:
        guess = Origin(ESTIMATE, now)
        return Inputs(self._origin(config, "prices", start) or guess, self._origin(config, "wind", start) or guess)

    def _origin(self, config: Config, kind: InputKind, start: datetime) -> Origin | None:
        day = day_of(start, config.site.zone)
        return self.of(kind).origin(day, start, day_bounds(day, config.site.zone)[1])


@dataclass(frozen=True)
class Harvest:
    """What one reply adds, and why some of its days were refused."""

    changed: dict[date, DayInput] = field(default_factory=dict)
    refused: dict[date, str] = field(default_factory=dict)
    given: set[date] = field(default_factory=set)


def due_days(config: Config, now: datetime, last_day: date | None) -> list[date]:
    """Today, and tomorrow once its prices are due, unless a demo ends today."""
    today = day_of(now, config.site.zone)
    is_due = now >= local_time(today, config.sources.prices_due, config.site.zone) and today != last_day
    return [today, today + DAY] if is_due else [today]


def days_to_ask(config: Config, kind: InputKind, first: date, last: date) -> list[date]:
    """What it takes to plan from `first` to `last`: the history before them and, of the wind, the look-ahead too."""
    ahead_days = math.ceil(config.planning.lookahead_hours / 24) if kind == "wind" else 0
    return list(days_between(first - HISTORY, last + ahead_days * DAY))


def span_of(config: Config, days: Sequence[date]) -> tuple[datetime, datetime]:
    return day_bounds(days[0], config.site.zone)[0], day_bounds(days[-1], config.site.zone)[1]


def harvest(
    config: Config, kind: InputKind, held: Days, source: str, reply: Reply, days: Sequence[date], now: datetime
) -> Harvest:
    found, origin = Harvest(), Origin(source, (reply.issued_at or now).replace(microsecond=0))
    take = _take_prices if kind == "prices" else _take_wind
    for day in days:
        try:
            take(config, found, day, held.by_day.get(day), origin, reply, now)
        except SourceError as error:
            found.refused[day] = str(error)
    return found


def _take_prices(
    config: Config, found: Harvest, day: date, old: DayInput | None, origin: Origin, reply: Reply, now: datetime
) -> None:
    """Only the source that gave a day, or one listed before it, may correct it."""
    start, end = day_bounds(day, config.site.zone)
    if (prices := accept_price_day(reply.parts, start, end, config.sources)) is None:
        return
    found.given.add(day)
    if old and old.series.covers(start, end):
        order: list[str] = [*config.sources.prices, old.origin.source, origin.source]
        is_same = np.allclose(old.series.resample(start, end, prices.step).values, prices.values, rtol=0, atol=0.005)
        if is_same or order.index(origin.source) > order.index(old.origin.source):
            return
    found.changed[day] = DayInput.of(origin, prices)


def _take_wind(
    config: Config, found: Harvest, day: date, old: DayInput | None, origin: Origin, reply: Reply, now: datetime
) -> None:
    """A forecast with gaps updates the steps that it has, but does not make the day's forecast fresh."""
    start, end = day_bounds(day, config.site.zone)
    if (wind := join_parts(reply.parts, start, end)) is None:
        return
    is_whole = wind.covers(now if start < now < end else start, end)
    merged = Series.overlay([old.series, wind]) if old else wind
    found.changed[day] = DayInput.of(old.origin if old and not is_whole else origin, merged)
    if not is_whole:
        raise SourceError("the forecast has gaps")
    found.given.add(day)
