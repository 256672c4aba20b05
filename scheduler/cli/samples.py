"""`samples`: synthetic files to try the other commands on."""

from datetime import date
from pathlib import Path

from model.days import DAY, MARKET_TIME, day_bounds, days_between, iso
from model.errors import InputError
from model.series import Series
from scheduler.config.schema import Config
from scheduler.simulation.lockstep import FORECAST_ERROR
from scheduler.simulation.scenario import Scenario

MARK = "# SYNTHETIC: made up by h2sched samples. No result on these says what a real plant would earn."


def write_samples(config: Config, folder: Path, *, first: date, days: int, seed: int) -> None:
    tables = _tables(config, first, first + (days - 1) * DAY, seed)
    for name in tables:
        if (folder / name).exists() and not (folder / name).read_bytes().startswith(MARK.encode()):
            raise InputError(f"{folder / name} exists, and is not a sample; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        series = next(iter(columns.values()))
        values = zip(*(each.values for each in columns.values()), strict=True)
        rows = (
            ",".join([iso(series.start + at * series.step), *map("{:.3f}".format, row)])
            for at, row in enumerate(values)
        )
        (folder / name).write_text("\n".join([MARK, ",".join(["time", *columns]), *rows, ""]))
    print(f"SYNTHETIC data from {first} to {first + (days - 1) * DAY}, in {folder}:")
    print("  ".join(tables))


def _tables(config: Config, first: date, last: date, seed: int) -> dict[str, dict[str, Series]]:
    """By file name and column. They cover both the plant's days and the market's."""
    plant = config.plant
    scenario = Scenario.synthetic(plant, seed, FORECAST_ERROR)
    start = min(day_bounds(first, zone)[0] for zone in (plant.site.zone, MARKET_TIME))
    end = max(day_bounds(last, zone)[1] for zone in (plant.site.zone, MARKET_TIME))
    assert scenario.imbalance_prices and scenario.wind_mw and scenario.solar_mw
    tables = {
        "prices.csv": {"price_eur_mwh": scenario.prices_eur_mwh(start, end)},
        "imbalance-prices.csv": {"imbalance_price_eur_mwh": scenario.imbalance_prices(start, end).surplus},
    }
    midnights = [day_bounds(day, plant.site.zone) for day in days_between(first - DAY, last + DAY)]
    for name in plant.generators:
        real = scenario.wind_mw if name == "wind" else scenario.solar_mw
        # Each day's forecast is as of noon the day before.
        forecasts = [scenario.forecast_mw(plant, *day, day[0] - DAY / 2, generator=name) for day in midnights]
        tables[f"{name}.csv"] = {f"{name}_mw": real(start, end)}
        tables[f"{name}-forecast.csv"] = {f"{name}_mw": Series.overlay(forecasts).between(start, end)}
    if config.sells_reserves and scenario.reserve_prices and scenario.activation_prices:
        capacity, energy = scenario.reserve_prices(start, end), scenario.activation_prices(start, end)
        tables["reserve-prices.csv"] = {f"{name}_eur_mw_h": series for name, series in capacity.items()}
        tables["activation-prices.csv"] = {f"mfrr_{way}_eur_mwh": series for way, series in energy.items()}
    return tables
