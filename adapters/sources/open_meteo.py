"""The farm's power from Open-Meteo's wind speed forecast (CC BY 4.0). The free endpoint is for non-commercial use."""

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
from model.plant.wind import Wind, farm_power_mw
from model.series import Series

FREE_URL = "https://api.open-meteo.com/v1/forecast"
COMMERCIAL_URL = "https://customer-api.open-meteo.com/v1/forecast"
METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 0.514444, "mp/h": 0.44704, "mph": 0.44704}
MAX_SPEED_M_S = 75
LONGEST_BRIDGE_HOURS = 3
"""Nulls are interpolated over when the values on either side are at most this far apart."""


@dataclass(frozen=True)
class OpenMeteoWind:
    plant: Plant
    settings: OpenMeteoSettings
    http: Http
    api_key: str | None = field(repr=False)
    name: str = "open-meteo"

    @property
    def url(self) -> str:
        return self.settings.url or (COMMERCIAL_URL if self.api_key else FREE_URL)

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        params = {
            "latitude": str(self.plant.site.latitude),
            "longitude": str(self.plant.site.longitude),
            "hourly": f"wind_speed_{self.settings.height_m}m",
            "models": self.settings.model,
            "wind_speed_unit": "ms",
            "timeformat": "unixtime",
            "cell_selection": "nearest",
            "past_days": str(min(max((now.date() - start.date()).days, 0), 92)),
            "forecast_days": str(min(max((end.date() - now.date()).days + 2, 1), 16)),
        }
        if self.api_key:
            params["apikey"] = self.api_key
        try:
            return Reply([parse_wind(self.http.get_json(self.url, params, now), self.plant.wind)])
        except StatusError as error:
            with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
                raise SourceError(f"{error}: {json.loads(error.body)['reason']}", error.retry_after) from None
            raise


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
    if speeds.shape != (len(times),) or any(later - earlier != HOUR for earlier, later in pairwise(times)):
        raise SourceError("the reply's times are not one an hour for each value")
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
