"""Settings that are valid, but do not fit the plant. `check` warns of them."""

from collections.abc import Iterator
from datetime import date, datetime, time

from adapters.bid_formats import why_no_order
from model.days import DAY, MINUTE, QUARTER_HOUR, days_between
from model.plant.hours import is_among
from model.plant.plant import Plant
from model.plant.rfnbo_figures import country_of
from scheduler.config.schema import Config

USUAL_START_EUR_MW = 50


def misfits(config: Config, today: date) -> Iterator[str]:
    """Each begins with the key to look at."""
    plant = config.plant
    yield from _of_hydrogen(config)
    yield from _of_the_electrolyzer(config)
    yield from _of_the_rfnbo_figures(config.plant, today)
    yield from _of_the_tariff(plant, today)
    if config.bidding.enabled and (cause := why_no_order(config.bidding, plant.site.bidding_zone)):
        yield f"{cause}. Until then a bid has no Nord Pool order"
    yield from _of_the_reserves(config)
    if plant.solar.capacity_mw and (abs(plant.solar.azimuth_deg) > 135) == (plant.site.latitude > 0):
        yield "solar.azimuth_deg: these panels face away from the sun; 0 is south, and 180 north"
    if config.replan.storage_kg is not None and config.replan.storage_kg > plant.storage.capacity_kg / 4 > 0:
        yield (
            f"replan.storage_kg: {config.replan.storage_kg:g} kg is much of a {plant.storage.capacity_kg:g} kg tank, "
            "so its level would hardly ever cause a re-plan; remove the key"
        )
    if config.replan.wind_mw is not None and config.replan.wind_mw > plant.generation_mw / 3 > 0:
        yield (
            f"replan.wind_mw: {config.replan.wind_mw:g} MW is much of a {plant.generation_mw:g} MW farm, so a new "
            "forecast would hardly ever cause a re-plan; remove the key"
        )


def _of_the_reserves(config: Config) -> Iterator[str]:
    unit = config.plant.electrolyzer
    range_mw = unit.capacity_mw - unit.least_load_mw
    for product in config.reserves.products:
        if range_mw < config.reserves.lot_mw:
            yield f"reserves.{product.name}_mw: the electrolyzer's range of {range_mw:.3g} MW is less than a lot"
        elif config.reserves.most_mw(product) > range_mw:
            yield f"reserves.{product.name}_mw: no more than the electrolyzer's range of {range_mw:.3g} MW is offered"


def _of_hydrogen(config: Config) -> Iterator[str]:
    plant = config.plant
    tank = plant.storage
    demand_kg = plant.hydrogen.usual_demand_kg
    daily_kg = plant.hydrogen.hours_a_day * tank.max_outflow_kg_h
    if tank.capacity_kg > 0 and daily_kg < demand_kg:
        yield (
            f"storage.max_outflow_kg_h: the tank gives at most {daily_kg:,.0f} kg a day, so a day "
            f"without wind falls short of the demand of {demand_kg:,.0f} kg"
        )
    if tank.capacity_kg > 0 and tank.usable_capacity_kg < demand_kg:
        yield f"storage.capacity_kg: the tank holds less than a day's demand of {demand_kg:,.0f} kg"
    if tank.capacity_kg > 24 * 30 * plant.electrolyzer.full_load_kg_h:
        yield "storage.capacity_kg: it takes over a month at full load to fill; is it this plant's tank?"
    if config.service.initial_storage_kg > plant.max_storage_reading_kg:
        yield "service.initial_storage_kg: it is more than storage.capacity_kg holds"


def _of_the_electrolyzer(config: Config) -> Iterator[str]:
    plant = config.plant
    unit = plant.electrolyzer
    if config.wind_margin_mw > unit.capacity_mw / 4 or plant.supply_mw(plant.generation_mw) < config.steady_supply_mw:
        yield (
            f"setpoint.wind_margin_mw: after a lull, production would wait for "
            f"{config.steady_supply_mw:g} MW of wind; remove the key"
        )
    if unit.has_off and unit.cold_start_cost_eur > 10 * USUAL_START_EUR_MW * unit.capacity_mw:
        yield (
            f"electrolyzer.cold_start_cost_eur: EUR {unit.cold_start_cost_eur:,.0f} is very much for "
            f"{unit.capacity_mw:g} MW; the paper has EUR {USUAL_START_EUR_MW} for each MW"
        )
    if config.start_timeout <= unit.cold_start_minutes * MINUTE:
        yield "supervision.start_timeout_minutes: it is no longer than a cold start, so every start would fail"


def _of_the_tariff(plant: Plant, today: date) -> Iterator[str]:
    """A holiday is meant to take the place of the weekday that it falls on."""
    periods = plant.grid.import_tariff_periods
    for number, period in enumerate(periods, 1):
        days = [day for day in days_between(today, today + 366 * DAY) if period.dates and is_among(period.dates, day)]
        moments = (datetime.combine(day, time()) + quarter * QUARTER_HOUR for day in days for quarter in range(96))
        earlier = [each for each in periods[: number - 1] if each.dates is None]
        if any(period.holds_at(at) and any(each.holds_at(at) for each in earlier) for at in moments):
            yield f"grid.import_tariff_periods[{number}]: an earlier period holds on its dates; move it to the top"


def _of_the_rfnbo_figures(plant: Plant, today: date) -> Iterator[str]:
    rules = plant.rfnbo
    if rules.mode == "off":
        return
    country = country_of(plant.site.bidding_zone)
    if rules.renewable_fraction_in(country, today.year) is None:
        yield (
            f"rfnbo.grid_renewable_fraction: the renewable share of {country} for {today.year} is not known, so no "
            f"other power counts as renewable; set it, and rfnbo.grid_renewable_year = {today.year}"
        )
    if rules.emissions_g_mj_in(country) is None:
        yield (
            f"rfnbo.grid_emissions_g_mj: the factor of {country} is not known, so other power counts as the dirtiest; "
            "set it from table A of Delegated Regulation (EU) 2023/1185"
        )
