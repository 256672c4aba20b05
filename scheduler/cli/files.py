"""The files that a command is given. This module is light, so that `--help` stays quick."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Files:
    prices: Path | None = None
    wind: Path | None = None
    solar: Path | None = None
    wind_forecast: Path | None = None
    solar_forecast: Path | None = None
    imbalance_prices: Path | None = None
    market_wind: Path | None = None
    price_forecast: Path | None = None
    reserve_prices: Path | None = None
    activation_prices: Path | None = None
