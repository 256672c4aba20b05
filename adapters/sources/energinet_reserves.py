"""The prices of reserves from Energinet's Energi Data Service (CC BY 4.0): of their capacity, and of their energy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from adapters.settings import EnerginetSettings
from adapters.sources.base import Reply, SourceError
from adapters.sources.energinet import Dataset, area_of, ask_for, parse_prices
from adapters.sources.http import Http
from model.days import HOUR, QUARTER_HOUR
from model.market.reserve_rules import PRODUCTS
from model.series import Series

CAPACITY_DATASETS = {"mfrr": "mFRRCapacityMarket", "afrr": "AfrrReservesNordic"}
ACTIVATION_DATASET = "MfrrEnergyActivationMarket"


@dataclass(frozen=True)
class EnerginetCapacityPrices:
    """Its reply has a series for each product."""

    zone: str
    settings: EnerginetSettings
    http: Http
    markets: Sequence[str]
    name: str = "energinet"

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        named: dict[str, Series] = {}
        failure = None
        for market in self.markets:
            dataset = Dataset(CAPACITY_DATASETS[market], "TimeUTC", "", HOUR)
            try:
                document = ask_for(self.http, self.settings, dataset, area_of(self.zone), (start, end), now)
                for product in (each for each in PRODUCTS if each.market == market):
                    way = product.direction.capitalize()
                    prices, bought = (
                        parse_prices(document, replace(dataset, price_field=field), area_of(self.zone))
                        for field in (f"{way}PriceEUR", f"{way}ProcuredMW")
                    )
                    if prices:
                        named[product.name] = _where_bought(prices[0], bought)
            except SourceError as error:
                failure = error
        # Each dataset fails by itself, and one market's awards should not wait for the other's.
        if failure is not None and not named:
            raise failure
        return Reply([], named=named)


def _where_bought(prices: Series, bought_mw: Sequence[Series]) -> Series:
    """A price may be published although nothing was bought in the zone."""
    for each in bought_mw:
        prices = replace(prices, values=np.where(each.between(prices.start, prices.end).values == 0, 0, prices.values))
    return prices


@dataclass(frozen=True)
class EnerginetActivationPrices:
    """Its reply has a series for each direction, of mFRR's scheduled activations."""

    zone: str
    settings: EnerginetSettings
    http: Http
    name: str = "energinet"

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        up, down = (Dataset(ACTIVATION_DATASET, "TimeUTC", f"mFRRSA{way}EUR", QUARTER_HOUR) for way in ("Up", "Down"))
        area = area_of(self.zone)
        document = ask_for(self.http, self.settings, up, area, (start, end), now)
        datasets = {"up": up, "down": down}
        return Reply([], named={way: each for way in datasets for each in parse_prices(document, datasets[way], area)})
