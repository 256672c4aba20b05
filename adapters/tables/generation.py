"""Which column holds a generator's power or its weather, and in what unit."""

import re
from dataclasses import replace

import numpy as np

from adapters.settings import GenerationTableSettings, TableSettings
from adapters.tables.columns import Columns
from adapters.tables.header import Header, words
from adapters.tables.quantities import Quantity
from adapters.tables.sun import IRRADIANCE, mark_of_the_sun, on_the_panels, refuse_sun_at_night
from adapters.tables.table import Table
from adapters.tables.units import LIGHT_UNITS, PER_KWP, POWER_OFFERS, POWER_UNITS, as_megawatts, first_unit, is_energy
from model.days import DAY
from model.plant.plant import GeneratorName, Plant
from model.plant.solar import MAX_IRRADIANCE_W_M2, solar_power_mw
from model.plant.wind import MAX_SPEED_M_S, METRES_PER_SECOND, farm_power_mw
from model.series import Floats

UNIT_OFFERS = (*POWER_OFFERS, "unit=fraction", "unit=percent")
LEAST_SHARE = 0.001
"""Of the farm. A file that gives some power, but never so much, is of a far smaller one."""
_WORDS = {"wind": "wind", "solar": rf"solar|\bpv\b|photovolta|{IRRADIANCE}"}
_SOMETHING_ELSE = r"direction|gust|curtail|reactive|apparent|\blos[st]|setpoint|limit|installed|^[uv] ?\d+\b"
_WEATHER_UNITS = {"wind": tuple(METRES_PER_SECOND), "solar": LIGHT_UNITS}


def generation_table(plant: Plant, name: GeneratorName, columns: Columns[GenerationTableSettings]) -> Table:
    column = _column(plant, name, columns.header, columns.free) if columns.chosen is None else columns.chosen
    quantity = _quantity(plant, name, columns, column)
    if name == "solar":
        quantity = replace(quantity, mark=mark_of_the_sun(columns, column))
    values = columns.numbers(column)
    table = columns.table(quantity, np.where(values == -999, np.nan, values))
    series = table.series
    is_tiny = 0 < np.nanmax(series.values) < LEAST_SHARE * plant.capacity_mw(name) and series.end - series.start >= DAY
    if is_tiny and quantity.unit in POWER_UNITS and not quantity.unit.startswith("MW"):
        cause = f"it never gives more than {np.nanmax(series.values):.2g} MW; state the capacity behind the file"
        raise table.place.error(None, cause, "capacity_mw=SIZE")
    power_mw = series.values.clip(min=0)
    if name == "solar":
        refuse_sun_at_night(plant, table)
        power_mw = plant.solar.through_the_inverter(power_mw)
    return replace(table, series=replace(series, values=power_mw))


def market_wind_table(plant: Plant, columns: Columns[TableSettings]) -> Table:
    column = _column(plant, "wind", columns.header, columns.free) if columns.chosen is None else columns.chosen
    return columns.table(
        Quantity(column, "any unit", lambda values, _: values, low=-1e12, high=1e12, beyond="is no forecast of wind")
    )


