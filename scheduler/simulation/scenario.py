"""The prices and the weather of a demo, and sources that publish them when a real market and forecaster would."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cache, partial

import numpy as np

from adapters.sources.base import Reply
from adapters.sources.registry import Sources
from model.days import DAY, HOUR, MARKET_TIME, QUARTER_HOUR, day_bounds, day_of, hour_of, local_time
from model.market.settlement import ImbalancePrices
from model.plant.plant import GeneratorName, Plant
from model.plant.site import Site
from model.plant.solar import solar_power_mw
from model.plant.wind import farm_power_mw
from model.series import Floats, Series
from scheduler.config.schema import Config
from scheduler.simulation.grid_operator import awarded_until

Span = Callable[[datetime, datetime], Series]
NamedSpan = Callable[[datetime, datetime], Mapping[str, Series]]
ImbalanceSpan = Callable[[datetime, datetime], ImbalancePrices]


@dataclass(frozen=True)
class Scenario:
    name: str
    prices_eur_mwh: Span
    wind_mw: Span | None
    forecast_error: float = 0.0
    """The typical error of a forecast for a day ahead, as a share of the farm's capacity."""
    forecast: Span | None = None
    """A real forecast, in place of the wind with a made-up error."""
    imbalance_prices: ImbalanceSpan | None = None
    solar_mw: Span | None = None
    solar_forecast: Span | None = None
    market_wind: Span | None = None
    price_forecast: Span | None = None
    reserve_prices: NamedSpan | None = None
    """By product."""
    activation_prices: NamedSpan | None = None
    """By direction."""

    @classmethod
    def synthetic(cls, plant: Plant, seed: int, forecast_error: float) -> "Scenario":
        """Made-up weather, and prices that follow it and the time of day around the plant's break-even."""

        def speed_m_s(hours: Floats) -> Floats:
            return np.abs(9.3 + 3.4 * _wander(hours, seed, 20, 230) + 0.6 * _wander(hours, seed + 1, 2, 9))

        def wind(start: datetime, end: datetime) -> Series:
            speeds = speed_m_s(_hours(start, end, QUARTER_HOUR))
            return Series(start, QUARTER_HOUR, farm_power_mw(plant.wind, speeds, plant.wind.hub_height_m).round(3))

        def prices(start: datetime, end: datetime) -> Series:
            hours = _hours(start, end, QUARTER_HOUR)
            peaks = sum(
                size * np.exp(-((((hours - at + 12) % 24 - 12) / width) ** 2)) for at, size, width in _DAILY_SHAPE
            )
            share = 0.95 + peaks - 0.065 * (speed_m_s(hours) - 9.3) + 0.17 * _wander(hours, seed + 2, 30, 400)
            share += 0.04 * _wander(hours, seed + 3, 0.6, 3)
            return Series(start, QUARTER_HOUR, (share * max(plant.price_band_eur_mwh[1], 10)).round(2))

        def solar(start: datetime, end: datetime) -> Series:
            hours = _hours(start, end, QUARTER_HOUR)
            clearness = (0.7 + 0.2 * _wander(hours, seed + 5, 6, 120)).clip(0.15, 1)
            irradiance = 1100 * _sun_height(plant.site, hours).clip(min=0) * clearness
            return Series(start, QUARTER_HOUR, solar_power_mw(plant.solar, irradiance).round(3))

        def imbalance_prices(start: datetime, end: datetime) -> ImbalancePrices:
            day_ahead = prices(start, end)
            swings = 15 * _wander(_hours(start, end, QUARTER_HOUR), seed + 4, 0.5, 12)
            return ImbalancePrices(replace(day_ahead, values=(day_ahead.values + swings).round(2)))

        def market_wind(start: datetime, end: datetime) -> Series:
            return Series(start, HOUR, speed_m_s(_hours(start, end, HOUR)).round(1))

        return cls(
            "synthetic",
            prices,
            wind,
            forecast_error,
            imbalance_prices=imbalance_prices,
            solar_mw=solar,
            market_wind=market_wind,
            reserve_prices=partial(_capacity_prices, plant, seed),
            activation_prices=lambda start, end: _activation_prices(prices(start, end), seed),
        )

    def mean_mw(self, generator: GeneratorName, start: datetime, end: datetime) -> float:
        """Zero where there is no value."""
        span = self.wind_mw if generator == "wind" else self.solar_mw
        if span is None:
            return 0.0
        hour = hour_of(start)
        power = span(hour, max(end, hour + HOUR) + HOUR)
        if (start - power.start) % power.step + (end - start) <= power.step:
            return power.at(start) or 0.0
        return float(np.nan_to_num(power.means([start, end])[0]))

    def forecast_mw(
        self, plant: Plant, start: datetime, end: datetime, now: datetime, *, generator: GeneratorName = "wind"
    ) -> Series:
        """The truth with an error that grows with the time ahead, and is renewed every six hours."""
        given, real = (self.forecast, self.wind_mw) if generator == "wind" else (self.solar_forecast, self.solar_mw)
        if given is not None:
            return given(start, end)
        assert real is not None
        truth = real(start, end)
        hours = _hours(truth.start, truth.end, truth.step)
        issued = now.timestamp() // 21_600 * 6
        error = self.forecast_error * np.sqrt(((hours - issued) / 24).clip(0.15, 3)) * _wander(hours, 0, 5, 60)
        if generator == "solar":
            return replace(truth, values=(truth.values * (1 - 2 * error)).clip(0, plant.solar.capacity_mw))
        highest_mw = np.maximum(truth.values, plant.wind.capacity_mw * (1 - plant.wind.losses_fraction))
        return replace(truth, values=(truth.values + error * plant.wind.capacity_mw).clip(0, highest_mw))

    def sources(self, config: Config) -> Sources:
        return Sources(
            prices=(_Market(self.name, self),),
            wind=(_Forecaster(self.name, self, config, "wind"),) if config.plant.wind.capacity_mw else (),
            solar=(_Forecaster(self.name, self, config, "solar"),) if config.plant.solar.capacity_mw else (),
            imbalance=(_GridOperator(self.name, self.imbalance_prices),) if self.imbalance_prices else (),
            market_wind=_if_wanted(self.name, self.market_wind, config.sources.market_wind),
            price_forecast=_if_wanted(self.name, self.price_forecast, config.sources.price_forecast),
            reserve_prices=_if_sold(self.name, self.reserve_prices, awarded_until, config),
            activation_prices=_if_sold(self.name, self.activation_prices, hour_of, config),
        )


