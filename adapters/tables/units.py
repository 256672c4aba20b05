"""The units of power, energy and weather, as files spell them."""

import re
from collections.abc import Collection, Iterable

from model.series import Floats

_NOT_A_RATE = r"(?! (per )?h\b)"
_SPELLINGS = {
    "percent": r"\bpercent\b",
    "fraction": r"capacity ?factor|\b(cf|fraction|p ?u)\b",
    "kWh/m2": r"\bkwh ?(per )?m ?2\b",
    "Wh/m2": r"\bwh ?(per )?m ?2\b",
    "kW/m2": r"\bkw ?(per )?m ?2\b",
    "W/m2": r"\bw ?(per )?m ?2\b|\b(gti|ghi|dni|dhi|poa)$",
    "GWh": rf"\bgwh\b{_NOT_A_RATE}",
    "MWh": rf"\bmwh\b{_NOT_A_RATE}",
    "kWh": rf"\bkwh\b{_NOT_A_RATE}",
    "Wh": rf"\bwh\b{_NOT_A_RATE}",
    "GW": r"\bgwh?\b",
    "MW": r"\bmwh?\b",
    "kW": r"\bkwh?\b",
    "W": r"\b(w|watts?)$",
    "km/h": r"\bkm ?p?h\b",
    "mph": r"\bmp ?h\b",
    "kn": r"\b(kn|kts?|knots?)\b",
    "m/s": r"\bm ?s\b",
}
_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
POWER_UNITS = (*_MEGAWATTS, *(f"{unit}h" for unit in _MEGAWATTS))
"""With those of a step's energy."""
LIGHT_UNITS = ("W/m2", "kW/m2", "Wh/m2", "kWh/m2")
PER_KWP = r" (per )?k ?wp\b"
POWER_OFFERS = ("unit=MW", "unit=kW", "unit=MWh", "unit=kWh")
CURRENCY = (
    r"(eur)o?s?\b|(dkk|sek|nok|pln|gbp|usd|chf|czk|huf|bgn)\b|\b(ron|kr|øre|öre|ore|ct|cents?|c(?= (?:per )?[mk]wh))\b"
)


def unit_in(text: str) -> str | None:
    """Of a header's words. That of a price is left out."""
    text = re.sub(rf"(?:{CURRENCY}) (per )?[mk]?wh\b|{PER_KWP}", "", text).strip()
    return next((unit for unit, pattern in _SPELLINGS.items() if re.search(pattern, text)), None)


def first_unit(clues: Iterable[str], among: Collection[str]) -> str | None:
    return next((unit for unit in map(unit_in, clues) if unit in among), None)


def is_energy(unit: str) -> bool:
    return unit.endswith("Wh")


def as_megawatts(unit: str, values: Floats, hours: Floats) -> Floats:
    megawatts: Floats = values * _MEGAWATTS[unit.removesuffix("h")] / (hours if is_energy(unit) else 1.0)
    return megawatts