def _quantity(plant: Plant, name: GeneratorName, columns: Columns[GenerationTableSettings], column: int) -> Quantity:
    header = columns.header
    options = columns.options
    is_zonal = bool(header.matching("^forecast type$"))
    unit = _unit(header, name, column, options.unit or ("MW" if is_zonal else None))
    if unit in LIGHT_UNITS:
        on_the_panels(plant.solar, header, [column], is_vouched_for=options.unit is not None)
    farm_mw = plant.wind.capacity_mw if name == "wind" else plant.solar.capacity_mw
    own_mw = options.capacity_mw or (0.001 if header.matching(PER_KWP, [column]) else _rated_mw(header.notes))
    is_power = unit in POWER_UNITS
    if own_mw is None and is_power and (is_zonal or "renewables ninja" in words(header.notes)):
        cause = "the capacity behind these values is unknown; state it"
        raise header.place.error(header.line, cause, "capacity_mw=SIZE")
    height_m = _height_m(
        f"{header.meaning(column)} {header.stated('(?:height|messhöhe|højde)')}", plant.wind.hub_height_m
    )

    def convert(values: Floats, hours: Floats) -> Floats:
        if unit in METRES_PER_SECOND:
            speeds = values * METRES_PER_SECOND[unit]
            is_impossible = (speeds < 0) | (speeds > MAX_SPEED_M_S)
            return np.where(is_impossible, np.inf, farm_power_mw(plant.wind, speeds, height_m))
        if unit in LIGHT_UNITS:
            values = 1e6 * as_megawatts(unit.removesuffix("/m2"), values, hours)
            is_impossible = (values < -20) | (values > MAX_IRRADIANCE_W_M2)
            return np.where(is_impossible, np.inf, solar_power_mw(plant.solar, values))
        if is_power:
            return as_megawatts(unit, values, hours) * (farm_mw / own_mw if own_mw else 1.0)
        return values * farm_mw / (100 if unit == "percent" else 1)

    taken = f"{unit} of {own_mw:g} MW, scaled to {farm_mw:g} MW" if own_mw and is_power else unit
    return Quantity(
        column,
        unit=f"{unit} at {height_m:g} m" if unit in METRES_PER_SECOND else taken,
        convert=convert,
        # A farm at a standstill draws a little, and one at full power can exceed its rating a little.
        low=-0.02 * farm_mw,
        high=1.1 * farm_mw,
        beyond=f"MW is far outside the farm's 0 to {farm_mw:g} MW; state the unit, or the capacity behind the file",
        offers=(*UNIT_OFFERS, "capacity_mw=SIZE") if is_power else UNIT_OFFERS,
        doubt_below=1.0001 if unit == "percent" and not options.unit else 0.0,
        is_metered_amount=is_energy(unit),
    )


def _rated_mw(notes: str) -> float | None:
    """Renewables.ninja and PVGIS note the size of what they have simulated, in kW."""
    rated = re.search(r'(?:capacity"+: *"*|\(kWp\): *)(\d+(?:\.\d+)?)', notes)
    return float(rated[1]) / 1000 or None if rated else None


def _height_m(name: str, hub_m: float) -> float:
    """A speed from the rotor's heights stands for the hub's. One from near the ground is scaled up to it."""
    found = re.search(r"(?<![\d.])([1-9]\d{0,2}) ?m\b(?! s\b)", name)
    return float(found[1]) if found and float(found[1]) < hub_m / 2 else hub_m


def _unit(header: Header, name: GeneratorName, column: int, stated: str | None) -> str:
    clues = [words(stated)] if stated else header.unit_clues(column)
    unit = first_unit(clues, ("percent", "fraction", *POWER_UNITS, *_WEATHER_UNITS[name]))
    if unit is None:
        what = repr(stated) if stated else f"of {header.names[column]!r}"
        offers = (
            (*UNIT_OFFERS, "unit=m/s" if name == "wind" else "unit=W/m2")
            if _is_weather(header, column)
            else UNIT_OFFERS
        )
        raise header.place.error(header.line, f"the unit {what} is not one for {name} power; state it", *offers)
    return unit


def _is_weather(header: Header, column: int) -> bool:
    return bool(header.matching(f"speed|{IRRADIANCE}", [column]))


def _column(plant: Plant, name: GeneratorName, header: Header, free: list[int]) -> int:
    other = "solar" if name == "wind" else "wind"
    own = set(header.matching(_WORDS[name], free))
    foreign = set(header.matching(_WORDS[other], free)) - own
    if free and foreign.issuperset(free):
        raise header.doubt(f"this is a file of {other} power, not of {name} power", [])
    free = header.not_matching(_SOMETHING_ELSE, [column for column in free if column not in foreign])
    power = r"\b[mkg]wh?\b|\bwh?$"
    for pattern in (r"capacity factor|^cf\b", r"^electricity\b", r"^forecast day ahead$", power):
        if found := header.matching(pattern, free):
            return header.only([column for column in found if column in own] or found, name)
    if name == "solar" and (irradiances := header.matching(IRRADIANCE, free)):
        return header.only(on_the_panels(plant.solar, header, irradiances, is_vouched_for=True), name)
    return header.only([column for column in free if column in own] or header.matching("power", free) or free, name)
