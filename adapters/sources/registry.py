"""The configured sources, by name."""

import logging
from dataclasses import dataclass
from functools import partial

from adapters.secrets import Secrets
from adapters.settings import FileSettings, SourceSettings
from adapters.sources.base import Source
from adapters.sources.energinet import IMBALANCE, EnerginetPrices
from adapters.sources.file import FileSource
from adapters.sources.http import Http
from adapters.sources.open_meteo import OpenMeteoSolar, OpenMeteoWind
from adapters.tables.reader import read_imbalance_prices, read_prices, read_solar, read_wind
from adapters.zones import canonical_zone
from model.errors import InputError
from model.plant.plant import Plant

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    prices: tuple[Source, ...]
    wind: tuple[Source, ...]
    solar: tuple[Source, ...] = ()
    imbalance: tuple[Source, ...] = ()
    connections: tuple[Http, ...] = ()

    def close(self) -> None:
        """End any request under way, and refuse further ones."""
        for http in self.connections:
            http.close()


def open_sources(plant: Plant, settings: SourceSettings, files: FileSettings, secrets: Secrets) -> Sources:
    """The sources in their order. One that lacks its key is passed over."""
    http = Http(settings.timeout_seconds)
    imbalance_http = Http(settings.timeout_seconds)  # For another job, since one makes one request at a time.
    prices: dict[str, Source] = {"energinet": EnerginetPrices(plant.site.bidding_zone, settings.energinet, http)}
    wind: dict[str, Source] = {
        "open-meteo": OpenMeteoWind(plant, settings.open_meteo, http, secrets.get("OPEN_METEO_API_KEY"))
    }
    if files.prices.path:
        prices["file"] = FileSource(files.prices.path, partial(read_prices, plant=plant, options=files.prices))
    if files.wind.path:
        wind["file"] = FileSource(files.wind.path, partial(read_wind, plant=plant, options=files.wind))
    solar: dict[str, Source] = {
        "open-meteo": OpenMeteoSolar(plant, settings.open_meteo, http, secrets.get("OPEN_METEO_API_KEY"))
    }
    if files.solar.path:
        solar["file"] = FileSource(files.solar.path, partial(read_solar, plant=plant, options=files.solar))
    wind_names = settings.wind if plant.wind.capacity_mw else ()
    solar_names = settings.solar if plant.solar.capacity_mw else ()
    if "entsoe" in (*settings.prices, *wind_names):
        if key := secrets.get("ENTSOE_API_KEY"):
            from adapters.sources.entsoe import EntsoePrices, EntsoeWind  # entsoe-py takes seconds to import.

            prices["entsoe"] = EntsoePrices(plant, settings.entsoe, http, key)
            wind["entsoe"] = EntsoeWind(plant, settings.entsoe, http, key)
        else:
            log.info("passing over the source entsoe: ENTSOE_API_KEY is not set")
    sources = Sources(
        tuple(prices[name] for name in dict.fromkeys(settings.prices) if name in prices),
        tuple(wind[name] for name in dict.fromkeys(wind_names) if name in wind),
        solar=tuple(solar[name] for name in dict.fromkeys(solar_names)),
        imbalance=_imbalance_sources(plant, settings, files, imbalance_http),
        connections=(http, imbalance_http),
    )
    if not sources.prices or (wind_names and not sources.wind):
        key = "wind" if sources.prices else "prices"
        raise InputError(f"sources.{key}: no source is usable; set ENTSOE_API_KEY, or add another source")
    return sources


def _imbalance_sources(plant: Plant, settings: SourceSettings, files: FileSettings, http: Http) -> tuple[Source, ...]:
    names: tuple[str, ...] = settings.imbalance or ()
    if settings.imbalance is None:
        is_danish = canonical_zone(plant.site.bidding_zone) in ("DK1", "DK2") and "energinet" in settings.prices
        names = ("energinet",) if is_danish else ()
    known: dict[str, Source] = {
        "energinet": EnerginetPrices(plant.site.bidding_zone, settings.energinet, http, IMBALANCE)
    }
    if files.imbalance.path:
        known["file"] = FileSource(
            files.imbalance.path, partial(read_imbalance_prices, plant=plant, options=files.imbalance)
        )
    return tuple(known[name] for name in dict.fromkeys(names))
