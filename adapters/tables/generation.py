"""Which column holds a generator's power or its weather, and in what unit."""

import re

import numpy as np

from adapters.settings import GenerationTableSettings
from adapters.tables.header import Header, words
from adapters.tables.quantities import Quantity, only_column
from model.plant.plant import GeneratorName, Plant
from model.plant.solar import MAX_IRRADIANCE_W_M2, solar_power_mw
from model.plant.wind import MAX_SPEED_M_S, METRES_PER_SECOND, farm_power_mw
from model.series import Floats

_UNITS = {
    "percent": r"\bpercent\b",
    "fraction": r"capacity ?factor|\b(cf|fraction|p ?u)\b",
    "W/m2": r"\bw ?m ?2\b",
    "MWh": r"\bmwh\b(?! (per )?h\b)",
    "kWh": r"\bkwh\b(?! (per )?h\b)",
    "MW": r"\bmwh?\b",
    "kW": r"\bkwh?\b",
    "km/h": r"\bkm ?p?h\b",
    "mph": r"\bmp ?h\b",
    "kn": r"\b(kn|kts?|knots?)\b",
    "m/s": r"\bm ?s\b",
}
UNIT_OFFERS = ("unit=MW", "unit=kW", "unit=fraction", "unit=percent")
_WORDS = {"wind": "wind", "solar": r"solar|\bpv\b|photovolta|irradiance"}


def generation_quantity(
    plant: Plant, name: GeneratorName, options: GenerationTableSettings, header: Header, free: list[int]
) -> Quantity:
    column = header.named(options.column, "column", free) if options.column else _column(header, name, free)
    is_zonal = bool(header.matching("^forecast type$"))
    unit = _unit(header, name, column, options.unit or ("MW" if is_zonal else None))
    farm_mw = plant.wind.capacity_mw if name == "wind" else plant.solar.capacity_mw
    rated = re.search(r'capacity"+: *"*([0-9.]+)', header.notes)  # Renewables.ninja's, in kW.
    own_mw = options.capacity_mw or (float(rated[1]) / 1000 if rated else None)
    is_power = unit in ("MW", "MWh", "kW", "kWh")
    if own_mw is None and is_power and (is_zonal or "renewables ninja" in words(header.notes)):
        raise header.place.error(
            header.line, "the capacity behind these values is unknown; state it", "capacity_mw=SIZE"
        )
    factor = {"fraction": farm_mw, "percent": farm_mw / 100, "kW": 1e-3, "kWh": 1e-3}.get(unit, 1.0)
    if own_mw and is_power:
        factor *= farm_mw / own_mw
    height_m = _height_m(header.words[column], plant.wind.hub_height_m)

    def convert(values: Floats, hours: Floats) -> Floats:
        if unit in METRES_PER_SECOND:
            speeds = values * METRES_PER_SECOND[unit]
            return np.where(
                (speeds < 0) | (speeds > MAX_SPEED_M_S), np.inf, farm_power_mw(plant.wind, speeds, height_m)
            )
        if unit == "W/m2":
            return np.where(
                (values < -20) | (values > MAX_IRRADIANCE_W_M2), np.inf, solar_power_mw(plant.solar, values)
            )
        return values * factor / (hours if unit.endswith("Wh") else 1.0)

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
        marks_end=unit == "W/m2" and "global tilted irradiance" in header.words[column],
    )


def _height_m(name: str, hub_m: float) -> float:
    """A speed from the rotor's heights stands for the hub's. One from near the ground is scaled up to it."""
    found = re.search(r"\b([1-9]\d{0,2}) ?m\b", name)
    return float(found[1]) if found and float(found[1]) < hub_m / 2 else hub_m


def _unit(header: Header, name: GeneratorName, column: int, stated: str | None) -> str:
    declared = re.search(rf"(?i)\b{re.escape(header.names[column])} in (\S+)", header.notes)
    in_passing = re.findall(r"(?i)(?:\bin |[(\[])([a-z/%²2]+)", header.notes)
    clues = [header.names[column], declared[1] if declared else "", header.stated("unit"), *in_passing]
    if stated:
        clues = [stated]
    others = ("W/m2",) if name == "wind" else tuple(METRES_PER_SECOND)
    for clue in clues:
        unit = next((unit for unit, pattern in _UNITS.items() if re.search(pattern, words(clue))), None)
        if unit is not None and unit not in others:
            return unit
    what = repr(stated) if stated else f"of {header.names[column]!r}"
    raise header.place.error(header.line, f"the unit {what} is not one for {name} power; state it", *UNIT_OFFERS)


def _column(header: Header, name: GeneratorName, free: list[int]) -> int:
    other = "solar" if name == "wind" else "wind"
    own = header.matching(_WORDS[name])
    foreign = [column for column in header.matching(f"{_WORDS[other]}|direction|gust") if column not in own]
    foreign += header.matching("direction|gust")
    if free and all(column in foreign for column in free):
        raise header.doubt(f"this is a file of {other} power, not of {name} power", [])
    free = [column for column in free if column not in foreign]
    for pattern in (
        r"capacity factor|^cf\b",
        r"^electricity\b",
        r"^forecast day ahead$",
        r"\b[mk]wh?\b",
        f"{_WORDS[name]}|power",
    ):
        found = [column for column in header.matching(pattern) if column in free]
        if found:
            return only_column(header, [column for column in found if column in own] or found, name)
    return only_column(header, free, name)
