"""The configured sources, by name."""

import logging
from dataclasses import dataclass
from functools import partial

from adapters.secrets import Secrets
from adapters.settings import FileSettings, SourceSettings
from adapters.sources.base import Source
from adapters.sources.energinet import IMBALANCE, EnerginetPrices
from adapters.sources.energinet_reserves import EnerginetActivationPrices, EnerginetCapacityPrices
from adapters.sources.file import FileSource
from adapters.sources.http import Http
from adapters.sources.open_meteo import OpenMeteoMarketWind, OpenMeteoSolar, OpenMeteoWind
from adapters.tables.reader import READERS
from adapters.zones import canonical_zone
from model.errors import InputError
from model.market.reserve_rules import Reserves
from model.plant.plant import Plant

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    prices: tuple[Source, ...]
    wind: tuple[Source, ...]
    solar: tuple[Source, ...] = ()
    imbalance: tuple[Source, ...] = ()
    connections: tuple[Http, ...] = ()
    market_wind: tuple[Source, ...] = ()
    price_forecast: tuple[Source, ...] = ()
    reserve_prices: tuple[Source, ...] = ()
    activation_prices: tuple[Source, ...] = ()

    def close(self) -> None:
        """End any request under way, and refuse further ones."""
        for http in self.connections:
            http.close()


def open_sources(
    plant: Plant, settings: SourceSettings, files: FileSettings, secrets: Secrets, reserves: Reserves | None = None
) -> Sources:
    """The sources in their order. One that lacks its key is passed over."""
    http = Http(settings.timeout_seconds)
    side_http = Http(settings.timeout_seconds)  # For another job, since one makes one request at a time.
    markets = sorted({product.market for product in reserves.products}) if reserves else []
    energinet = (plant.site.bidding_zone, settings.energinet, side_http)
    weather = (plant, settings.open_meteo, http, secrets.get("OPEN_METEO_API_KEY"))
    known: dict[str, dict[str, Source]] = {
        "prices": {"energinet": EnerginetPrices(plant.site.bidding_zone, settings.energinet, http)},
        "wind": {"open-meteo": OpenMeteoWind(*weather)},
        "solar": {"open-meteo": OpenMeteoSolar(*weather)},
        "imbalance": {"energinet": EnerginetPrices(*energinet, IMBALANCE)},
        "reserve_prices": {"energinet": EnerginetCapacityPrices(*energinet, markets)},
        "activation_prices": {"energinet": EnerginetActivationPrices(*energinet)},
        "market_wind": {"open-meteo": OpenMeteoMarketWind(*weather)},
        "price_forecast": {},
    }
    for kind, by_name in known.items():
        options = getattr(files, kind)
        if options.path:
            by_name["file"] = FileSource(options.path, partial(READERS[kind], plant=plant, options=options))
    wanted = _wanted(plant, settings, sells_reserves=bool(markets))
    if any("entsoe" in names for names in wanted.values()):
        if key := secrets.get("ENTSOE_API_KEY"):
            from adapters.sources import entsoe  # entsoe-py takes seconds to import.

            known["prices"]["entsoe"] = entsoe.EntsoePrices(plant, settings.entsoe, http, key)
            known["wind"]["entsoe"] = entsoe.EntsoeWind(plant, settings.entsoe, http, key)
            known["market_wind"]["entsoe"] = entsoe.EntsoeMarketWind(plant, settings.entsoe, http, key)
        else:
            log.info("passing over the source entsoe: ENTSOE_API_KEY is not set")
    usable = {
        kind: tuple(known[kind][name] for name in dict.fromkeys(names) if name in known[kind])
        for kind, names in wanted.items()
    }
    sources = Sources(connections=(http, side_http), **usable)
    for kind, names in wanted.items():
        if names and not usable[kind]:
            raise InputError(f"sources.{kind}: no source is usable; set ENTSOE_API_KEY, or add another source")
    return sources


def _wanted(plant: Plant, settings: SourceSettings, *, sells_reserves: bool) -> dict[str, tuple[str, ...]]:
    is_danish = canonical_zone(plant.site.bidding_zone) in ("DK1", "DK2") and "energinet" in settings.prices

    def or_the_usual(names: tuple[str, ...] | None) -> tuple[str, ...]:
        return (("energinet",) if is_danish else ()) if names is None else names

    return {
        "prices": settings.prices,
        "wind": settings.wind if plant.wind.capacity_mw else (),
        "solar": settings.solar if plant.solar.capacity_mw else (),
        "imbalance": or_the_usual(settings.imbalance),
        "reserve_prices": or_the_usual(settings.reserve_prices) if sells_reserves else (),
        "activation_prices": or_the_usual(settings.activation_prices) if sells_reserves else (),
        "market_wind": settings.market_wind,
        "price_forecast": settings.price_forecast,
    }
