"""Day-ahead prices and the zonal wind forecast from the ENTSO-E Transparency Platform, through entsoe-py."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import entsoe.entsoe
import numpy as np
import pandas as pd
from entsoe.exceptions import NoMatchingDataError
from entsoe.mappings import Area

from adapters.settings import EntsoeSettings
from adapters.sources.base import Reply, SourceError, join_parts
from adapters.sources.entsoe_xml import parse_prices, parse_wind
from adapters.sources.http import Http, StatusError
from adapters.zones import canonical_zone
from model.days import DAY, HOUR
from model.plant.plant import Plant
from model.series import Series

PRODUCTION_TYPES = {"offshore": "B18", "onshore": "B19"}


@dataclass(frozen=True)
class _Entsoe:
    plant: Plant
    settings: EntsoeSettings
    http: Http
    api_key: str = field(repr=False)
    name: str = "entsoe"

    @property
    def area(self) -> Any:
        zone = self.plant.site.bidding_zone
        name = re.sub(r"(?<=[A-Z])(?=\d)|-", "_", canonical_zone(zone))
        if name not in Area.__members__:
            raise SourceError(f"ENTSO-E knows no zone {zone}; check site.bidding_zone")
        return Area[name]

    def query(self, method: str, start: datetime, end: datetime, now: datetime, **options: str) -> str | None:
        """The reply's XML; None if nothing is published."""
        entsoe.entsoe.URL = self.settings.url  # The client takes no URL of its own.
        with self.http.session(now) as session:
            client = entsoe.entsoe.EntsoeRawClient(self.api_key, session, retry_count=1, retry_delay=0)
            try:
                return str(getattr(client, method)(self.area, pd.Timestamp(start), pd.Timestamp(end), **options))
            except NoMatchingDataError:
                return None
            except StatusError as error:
                if error.status == 400 and "Acknowledgement_MarketDocument" in error.body:
                    return error.body
                raise


class EntsoePrices(_Entsoe):
    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        xml = self.query("query_day_ahead_prices", start, end, now)
        return Reply([] if xml is None else parse_prices(xml, self.area.code))


class EntsoeWind(_Entsoe):
    """The zone's forecast, scaled to the farm. Tomorrow's comes only at 18:00, and none reaches further."""

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        kind = PRODUCTION_TYPES[self.settings.wind_type]
        zone_mw = self.settings.zone_wind_capacity_mw
        # A request may span a month at most.
        xml = self.query("query_wind_and_solar_forecast", max(start, end - 28 * DAY), end, now, psr_type=kind)
        parts = [] if xml is None else parse_wind(xml, self.area.code, kind)
        if any((part.values > 1.5 * zone_mw).any() for part in parts):
            raise SourceError(f"the forecast is far above {zone_mw:g} MW; set sources.entsoe.zone_wind_capacity_mw")
        farm_mw = self.plant.wind.capacity_mw
        return Reply([replace(part, values=(part.values / zone_mw).clip(0, 1) * farm_mw) for part in parts])


class EntsoeMarketWind(_Entsoe):
    """The zone's forecast, on land and at sea together. Tomorrow's comes only after the gate."""

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        start = max(start, end - 28 * DAY)
        by_kind = []
        for kind in PRODUCTION_TYPES.values():
            xml = self.query("query_wind_and_solar_forecast", start, end, now, psr_type=kind)
            joined = None if xml is None else join_parts(parse_wind(xml, self.area.code, kind), start, end)
            if joined is not None:
                by_kind.append(joined.hourly(start, end))
        return Reply([Series(start, HOUR, np.sum(by_kind, axis=0))] if by_kind else [])
