"""Day-ahead and imbalance prices from Energinet's Energi Data Service (CC BY 4.0), which needs no key."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from adapters.settings import EnerginetSettings
from adapters.sources.base import Reply, SourceError
from adapters.sources.http import Http
from adapters.zones import canonical_zone
from model.days import DAY, HOUR, QUARTER_HOUR, QUARTER_HOURS_SINCE, day_bounds, day_of, iso
from model.series import Series

DANISH_TIME = ZoneInfo("Europe/Copenhagen")


@dataclass(frozen=True)
class Dataset:
    name: str
    time_field: str
    price_field: str
    step: timedelta


HOURLY = Dataset("Elspotprices", "HourUTC", "SpotPriceEUR", HOUR)
QUARTER_HOURLY = Dataset("DayAheadPrices", "TimeUTC", "DayAheadPriceEUR", QUARTER_HOUR)


@dataclass(frozen=True)
class Datasets:
    """One quantity, whose dataset was replaced when its steps became quarter-hours."""

    earlier: Dataset
    later: Dataset
    since: datetime


DAY_AHEAD = Datasets(HOURLY, QUARTER_HOURLY, QUARTER_HOURS_SINCE)
IMBALANCE = Datasets(
    earlier=Dataset("RegulatingBalancePowerdata", "HourUTC", "ImbalancePriceEUR", HOUR),
    later=Dataset("ImbalancePrice", "TimeUTC", "ImbalancePriceEUR", QUARTER_HOUR),
    since=datetime(2025, 3, 4, 12, tzinfo=UTC),
)


@dataclass(frozen=True)
class EnerginetPrices:
    zone: str
    settings: EnerginetSettings
    http: Http
    datasets: Datasets = DAY_AHEAD
    name: str = "energinet"

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        parts = []
        area = area_of(self.zone)
        since = self.datasets.since
        spans = ((self.datasets.earlier, start, min(end, since)), (self.datasets.later, max(start, since), end))
        for dataset, first, last in spans:
            if first < last:
                document = ask_for(self.http, self.settings, dataset, area, (first, last), now)
                parts += parse_prices(document, dataset, area)
        return Reply(parts)


def area_of(zone: str) -> str:
    return canonical_zone(zone).removesuffix("-LU")  # Energinet calls Germany and Luxembourg DE.


def ask_for(
    http: Http, settings: EnerginetSettings, dataset: Dataset, area: str, span: tuple[datetime, datetime], now: datetime
) -> Any:
    """The bounds are Danish time, in which only midnight is never ambiguous. So whole days are asked for."""
    first, last = span
    last_day = day_of(last, DANISH_TIME)
    if day_bounds(last_day, DANISH_TIME)[0] < last:
        last_day += DAY
    params = {
        "start": f"{day_of(first, DANISH_TIME)}T00:00",
        "end": f"{last_day}T00:00",
        "filter": json.dumps({"PriceArea": [area]}),
        "sort": f"{dataset.time_field} asc",
        "limit": "0",
    }
    return http.get_json(f"{settings.url.rstrip('/')}/{dataset.name}", params, now)


def parse_prices(document: Any, dataset: Dataset, zone: str) -> list[Series]:
    """The zone's prices in EUR/MWh, NaN where a record is absent or null."""
    prices: dict[datetime, float] = {}
    try:
        records = document["records"]
        for record in records:
            moment = datetime.fromisoformat(record[dataset.time_field])
            price = record[dataset.price_field]
            if record["PriceArea"] != zone or price is None:
                continue
            moment = moment.replace(tzinfo=moment.tzinfo or UTC)
            # The service's numbers carry float32 noise; the market's have two decimals.
            if prices.setdefault(moment, round(price, 2)) != round(price, 2):
                raise SourceError(f"no single price for {iso(moment)}")
        if records and all(record["PriceArea"] != zone for record in records):
            raise SourceError(f"the reply's zone is {records[0]['PriceArea']!r}, not {zone!r}")
    except KeyError as error:
        raise SourceError(f"the reply is not the {dataset.name} dataset: it lacks {error}") from None
    except (TypeError, ValueError):
        raise SourceError(f"the reply is not the {dataset.name} dataset: a time or a price is malformed") from None
    if not prices:
        return []
    start = min(prices)
    if max(prices) - start > 400 * DAY or any((moment - QUARTER_HOURS_SINCE) % dataset.step for moment in prices):
        raise SourceError("the reply's times are not those of a market's steps")
    values = np.full((max(prices) - start) // dataset.step + 1, np.nan)
    values[[(moment - start) // dataset.step for moment in prices]] = list(prices.values())
    return [Series(start, dataset.step, values)]