def published_until(now: datetime) -> datetime:
    """The end of the last day whose prices the market has published."""
    today = day_of(now, MARKET_TIME)
    is_out = now >= local_time(today, PUBLISHED_AT, MARKET_TIME)
    return day_bounds(today + DAY if is_out else today, MARKET_TIME)[1]


PUBLISHED_AT = time(13)
_RESERVE_SHARES = {"mfrr_up": 1.0, "mfrr_down": 0.1, "afrr_up": 1.4, "afrr_down": 0.8}
_DAILY_SHAPE = ((7.0, 0.38, 2.0), (12.0, -0.3, 2.6), (17.5, 0.62, 2.2), (2.0, -0.17, 3.0))
"""The UTC hour, size and width in hours of the morning peak, the solar dip, the evening peak and the night."""


@dataclass(frozen=True)
class _Market:
    name: str
    scenario: Scenario

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        return Reply([self.scenario.prices_eur_mwh(start, max(start, min(end, published_until(now))))])


@dataclass(frozen=True)
class _GridOperator:
    """It publishes an hour's imbalance prices once that hour has ended."""

    name: str
    prices: ImbalanceSpan

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        first, last = (hour_of(moment) for moment in (start, min(end, now)))
        if first >= last:
            return Reply([])
        prices = self.prices(first, last)
        return Reply([prices.surplus], shortage=prices.shortage)


