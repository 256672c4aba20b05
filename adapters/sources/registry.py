"""The configured sources, by name."""

import logging
from dataclasses import dataclass
from functools import partial

from adapters.secrets import Secrets
from adapters.settings import FileSettings, SourceSettings
from adapters.sources.base import Source
from adapters.sources.energinet import EnerginetPrices
from adapters.sources.file import FileSource
from adapters.sources.http import Http
from adapters.sources.open_meteo import OpenMeteoWind
from adapters.tables.reader import read_prices, read_wind
from model.errors import InputError
from model.plant.plant import Plant

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    prices: tuple[Source, ...]
    wind: tuple[Source, ...]
    http: Http | None = None

    def close(self) -> None:
        """End any request under way, and refuse further ones."""
        if self.http:
            self.http.close()


def open_sources(plant: Plant, settings: SourceSettings, files: FileSettings, secrets: Secrets) -> Sources:
    """The sources in their order. One that lacks its key is passed over."""
    http = Http(settings.timeout_seconds)
    prices: dict[str, Source] = {"energinet": EnerginetPrices(plant.site.bidding_zone, settings.energinet, http)}
    wind: dict[str, Source] = {
        "open-meteo": OpenMeteoWind(plant, settings.open_meteo, http, secrets.get("OPEN_METEO_API_KEY"))
    }
    if files.prices.path:
        prices["file"] = FileSource(files.prices.path, partial(read_prices, plant=plant, options=files.prices))
    if files.wind.path:
        wind["file"] = FileSource(files.wind.path, partial(read_wind, plant=plant, options=files.wind))
    if "entsoe" in settings.prices + settings.wind:
        if key := secrets.get("ENTSOE_API_KEY"):
            from adapters.sources.entsoe import EntsoePrices, EntsoeWind  # entsoe-py takes seconds to import.

            prices["entsoe"] = EntsoePrices(plant, settings.entsoe, http, key)
            wind["entsoe"] = EntsoeWind(plant, settings.entsoe, http, key)
        else:
            log.info("passing over the source entsoe: ENTSOE_API_KEY is not set")
    sources = Sources(
        tuple(prices[name] for name in dict.fromkeys(settings.prices) if name in prices),
        tuple(wind[name] for name in dict.fromkeys(settings.wind) if name in wind),
        http,
    )
    if not (sources.prices and sources.wind):
        key = "wind" if sources.prices else "prices"
        raise InputError(f"sources.{key}: no source is usable; set ENTSOE_API_KEY, or add another source")
    return sources
