"""Which part of a source's reply may join the inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from adapters.sources.base import Reply, SourceError, accept_price_day, join_parts
from adapters.store.entries import DayInput, InputKind
from model.days import DAY, MARKET_TIME, day_bounds
from model.plant.plant import Plant
from model.schedule.plan import Origin
from model.series import Series
from scheduler.config.schema import Config
from scheduler.planning.inputs import InputDays

SAME_PRICE_EUR_MWH = 0.005


@dataclass(frozen=True)
class Accepted:
    """What one reply comes to, by delivery day."""

    changed: dict[date, DayInput] = field(default_factory=dict)
    refused: dict[date, str] = field(default_factory=dict)
    """With the cause."""
    given: set[date] = field(default_factory=set)
    """The days that the reply has whole, whether or not they are news."""


def why_not_given(plant: Plant, kind: InputKind, accepted: Accepted, day: date) -> str:
    if day in accepted.refused:
        return f"{day}: {accepted.refused[day]}"
    cure = f"check that it covers {plant.site.bidding_zone}" if kind == "prices" else "check its settings"
    return f"it answers, but nothing is published for {day}; {cure}, and that it is up to date"


def what_is_lacking(plant: Plant, kind: InputKind, accepted: Accepted, needed: Sequence[date]) -> str | None:
    """Of today, which is the first that is needed. Tomorrow may be unpublished, but must not be wrong."""
    today = needed[0]
    if kind == "price_forecast":
        return (
            None if any(day >= today for day in accepted.changed) else why_not_given(plant, kind, accepted, today + DAY)
        )
    lacking = [day for day in needed if day in accepted.refused or (day == today and day not in accepted.given)]
    return why_not_given(plant, kind, accepted, lacking[0]) if lacking else None


def accept_reply(
    config: Config, kind: InputKind, reply: Reply, *, source: str, held: InputDays, days: Sequence[date], now: datetime
) -> Accepted:
    accepted = Accepted()
    origin = Origin(source, (reply.issued_at or now).replace(microsecond=0))
    for day in days:
        start, end = day_bounds(day, config.plant.site.zone)
        old = held.by_day.get(day)
        try:
            series = _price_day(config, reply, day) if kind == "prices" else join_parts(reply.parts, start, end)
        except SourceError as error:
            accepted.refused[day] = str(error)
            continue
        if series is None:
            continue
        if kind == "prices":
            accepted.given.add(day)
            if _may_replace_prices(config, old, series, source):
                accepted.changed[day] = DayInput.of(origin, series)
            continue
        is_whole = series.covers(now if start < now < end else start, end)
        accepted.changed[day] = _updated_forecast(old, series, origin, is_whole)
        if is_whole:
            accepted.given.add(day)
        else:
            accepted.refused[day] = "the forecast has gaps"
    return accepted


def _price_day(config: Config, reply: Reply, day: date) -> Series | None:
    """The hours that the plant's day shares with the market's must be whole. Of the others, what there is counts."""
    starts, ends = zip(day_bounds(day, config.plant.site.zone), day_bounds(day, MARKET_TIME), strict=True)
    if accept_price_day(reply.parts, max(starts), min(ends), config.sources) is None:
        return None
    whole = join_parts(reply.parts, min(starts), max(ends))
    assert whole is not None
    is_credible = (whole.values >= config.sources.min_price_eur_mwh) & (
        whole.values <= config.sources.max_price_eur_mwh
    )
    return replace(whole, values=np.where(is_credible, whole.values, np.nan)).trimmed()


def _may_replace_prices(config: Config, old: DayInput | None, prices: Series, source: str) -> bool:
    """Only the source that gave a day, or one listed before it, may correct it."""
    if old is None or not old.series.covers(prices.start, prices.end):
        return True
    old_prices = old.series.resample(prices.start, prices.end, prices.step)
    if np.allclose(old_prices.values, prices.values, rtol=0, atol=SAME_PRICE_EUR_MWH, equal_nan=True):
        return False
    # A source that is no longer listed ranks last.
    ranking: list[str] = [*config.sources.prices, old.origin.source, source]
    return ranking.index(source) <= ranking.index(old.origin.source)


def _updated_forecast(old: DayInput | None, forecast: Series, origin: Origin, is_whole: bool) -> DayInput:
    """A forecast with gaps updates the steps that it has, but does not make the day's forecast fresh."""
    if old is None:
        return DayInput.of(origin, forecast)
    return DayInput.of(origin if is_whole else old.origin, Series.overlay([old.series, forecast]))