@dataclass(frozen=True)
class _Hint:
    name: str
    values: Span

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        return Reply([self.values(start, end)])


def _if_wanted(name: str, values: Span | None, configured: tuple[str, ...]) -> tuple[_Hint, ...]:
    return (_Hint(name, values),) if values and configured else ()


@dataclass(frozen=True)
class _ReserveMarket:
    name: str
    prices: NamedSpan
    published_until: Callable[[datetime], datetime]

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        first, last = hour_of(start), min(end, self.published_until(now))
        return Reply([], named=self.prices(first, last) if first < last else {})


def _if_sold(
    name: str, prices: NamedSpan | None, published_until: Callable[[datetime], datetime], config: Config
) -> tuple[_ReserveMarket, ...]:
    return (_ReserveMarket(name, prices, published_until),) if prices and config.sells_reserves else ()


def _capacity_prices(plant: Plant, seed: int, start: datetime, end: datetime) -> dict[str, Series]:
    hours = _hours(start, end, HOUR)
    usual_eur_mw_h = max(plant.price_band_eur_mwh[1], 10) / 4
    return {
        name: Series(start, HOUR, (share * usual_eur_mw_h * np.exp(0.8 * _wander(hours, seed + at, 7, 90))).round(2))
        for at, (name, share) in enumerate(_RESERVE_SHARES.items(), 6)
    }


def _activation_prices(day_ahead: Series, seed: int) -> dict[str, Series]:
    """Most of the time neither direction is called."""
    need = _wander(_hours(day_ahead.start, day_ahead.end, day_ahead.step), seed + 10, 1.5, 20)
    size_eur_mwh = np.abs(day_ahead.values) + 20
    return {
        way: replace(
            day_ahead, values=(day_ahead.values + sign * size_eur_mwh * (sign * need - 1).clip(min=0)).round(2)
        )
        for way, sign in (("up", 1), ("down", -1))
    }


@dataclass(frozen=True)
class _Forecaster:
    name: str
    scenario: Scenario
    config: Config
    generator: GeneratorName

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        return Reply([self.scenario.forecast_mw(self.config.plant, start, end, now, generator=self.generator)])


def _sun_height(site: Site, hours: Floats) -> Floats:
    """The sine of the sun's elevation."""
    declination = np.radians(-23.4) * np.cos(2 * np.pi * (hours / 24 + 10) / 365.25)
    hour_angle = np.radians(15 * (hours % 24 - 12) + site.longitude)
    latitude = np.radians(site.latitude)
    height: Floats = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
        hour_angle
    )
    return height


def gust(moment: datetime) -> float:
    """Noise over minutes, with a standard deviation of 1."""
    return float(_wander(np.array([moment.timestamp() / 3600]), 0, 0.05, 1)[0])


def _hours(start: datetime, end: datetime, step: timedelta) -> Floats:
    """The middle of each step, in hours since 1970."""
    return start.timestamp() / 3600 + np.arange(0.5, (end - start) // step, dtype=np.float64) * (step / HOUR)


def _wander(hours: Floats, seed: int, shortest_hours: float, longest_hours: float) -> Floats:
    """Smooth noise with a standard deviation of 1, which depends on the time alone."""
    periods, phases = _waves(seed, shortest_hours, longest_hours)
    noise: Floats = np.sin(2 * np.pi * (hours[:, np.newaxis] / periods + phases)).sum(axis=1) / 2
    return noise


@cache
def _waves(seed: int, shortest_hours: float, longest_hours: float) -> tuple[Floats, Floats]:
    random = np.random.default_rng([seed, round(longest_hours)])
    return np.geomspace(shortest_hours, longest_hours, 8) * random.uniform(0.9, 1.1, 8), random.uniform(size=8)
