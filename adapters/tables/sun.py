"""What a file of sunshine must be: on the panels' plane, rightly timed, and dark at night."""

from typing import Literal

import numpy as np

from adapters.settings import GenerationTableSettings
from adapters.tables.columns import Columns
from adapters.tables.header import Header
from adapters.tables.table import Table
from model.days import HOUR, iso
from model.plant.plant import Plant
from model.plant.solar import Solar, sun_elevation_deg

IRRADIANCE = r"irradia|radiation|strahlung|stråling|\b(gti|ghi|dni|dhi|poa)\b|\bw m ?2\b"
_A_PART = r"\b(dni|dhi|direct|diffuse|beam|normal|terrestrial|reflected|clear sky)\b"
_TILTED = r"\b(gti|poa|tilted|inclined|plane of (the )?array|panels?|modules?)\b"
_HORIZONTAL = r"\b(ghi|shortwave|horizontal|global|globalstrahlung|globalstråling|sfc|surface)\b"
_PLAIN = r"^((solar|sun|irradiance|irradiation|radiation|mean|forecast|k?wh?|per|m2) ?)+$"
_OF_THE_TIME_BEFORE = r"^(shortwave radiation|global tilted irradiance)"
"""Open-Meteo's names, which are means up to their time."""

NIGHT_BELOW_DEG = -6.0
NIGHT_SHARE = 0.02
"""Of the panels: more than a meter's offset, or the last of the dusk."""
_ACROSS_EUROPE = ((38.7, -9.1), (38.0, 23.7), (55.7, 24.0), (53.3, -6.3))
"""Further north, a summer's night is too light to tell by."""


def on_the_panels(farm: Solar, header: Header, irradiances: list[int], *, is_vouched_for: bool) -> list[int]:
    """Those of these columns that are the light on the panels. Raises TableError if none is."""
    whole = header.not_matching(_A_PART, irradiances)
    found = header.matching(_TILTED, whole) or (header.not_matching(_HORIZONTAL, whole) if farm.tilt_deg else whole)
    if not found:
        what = "on level ground, which serves only flat panels" if whole else "only a part of the light"
        cause = f"{header.names[(whole or irradiances)[0]]!r} is {what}"
        cure = f"give the irradiance on the panels' plane (GTI or POA, at {farm.tilt_deg:g} degrees), or their power"
        raise header.place.error(header.line, f"{cause}; {cure}")
    if not (is_vouched_for or header.matching(f"{_TILTED}|{_PLAIN}", found) or farm.tilt_deg == 0):
        cause = f"{header.names[found[0]]!r} does not say that it is the light on the panels; call it gti if it is"
        raise header.place.error(header.line, cause)
    return found


def mark_of_the_sun(columns: Columns[GenerationTableSettings], column: int) -> Literal["end", "instant"] | None:
    """An hourly row at some minutes past the hour is of that moment, as from a satellite."""
    past_the_hour = {stamp.clock % HOUR for stamp in columns.times.stamps}
    if columns.header.matching(r"\binstant", [column]) or (len(past_the_hour) == 1 and any(past_the_hour)):
        return "instant"
    return "end" if columns.header.matching(_OF_THE_TIME_BEFORE, [column]) else None


def refuse_sun_at_night(plant: Plant, table: Table) -> None:
    """Of a plant outside Denmark whose place is not set, only that it is in Europe is assumed."""
    site = plant.site
    series = table.series
    is_placed = site.bidding_zone.startswith("DK") or {"latitude", "longitude"} <= site.model_fields_set
    lit = np.flatnonzero(series.values > NIGHT_SHARE * plant.solar.capacity_mw)
    edges = series.start.timestamp() + series.step.total_seconds() * np.array([lit, lit + 1], dtype=np.float64)
    places = [(site.latitude, site.longitude)] if is_placed else _ACROSS_EUROPE
    highest_deg = np.max([sun_elevation_deg(*place, edges) for place in places], axis=(0, 1))
    if len(dark := lit[highest_deg < NIGHT_BELOW_DEG]):
        moment = series.start + int(dark[0]) * series.step
        cause = f"it has {series.values[dark[0]]:.3g} MW of sun at {iso(moment)}, which is night at the plant"
        cure = "check that it is no running total, its time zone, and site.latitude and site.longitude"
        raise table.place.error(table.line_at(moment), f"{cause}; {cure}", "timezone=UTC")
