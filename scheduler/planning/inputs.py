"""The prices and forecasts fetched so far, and the days for which they are wanted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

from adapters.store.entries import HINTS, DayInput, InputKind
from model.days import DAY, HOUR, MARKET_TIME, day_bounds, day_of, days_between, local_time
from model.outlook.price_estimate import HISTORY, PriceOutlook
from model.plant.plant import Plant
from model.schedule.plan import InputOrigins, Origin
from model.series import Series
from scheduler.config.schema import Config
from scheduler.planning.problem import PlanInputs

ESTIMATE = "estimate"


@dataclass(frozen=True)
class InputDays:
    """One kind of input, by delivery day."""

    by_day: Mapping[date, DayInput] = field(default_factory=dict)

    @cached_property
    def series(self) -> Series:
        layers = [given.series for given in self.by_day.values()]
        return Series.overlay(layers) if layers else Series.of(datetime.fromisoformat("2000-01-01T00:00Z"), HOUR, [])

    def origin(self, day: date, start: datetime, end: datetime) -> Origin | None:
        """Where the day's values came from, if they cover the period."""
        return self.by_day[day].origin if day in self.by_day and self.series.covers(start, end) else None

    def updated(self, changed: Mapping[date, DayInput], first: date, last: date) -> "InputDays":
        merged = {**self.by_day, **changed}
        return InputDays({day: merged[day] for day in sorted(merged) if first <= day <= last})


@dataclass(frozen=True)
class InputData:
    prices: InputDays = field(default_factory=InputDays)
    wind: InputDays = field(default_factory=InputDays)
    solar: InputDays = field(default_factory=InputDays)
    market_wind: InputDays = field(default_factory=InputDays)
    price_forecast: InputDays = field(default_factory=InputDays)

    def of(self, kind: InputKind) -> InputDays:
        days: InputDays = getattr(self, kind)
        return days

    def hints(self, config: Config) -> dict[InputKind, Series]:
        """What is stored of a source that has since been turned off is left out."""
        return {kind: self.of(kind).series for kind in HINTS if getattr(config.sources, kind) and self.of(kind).by_day}

    def price_outlook(self, config: Config) -> PriceOutlook:
        """On the forecasts as they were fetched."""
        forecasts = {name: self.of(name).series for name in config.plant.generators}
        inputs = PlanInputs(
            self.prices.series, forecasts.get("wind"), solar_mw=forecasts.get("solar"), hints=self.hints(config)
        )
        return inputs.price_outlook(config.plant)

    def with_days(self, kind: InputKind, days: InputDays) -> "InputData":
        return replace(self, **{kind: days})

    def has(self, config: Config, kind: InputKind, start: datetime, now: datetime) -> bool:
        """Whether real prices, or a fresh forecast, are here from `start` to the end of its day."""
        origin = self._origin(config.plant, kind, start)
        if origin is None:
            return False
        return kind == "prices" or abs(now - origin.fetched_at) <= config.sources.wind_max_age_hours * HOUR

    def is_final(self, config: Config, start: datetime, now: datetime) -> bool:
        return self.has(config, "prices", start, now) and self.has_forecasts(config, start, now)

    def has_forecasts(self, config: Config, start: datetime, now: datetime) -> bool:
        return all(self.has(config, name, start, now) for name in config.plant.generators)

    def origins(self, plant: Plant, start: datetime, now: datetime) -> InputOrigins:
        kinds: list[InputKind] = ["prices", *plant.generators]
        return origins_of({kind: self._origin(plant, kind, start) or Origin(ESTIMATE, now) for kind in kinds})

    def _origin(self, plant: Plant, kind: InputKind, start: datetime) -> Origin | None:
        day = day_of(start, plant.site.zone)
        end = day_bounds(day, plant.site.zone)[1]
        market_end = day_bounds(day, MARKET_TIME)[1]
        if kind == "prices" and start < market_end:
            # West of CET, a day's last hour is sold with the next day. It is estimated until then.
            end = min(end, market_end)
        return self.of(kind).origin(day, start, end)


def due_days(config: Config, now: datetime, last_day: date | None) -> list[date]:
    """Today, and tomorrow once its prices are due, unless a demo ends today."""
    today = day_of(now, config.plant.site.zone)
    zone = config.plant.site.zone if "prices_due" in config.sources.model_fields_set else MARKET_TIME
    is_due = now >= local_time(today, config.sources.prices_due, zone) and today != last_day
    return [today, today + DAY] if is_due else [today]


def days_to_ask(config: Config, kind: InputKind, first: date, last: date) -> list[date]:
    """What it takes to plan from `first` to `last`: the history before them and, of a forecast, the look-ahead too."""
    ahead_days = math.ceil(config.planning.lookahead_hours / 24) if kind != "prices" else 0
    return list(days_between(first - HISTORY, last + ahead_days * DAY))


def span_of(plant: Plant, days: Sequence[date]) -> tuple[datetime, datetime]:
    """From the first day's start to the last one's end, by the plant's time and by the market's."""
    zones = (plant.site.zone, MARKET_TIME)
    return min(day_bounds(days[0], zone)[0] for zone in zones), max(day_bounds(days[-1], zone)[1] for zone in zones)


def origins_of(by_kind: Mapping[InputKind, Origin]) -> InputOrigins:
    prices = by_kind["prices"]
    return InputOrigins(prices, by_kind.get("wind", Origin("none", prices.fetched_at)), by_kind.get("solar"))
