"""The generators' power from Open-Meteo's weather forecast (CC BY 4.0). The free endpoint is for non-commercial use."""

import contextlib
import json
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from adapters.settings import OpenMeteoSettings
from adapters.sources.base import Reply, SourceError
from adapters.sources.http import Http, StatusError
from model.days import HOUR, QUARTER_HOUR
from model.plant.plant import Plant
from model.plant.solar import MAX_IRRADIANCE_W_M2, Solar, solar_power_mw
from model.plant.wind import MAX_SPEED_M_S, METRES_PER_SECOND, Wind, farm_power_mw
from model.series import Floats, Series

FREE_URL = "https://api.open-meteo.com/v1/forecast"
COMMERCIAL_URL = "https://customer-api.open-meteo.com/v1/forecast"
IRRADIANCE = "global_tilted_irradiance"
LONGEST_BRIDGE_HOURS = 3
"""Nulls are interpolated over when the values on either side are at most this far apart."""


@dataclass(frozen=True)
class OpenMeteo:
    plant: Plant
    settings: OpenMeteoSettings
    http: Http
    api_key: str | None = field(repr=False)
    name: str = "open-meteo"

    @property
    def url(self) -> str:
        return self.settings.url or (COMMERCIAL_URL if self.api_key else FREE_URL)

    def ask(self, start: datetime, end: datetime, now: datetime, **variables: str) -> Any:
        params = {
            "latitude": str(self.plant.site.latitude),
            "longitude": str(self.plant.site.longitude),
            "models": self.settings.model,
            "timeformat": "unixtime",
            "cell_selection": "nearest",
            "past_days": str(min(max((now.date() - start.date()).days, 0), 92)),
            "forecast_days": str(min(max((end.date() - now.date()).days + 2, 1), 16)),
            **variables,
        }
        if self.api_key:
            params["apikey"] = self.api_key
        try:
            return self.http.get_json(self.url, params, now)
        except StatusError as error:
            with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
                raise SourceError(f"{error}: {json.loads(error.body)['reason']}", error.retry_after) from None
            raise


class OpenMeteoWind(OpenMeteo):
    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        document = self.ask(start, end, now, hourly=f"wind_speed_{self.settings.height_m}m", wind_speed_unit="ms")
        return Reply([parse_wind(document, self.farm)])

    @property
    def farm(self) -> Wind:
        return self.plant.wind


class OpenMeteoMarketWind(OpenMeteoWind):
    """What an ordinary farm would give at the plant's place, which stands for the zone's."""

    @property
    def farm(self) -> Wind:
        return Wind()


class OpenMeteoSolar(OpenMeteo):
    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        farm = self.plant.solar
        document = self.ask(
            start, end, now, hourly=IRRADIANCE, tilt=f"{farm.tilt_deg:g}", azimuth=f"{farm.azimuth_deg:g}"
        )
        return Reply([parse_solar(document, farm)])


def parse_solar(document: Any, farm: Solar) -> Series:
    """The farm's power in each hour. Unlike a wind speed, a value is the mean of the hour before its stamp."""
    try:
        unit = document["hourly_units"][IRRADIANCE]
        irradiance = np.array(document["hourly"][IRRADIANCE], dtype=np.float64)
        offset = timedelta(seconds=document.get("utc_offset_seconds", 0))
        times = [_time(stamp, offset) for stamp in document["hourly"]["time"]]
    except (KeyError, TypeError, ValueError, OverflowError, OSError):
        raise SourceError("the reply is not an hourly forecast of the tilted irradiance") from None
    if unit not in ("W/m²", "W/m2"):
        raise SourceError(f"the irradiance's unit is {unit!r}, not W/m²")
    _check_hourly(times, irradiance)
    if np.isnan(irradiance).all():
        raise SourceError("the irradiances are all null; check sources.open_meteo.model")
    if np.nanmin(irradiance) < -5 or np.nanmax(irradiance) > MAX_IRRADIANCE_W_M2:
        raise SourceError(f"irradiances from {np.nanmin(irradiance):g} to {np.nanmax(irradiance):g} are not credible")
    return Series(times[0] - HOUR, HOUR, solar_power_mw(farm, irradiance).round(3))


def _check_hourly(times: list[datetime], values: Floats) -> None:
    if values.shape != (len(times),) or any(later - earlier != HOUR for earlier, later in pairwise(times)):
        raise SourceError("the reply's times are not one an hour for each value")


def parse_wind(document: Any, farm: Wind) -> Series:
    """The farm's power in each quarter-hour, from the height nearest to the hub; NaN where the forecast is null."""
    try:
        hourly = document["hourly"]
        heights = {int(found[1]): name for name in hourly if (found := re.fullmatch(r"wind_speed_([1-9]\d*)m", name))}
        if not heights:
            raise SourceError("the reply has no wind speed")
        height_m = min(heights, key=lambda height: abs(height - farm.hub_height_m))
        if (unit := document["hourly_units"][heights[height_m]]) not in METRES_PER_SECOND:
            raise SourceError(f"the wind speed's unit is {unit!r}; check sources.open_meteo.model and height_m")
        speeds = np.array(hourly[heights[height_m]], dtype=np.float64) * METRES_PER_SECOND[unit]
        offset = timedelta(seconds=document.get("utc_offset_seconds", 0))
        times = [_time(stamp, offset) for stamp in hourly["time"]]
    except (KeyError, TypeError, ValueError, OverflowError, OSError):
        raise SourceError("the reply is not an hourly forecast") from None
    _check_hourly(times, speeds)
    known = np.flatnonzero(~np.isnan(speeds))
    if len(known) < 2:
        raise SourceError("the wind speeds are all null")
    if speeds[known].min() < 0 or speeds[known].max() > MAX_SPEED_M_S:
        raise SourceError(f"wind speeds from {speeds[known].min():g} to {speeds[known].max():g} m/s are not credible")
    # The speeds are those at the stamps, so each quarter-hour takes the speed at its middle.
    hours = np.arange(known[0] + 0.125, known[-1], 0.25)
    is_bridged = np.diff(known)[np.searchsorted(known, hours) - 1] <= LONGEST_BRIDGE_HOURS
    quarters = np.where(is_bridged, np.interp(hours, known, speeds[known]), np.nan)
    return Series(times[known[0]], QUARTER_HOUR, farm_power_mw(farm, quarters, height_m).round(3))


def _time(stamp: str | float, offset: timedelta) -> datetime:
    if isinstance(stamp, str):
        return datetime.fromisoformat(stamp).replace(tzinfo=UTC) - offset
    return datetime.fromtimestamp(stamp, UTC)
